"""MyST as the plain Markdown that any JupyterLab shows, away from the book."""

import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path

from pybtex.database import parse_file

from lib.book.handouts.parsing import Page
from lib.book.handouts.running import EVAL
from lib.files.locations import BOOK
from lib.numerics.checks import InputError

_EQUATION = re.compile(r"(?m)^\$\$\n((?:(?!\$\$).*\n)+)\$\$ \(([\w-]+)\)")
_FOLD = re.compile(
    r"(?ms)^(:{3,}|`{3,})\{(admonition|hint|tip|note|warning)\} *([^\n]*)\n(?::\w+:[^\n]*\n)*(.*?)^\1 *$"
)
_ROLE = re.compile(r"\{([a-z:]+)\}`([^`]*)`")
_LINK = re.compile(r"\[([^\]\[]*)\]\((?!\w+://)([\w./#-]+)\)")
_VERBATIM = re.compile(r"(\$\$.*?\$\$|(?<!\\)\$[^$]*\$|`[^`]*`)", re.DOTALL)


class Converter:
    """For one page. Cited equations are numbered through the handout, and shown where they are cited."""

    def __init__(self, page: Page) -> None:
        self._page, self._numbers = page, dict[str, int]()
        self._equations = _book_equations() | _equations(page.path)

    def convert(self, text: str, values: Iterator[str]) -> str:
        """`values` yields the text of each `{eval}` in turn."""
        text = EVAL.sub(lambda _: next(values).replace("$", r"\$"), text)
        folds = [
            f"<details><summary>{title or kind.title()}</summary>\n\n{self._passage(inside)}\n\n</details>"
            for _, kind, title, inside in _FOLD.findall(text)
        ]
        return "\n\n".join([self._passage(_FOLD.sub("", text)), *folds])

    def _passage(self, text: str) -> str:
        cited = dict.fromkeys(label for role, label in _ROLE.findall(text) if role == "eq")
        text = _ROLE.sub(self._role, _EQUATION.sub(r"$$\n\1$$", text))
        pieces = _VERBATIM.split(text)
        pieces[::2] = [_LINK.sub(self._link, piece) for piece in pieces[::2]]
        shown = [f"$$\n{self._equations[label]}\\tag{{{self._numbers[label]}}}\n$$" for label in cited]
        # Jupyter's Markdown eats one backslash before MathJax looks for dollar signs.
        return "\n\n".join(["".join(pieces).strip(), *["From the book:"] * bool(shown), *shown]).replace(r"\$", r"\\$")

    def _role(self, found: re.Match[str]) -> str:
        role, target = found.groups()
        if role == "eq":
            if target not in self._equations:
                raise InputError(f"{self._page.path}: no equation of this file or of the book has the label {target!r}")
            return f"({self._numbers.setdefault(target, len(self._numbers) + 1)})"
        if role.startswith("cite"):
            return "; ".join(_citations().get(key.strip(), key) for key in target.split(","))
        numbers = {exercise.label: number for number, exercise in enumerate(self._page.exercises, 1)}
        if target in numbers:
            return f"Exercise {numbers[target]}"
        return "an exercise of another chapter" if target.startswith("ex-") else target.partition(" <")[0]

    def _link(self, found: re.Match[str]) -> str:
        """A handout has no pages beside it, so a link leaves its text, or the title of its page."""
        page = self._page.path.parent / found[2].partition("#")[0]
        title = re.search(r"(?m)^# (.*)", page.read_text("utf-8")) if not found[1] and page.is_file() else None
        return f'"{title[1]}"' if title else found[1] or "the book"


def _equations(path: Path) -> dict[str, str]:
    return {label: latex for latex, label in _EQUATION.findall(path.read_text("utf-8", errors="replace"))}


@cache
def _book_equations() -> dict[str, str]:
    return {label: latex for path in sorted(BOOK.glob("chapters/*/*.md")) for label, latex in _equations(path).items()}


@cache
def _citations() -> dict[str, str]:
    found = {}
    for key, entry in parse_file(str(BOOK / "chapters/references.bib")).entries.items():
        *others, last = (" ".join(person.last_names).strip("{}") for person in entry.persons["author"])
        found[key] = f"{', '.join(others)}{' and ' * bool(others)}{last} ({entry.fields.get('year', 'undated')})"
    return found
