"""Rows of text from an xlsx workbook, so that it is read by the same rules as a CSV file."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from itertools import islice
from typing import Any

from lib.files.delimited import HEAD_ROWS
from lib.files.sources import Source
from lib.numerics.checks import InputError

_UNPACKED = 4  # times the limit on a file's size
_MOST_CELLS = 50_000_000


def workbook_rows(
    source: Source, sheet: str | None, score: Callable[[list[str]], int], *, megabytes: int
) -> list[list[str]]:
    """The rows of the named sheet, or of the one whose headings score best. A formula gives its saved value."""
    import openpyxl  # slow to import, and needed only here

    try:
        with zipfile.ZipFile(io.BytesIO(source.content)) as archive:
            if sum(part.file_size for part in archive.infolist()) > _UNPACKED * megabytes * 10**6:
                raise InputError(
                    f"{source.name} unpacks to more than the limit of {_UNPACKED * megabytes:,} MB; save the one sheet "
                    "as CSV"
                )
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which do not matter here
            book = openpyxl.load_workbook(io.BytesIO(source.content), read_only=True, data_only=True)
            pages = {page.title: page for page in book.worksheets}
            return list(_rows(source.name, pages[_choose(source.name, pages, sheet, score)]))
    except InputError:
        raise
    except Exception as error:  # a damaged archive can fail anywhere in zipfile, zlib or the XML parser
        raise InputError(f"{source.name} cannot be opened as xlsx ({error}); save it again as xlsx or CSV") from None


def _choose(name: str, pages: dict[str, Any], sheet: str | None, score: Callable[[list[str]], int]) -> str:
    if sheet is not None:
        if sheet not in pages:
            raise InputError(f"{name} has no sheet {sheet!r}; its sheets are {', '.join(map(repr, pages))}")
        return sheet
    scores = {title: max(map(score, islice(_rows(name, page), HEAD_ROWS)), default=0) for title, page in pages.items()}
    best = [title for title, found in scores.items() if found == max(scores.values())]
    if len(best) > 1 and scores[best[0]]:
        raise InputError(f"{name} has such a table on the sheets {', '.join(map(repr, best))}; choose one with sheet")
    return best[0]


def _rows(name: str, page: Any) -> Iterator[list[str]]:
    page.reset_dimensions()  # some programs record too small a range, which would drop rows
    cells = 0
    for row in page.iter_rows():
        if (cells := cells + len(row) + 10 * (not row)) > _MOST_CELLS:
            raise InputError(f"{name} spans more than the limit of {_MOST_CELLS:,} cells; clear those that are unused")
        yield [_text(cell) for cell in row]


def _text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, datetime.date):
        return value.isoformat()[:10]
    if isinstance(value, bool) or not isinstance(value, int | float):
        return "" if value is None else str(value)
    # A format's own % multiplies by 100. In quotation marks it only labels the number.
    style = cell.number_format or ""
    scaled = "%" in style and "%" in re.sub(r'"[^"]*"|\\.', "", style)
    text = f"{100 * value:.15g}" if scaled else repr(value).removesuffix(".0")
    # One more zero keeps 1.234 from being taken for a number with a thousands separator.
    return text + "0" * (text[-4:-3] == "." and "e" not in text) + "%" * ("%" in style)
