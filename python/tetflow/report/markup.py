"""Builds HTML in which any plain string is text, and formats numbers."""
from __future__ import annotations

import base64
import html
import math
from collections.abc import Iterable, Sequence

ABSENT = "–"


class Html(str):
    """Markup. Every other string is escaped on its way into the page."""


def join(parts: Iterable[str]) -> Html:
    return Html("".join(part if isinstance(part, Html) else html.escape(part) for part in parts))


def tag(selector: str, *children: str, **attributes: str) -> Html:
    """`selector` is an element's name and its classes, as in "td.name"."""
    name, *classes = selector.split(".")
    if classes:
        attributes["class"] = " ".join(classes)
    opening = name + "".join(f' {key}="{html.escape(value)}"' for key, value in attributes.items())
    return Html(f"<{opening}>" if name in ("img", "meta", "source") else f"<{opening}>{join(children)}</{name}>")


def data_url(kind: str, content: bytes) -> str:
    return f"data:{kind};base64,{base64.b64encode(content).decode()}"


def note(*text: str) -> Html:
    return tag("p.note", *text)


def table(caption: str, heads: Sequence[str], rows: Iterable[Sequence[str]], labels: int = 1) -> Html:
    """The first `labels` columns hold words, and the others numbers."""
    head = tag("tr", *(tag("th" if i < labels else "th.number", text, scope="col") for i, text in enumerate(heads)))
    body = [tag("tr", tag("th", row[0], scope="row"), *(tag("td", text) for text in row[1:labels]),
                *(tag("td.number", text) for text in row[labels:])) for row in rows]
    whole = tag("table", tag("caption", caption) if caption else "", tag("thead", head), tag("tbody", *body))
    return tag("div.table", whole) if body else Html()


def number(value: float, digits: int = 6) -> str:
    return f"{value + 0.0:.{digits}g}".replace("e-0", "e-").replace("e+0", "e+") if math.isfinite(value) else ABSENT


def count(value: float) -> str:
    return f"{value:,.0f}" if math.isfinite(value) else ABSENT


def duration(seconds: float) -> str:
    if not math.isfinite(seconds):
        return ABSENT
    if seconds < 100:
        return f"{number(seconds, 3)} s"
    minutes, rest = divmod(round(seconds), 60)
    hours, minutes = divmod(minutes, 60)
    if hours >= 48:
        return f"{hours // 24} d {hours % 24} h"
    return f"{hours} h {minutes} min" if hours else f"{minutes} min {rest} s"
