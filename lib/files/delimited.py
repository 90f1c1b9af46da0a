"""Rows of text from a CSV or TSV file, whatever its encoding and separator."""

import codecs
import csv
import io
import re
from collections.abc import Callable, Iterator
from itertools import islice

from lib.files.sources import Source
from lib.numerics.checks import InputError

HEAD_ROWS = 100  # the headings must be among these

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_NOT_TEXT = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel file",
    b"%PDF": "a PDF",
    b"\x1f\x8b": "compressed",
}


def decode(source: Source, encoding: str | None, notes: list[str]) -> str:
    """The file's text. A code page that had to be assumed is recorded in `notes`."""
    name, content = source
    for start, kind in _NOT_TEXT.items():
        if content.startswith(start):
            raise InputError(f"{name} is {kind}; save it as CSV or xlsx")
    stated = encoding or next((codec for mark, codec in _MARKS.items() if content.startswith(mark)), None)
    if not stated and content[:200].count(0) > len(content[:200]) / 4:
        stated = "utf-16-le" if content[1:200:2].count(0) > content[:200:2].count(0) else "utf-16-be"
    try:
        text = content.decode(stated or "utf-8")
    except (LookupError, TypeError):
        raise InputError(f"encoding must name a text encoding, such as 'cp1250', but it is {encoding!r}") from None
    except UnicodeError as error:
        if stated:
            raise InputError(f"{name} is not valid {stated} ({error}); state its encoding, or save it again") from None
        text = content.decode("cp1252", errors="backslashreplace")
        notes.append("It is not UTF-8, and was read as Windows-1252. If names look wrong, state its encoding.")
    if "\0" in text.rstrip("\0"):
        raise InputError(f"{name} is not a text file; save it as CSV or xlsx")
    return text.lstrip("\ufeff").rstrip("\0\x1a")


def separator_of(text: str, score: Callable[[list[str]], int]) -> str:
    """The separator that a first line such as "sep=;" declares, or else the one that yields the best headings."""
    if declared := re.match(r'"?sep=([^\w\r\n" ])', text, re.IGNORECASE):
        return declared[1]

    def best(separator: str) -> int:
        try:
            return max(map(score, islice(_reader(text[:100_000], separator, strict=False), HEAD_ROWS)), default=0)
        except csv.Error:
            return 0

    return max(",;\t|", key=best)


def text_rows(name: str, text: str, separator: str) -> list[list[str]]:
    """Every row, empty ones too, so that a row's position is its number in a spreadsheet."""
    try:
        return list(_reader(text, separator, strict=True))
    except csv.Error:
        pass
    # Stray quotation marks are harmless, unless one opens a cell that swallows the rows below it.
    rows: list[list[str]] = []
    try:
        for row in _reader(text, separator, strict=False):
            if any("\n" in cell for cell in row):
                break
            rows.append(row)
        else:
            return rows
    except csv.Error:
        pass
    raise InputError(f"{name}, row {len(rows) + 1}: a cell runs on without end; close or remove its quotation mark")


def _reader(text: str, separator: str, *, strict: bool) -> Iterator[list[str]]:
    return csv.reader(io.StringIO(text, newline=None), delimiter=separator, skipinitialspace=True, strict=strict)
