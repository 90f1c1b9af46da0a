"""The library reference's lists. Our docstrings say "name, name : meaning", where Napoleon expects "name : type"."""

import re

from sphinx.application import Sphinx

_HEADING = re.compile(r"^(Parameters|Other Parameters|Attributes|Returns)\n-+$", re.MULTILINE)
_ITEM = re.compile(r"^(\*{0,2}\w+(?:, \w+)*) : (.*(?:\n {4}.*)*)", re.MULTILINE)
_LITERAL = re.compile(r"(?<= )'[^'\n]+'(?=[ ,.;])")


def setup(app: Sphinx) -> None:
    """Runs before Napoleon, which is left the notes and the examples."""
    app.connect("autodoc-process-docstring", _rewrite, priority=100)


def with_lists(docstring: str) -> str:
    """As reStructuredText. Names that share a meaning share an item.

    Examples
    --------
    >>> with_lists("pd, rho : one of 'a' and 'b'.")
    "- ``pd``, ``rho``: one of ``'a'`` and ``'b'``."
    """

    def item(found: re.Match[str]) -> str:
        names = ", ".join(f"``{name}``" for name in found[1].split(", "))
        meaning = _LITERAL.sub(r"``\g<0>``", re.sub(r"\n +", " ", found[2]))
        return f"- {names}: {meaning}"

    return _ITEM.sub(item, _HEADING.sub(lambda found: f".. rubric:: {found[1].capitalize()}\n", docstring))


def _rewrite(app: Sphinx, what: str, name: str, obj: object, options: object, lines: list[str]) -> None:
    lines[:] = with_lists("\n".join(lines)).split("\n")
