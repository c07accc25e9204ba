"""A chart as the page shows it: a title, the drawing, and a legend that gives each curve's figures."""
from __future__ import annotations

from .curves import FIRST_ROWS, Curve
from .drawing import COLOURS, DASHES, draw_chart, range_after_start
from .markup import Html, join, note, number, table, tag


def chart(title: str, y_label: str, curves: dict[str, Curve], scale: str = "linear", x_label: str = "time") -> Html:
    """Nothing if there is nothing to see. Of too many curves, those of the largest magnitude are drawn."""
    names = [name for name, curve in curves.items() if len(curve.known)]
    if not any(curves[name].known.any() for name in names):
        return Html()
    largest = sorted(names, key=lambda name: -float(abs(curves[name].known).max()))[:len(COLOURS)]
    # While they all fit, a name keeps its colour from chart to chart.
    order = [name for name in curves if name in largest or len(curves) <= len(COLOURS)]
    shown = {style: name for style, name in enumerate(order) if name in largest}
    is_history = x_label == "time"
    limits = range_after_start([curves[name] for name in largest]) if is_history and scale != "log" else None
    image = draw_chart({style: curves[name] for style, name in shown.items()}, x_label, y_label, scale, limits)
    rows, descriptions = [], []
    for style, name in shown.items():
        least, greatest = number(curves[name].known.min()), number(curves[name].known.max())
        key = tag("span.key", style=f"border-top: 3px {DASHES[style][1]} {COLOURS[style]}")
        rows.append([join([key, name]), least, greatest, *[number(curves[name].y[-1])] * is_history])
        descriptions.append(f"{name} lies between {least} and {greatest}")
    return tag("figure", tag("figcaption", title),
               tag("img", src=image, alt=f"{title} over {x_label}: {'; '.join(descriptions)}."),
               table("", ["curve", "least", "greatest", *["last"] * is_history], rows),
               note(f"The {len(shown)} largest of {len(names)} are drawn.") if len(names) > len(shown) else "",
               note(f"The start, within the first {FIRST_ROWS} steps, runs off the scale.") if limits else "")


def grid(*figures: str) -> Html:
    return tag("div.grid", *figures) if any(figures) else Html()
