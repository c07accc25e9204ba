"""Keeps the manual true: the messages that it quotes are the program's, and its links lead somewhere."""
import re
import unittest
from pathlib import Path
from urllib.parse import unquote

ROOT = Path(__file__).resolve().parents[2]
PAGE = ROOT / "docs" / "troubleshooting.md"
VARIABLE = "…"

LITERAL = r'"((?:[^"\\\n]|\\.)*)"'
# Comments and characters are matched too, so that a quote within one starts no string.
TOKEN = re.compile(rf"""//[^\n]*|/\*.*?\*/|'(?:[^'\\\n]|\\.)'|(?P<strings>(?:{LITERAL}\s*)+)|(?P<warn>\bwarn\()|;""",
                   re.DOTALL)


def joined(literals):
    return re.sub(r"""\\(["'\\])""", r"\1", "".join(re.findall(LITERAL, literals)))


def strings_in(code):
    return [joined(token["strings"]) for token in TOKEN.finditer(code) if token["strings"]]


def warnings_in(code):
    """The strings of each statement that calls warn() with text of its own."""
    calls, is_in_call = [], False
    for token in TOKEN.finditer(code):
        if token["warn"]:
            calls.append([])
            is_in_call = True
        elif token["strings"] and is_in_call:
            calls[-1].append(joined(token["strings"]))
        elif token[0] == ";":
            is_in_call = False
    return [strings for strings in calls if strings]


def quotations(page):
    """Each block quote, and the first cell of each row in a table whose first column is headed "message"."""
    found, heading = [], None
    for line in page.splitlines():
        if not line.startswith("|"):
            heading = None
            if line.startswith(">"):
                found.append(line[1:].strip())
            continue
        cell = line.split("|")[1].strip()
        if heading is None:
            heading = cell
        elif heading == "message" and cell != "---":
            found.append(cell.strip("`"))
    return found


def quotes(quotation, message):
    return re.search(".*".join(map(re.escape, quotation.split(VARIABLE))), message) is not None


def prose(path):
    return re.sub(r"^ *```.*?^ *```", "", path.read_text(encoding="utf-8"), flags=re.DOTALL | re.MULTILINE)


def links(path):
    text = re.sub(r"`[^`\n]*`", "", prose(path))
    return [link for link in re.findall(r"\]\(([^)\s]+)[^)]*\)", text) if not re.match(r"[a-z]+:", link)]


def anchors(path):
    """Those that GitHub gives the headings. A repeated one gets a number."""
    found = set()
    for heading in re.findall(r"^#+ +(.*?) *$", prose(path), flags=re.MULTILINE):
        name = re.sub(r"[^\w\- ]", "", re.sub(r"\]\([^)]*\)", "", heading).lower()).replace(" ", "-")
        anchor, repeats = name, 0
        while anchor in found:
            repeats += 1
            anchor = f"{name}-{repeats}"
        found.add(anchor)
    return found


class Messages(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        files = [path for folder in ("src", "include") for path in sorted((ROOT / folder).rglob("*.[ch]pp"))]
        cls.sources = {path.relative_to(ROOT): path.read_text(encoding="utf-8") for path in files}
        cls.page = PAGE.read_text(encoding="utf-8")

    def test_literals_are_joined_and_comments_are_no_messages(self):
        code = 'f(\'"\'); // "a comment"\nwarn(g("the \\"lid\\" {} "\n  "leaks; mend it", x)); say("done");'
        message = 'the "lid" {} leaks; mend it'
        self.assertEqual(strings_in(code), [message, "done"])
        self.assertEqual(warnings_in(code), [[message]])
        self.assertTrue(quotes('"lid" … leaks', message))
        self.assertFalse(quotes("leaks … lid", message))

    def test_every_quotation_is_part_of_a_message(self):
        messages = [text for code in self.sources.values() for text in strings_in(code)]
        quoted = quotations(self.page)
        self.assertGreater(len(quoted), 100)
        self.assertEqual([one for one in quoted if not any(quotes(one, message) for message in messages)], [])

    def test_every_warning_is_listed(self):
        quoted = quotations(self.page.split("\n## Warnings\n")[1].split("\n## ")[0])
        warnings = [(path, strings) for path, code in self.sources.items() for strings in warnings_in(code)]
        self.assertGreater(len(warnings), 30)
        self.assertEqual([f"{path}: {strings[0]}" for path, strings in warnings
                          if not any(quotes(one, text) for one in quoted for text in strings)], [])


class Links(unittest.TestCase):
    def test_every_relative_link_and_anchor_resolves(self):
        pages = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
        found = [(page, link) for page in pages for link in links(page)]
        self.assertGreater(len(found), 100)
        broken = []
        for page, link in found:
            name, _, anchor = unquote(link).partition("#")
            target = page.parent / name if name else page
            if not target.exists() or (anchor and target.suffix == ".md" and anchor not in anchors(target)):
                broken.append(f"{page.relative_to(ROOT)}: {link}")
        self.assertEqual(broken, [])
