"""The table inside a reader's file: its headings, its rows, and a record of whatever was set aside."""

import hashlib
import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, NoReturn

import numpy as np
import pandas
from numpy.typing import ArrayLike

from lib.files.delimited import (
    HEAD_ROWS,
    MOST_CELLS,
    Row,
    decode,
    least_rows,
    require_few_rows,
    separator_of,
    text_rows,
)
from lib.files.sources import load
from lib.files.workbooks import workbook_rows
from lib.numerics import checks
from lib.numerics.checks import InputError

_MOST_COLUMNS = 1_000
_INVISIBLE = re.compile("[\x00-\x08\x0e-\x1b\x7f\u200b\ufeff\ufffe\uffff]")
_UNITS = r"%|\b(?:per ?cent(?:age)?|pct|bps?|basis points|usd|eur|gbp|chf|jpy)\b|[$€£¥]"
_UNIT_WORDS = re.compile(rf"\([^(]*\)|\[[^[]*\]|(?:\bin )?(?:{_UNITS})")
_UNIT_CELL = re.compile(rf"[(\[]?(?:(?:in )?(?:{_UNITS})|-)?[)\]]?", re.IGNORECASE)
SUMMARY = re.compile(
    r"(?:(?:grand |sub|sub-|portfolio |pool |weighted )?(?:total[es]?|sum|summe|gesamt|average|avg|mean|mittelwert"
    r"|median|min(?:imum)?|max(?:imum)?|st(?:andar)?d\.? ?dev(?:iation)?)\W*+(?:portfolio|pool|exposure|average|\d.*)?"
    r"|portfolio|pool|all|overall)\W*",
    re.IGNORECASE,
)
_LABEL = re.compile(r"(?:sources?|notes?|quelle|n\.?b\.?):|.*:$", re.IGNORECASE)
_REMARK = re.compile(
    r"[*#†‡¹]|```|\(?\d\) |(?:sources?|notes?|quelle)(?: ?\d|$)|(?:data )?as (?:of|at) ", re.IGNORECASE
)
_FIGURE = re.compile(r"(?:[A-Z]{3})?\W*+\d[\d\W]*+(?:e[+-]?\d+|\w{0,3})")
_IN_NAMES = {"and", "de", "del", "der", "des", "di", "du", "for", "la", "of", "plc", "the", "und", "van", "von", "y"}


class Form(NamedTuple):
    """A kind of file.

    `column` gives the name of the column that a heading stands for, or None. Each set in `required` must contribute a
    column, and `needs` says so in words. The first set is the column that labels a row.
    """

    column: Callable[[str], str | None]
    required: Sequence[set[str]]
    needs: str
    megabytes: int
    most_rows: int


@dataclass(frozen=True, eq=False)
class Sheet:
    """Cells as text, by column. `rows` holds each entry's row number, as a spreadsheet would show it.

    A workbook has no `separator`.
    """

    name: str
    sha256: str
    separator: str
    decimal: str | None
    rows: list[int]
    headings: dict[str, str]
    cells: dict[str, list[str]]
    notes: list[str]

    def refuse(self, column: str, entry: int, problem: str) -> NoReturn:
        """`problem` continues a sentence that begins with the cell's value, and ends with the remedy."""
        value = quoted(self.cells[column][entry]) if self.cells[column][entry] else "the empty cell"
        if not self.separator and self.cells[column][entry].startswith("="):
            problem = "is a formula with no saved value; open the workbook in a spreadsheet program and save it"
        raise InputError(
            f"{self.name}, row {self.rows[entry]}, column {quoted(self.headings[column])}: {value} {problem}"
        )

    def require(self, column: str, valid: ArrayLike, problem: str) -> None:
        """Refuse the first entry that is not `valid`."""
        if not np.all(valid):
            self.refuse(column, int(np.argmin(valid)), problem)

    def require_distinct(self, column: str, keys: pandas.DataFrame, remedy: str) -> None:
        """Refuse the first entry whose `keys` repeat an earlier one's."""
        if (again := keys.duplicated().to_numpy()).any():
            first = (keys == keys.iloc[again.argmax()]).all(axis=1).to_numpy().argmax()
            self.refuse(column, int(again.argmax()), f"was already given in row {self.rows[first]}; {remedy}")

    def set_aside(self, entries: Iterable[int]) -> None:
        """Drop the `entries`, and say so in the notes."""
        end = len(self.notes)
        for entry in sorted(entries, reverse=True):
            self.notes.insert(end, _aside(self.rows.pop(entry), [cells.pop(entry) for cells in self.cells.values()]))
        if not self.rows:
            raise InputError(f"{self.name} has totals, but no data above them; add the rows")

    def finish(self, table: pandas.DataFrame, used: Iterable[str]) -> pandas.DataFrame:
        """`table`, with the record of how it was read."""
        if unused := [quoted(self.headings[column]) for column in self.cells if column not in set(used)]:
            self.notes.append(f"Columns that were not used: {', '.join(unused)}.")
        table.attrs = {"file": self.name, "sha256": self.sha256, "notes": self.notes}
        return table


def quoted(text: str) -> str:
    """A reader's text, for a message of one line."""
    return repr(text if len(text) <= 80 else text[:77] + "...")


def plain(heading: str) -> str:
    """A heading without its unit, letter case or spacing: "Default_Rate (%)" gives "defaultrate"."""
    text = unicodedata.normalize("NFKC", heading[:200]).casefold().replace("_", " ")
    return re.sub(r"[\s.:*]", "", _UNIT_WORDS.sub("", text)).replace("−", "-")


def by_alias(aliases: Mapping[str, str]) -> Callable[[str], str | None]:
    """For `Form.column`, from each column's name and its other headings."""
    known = {alias: name for name, others in aliases.items() for alias in [plain(name), *others.split()]}
    return lambda heading: known.get(plain(heading).replace("-", ""))


def open_sheet(
    path: Any,
    form: Form,
    is_entry: Callable[[dict[str, str]], bool],
    *,
    decimal: str | None,
    encoding: str | None,
    sheet: str | None,
) -> Sheet:
    """Find the table. `is_entry` keeps a last row that is labelled like a total, since a firm may be called Total."""
    checks.one_of("decimal", decimal, [None, ".", ","])
    source, separator, notes = load(path, megabytes=form.megabytes), "", list[str]()

    def score(row: Row) -> int:
        found = {form.column(_tidy(cell)) for cell in row[:_MOST_COLUMNS]} - {None}
        return 0 if len(found) < 2 else sum(bool(found & options) for options in form.required)

    if source.content.startswith(b"PK\x03\x04"):
        limits = {"full_score": len(form.required), "megabytes": form.megabytes, "most_rows": form.most_rows}
        rows = workbook_rows(source, sheet, score, notes, **limits)
    else:
        text = decode(source, encoding, notes)
        require_few_rows(source.name, least_rows(text, form.most_rows), form.most_rows)
        separator = separator_of(text, score)
        rows = text_rows(source.name, text, separator)

    top = _heading_row(source.name, rows, score, form)
    headings = [_tidy(cell) for cell in rows[top]]
    places = _places(f"{source.name}, row {top + 1}", headings, form)
    body = [number for number in range(top + 1, len(rows)) if _is_filled(rows[number])]
    aside = [number for number in range(top) if _is_filled(rows[number])]
    if body and all(_UNIT_CELL.fullmatch(_tidy(cell)) for cell in rows[body[0]]):
        notes.append(f"Row {body[0] + 1} was read as the units of the headings above it.")
        for place, unit in enumerate(rows[body.pop(0)][: len(headings)]):
            headings[place] = _tidy(f"{headings[place]} {unit.strip(' -')}")
    for _ in range(HEAD_ROWS):
        if not body:
            break
        after_gap = body[-1] - (body[-2] if len(body) > 1 else top) > 1
        if not _is_footer(rows[body[-1]], places, form, is_entry, after_gap=after_gap):
            break
        aside.append(body.pop())
    notes += [_aside(number + 1, rows[number]) for number in sorted(aside)]
    if not body:
        raise InputError(f"{source.name} has headings in row {top + 1}, but no data below them; add the rows")
    require_few_rows(source.name, len(body), form.most_rows)

    width = max(places.values()) + 1
    if width * len(body) > MOST_CELLS:
        raise InputError(f"{source.name} has more than the limit of {MOST_CELLS:,} cells; leave out unused columns")
    entries = [_fitted(source.name, number, rows[number], width) for number in body]
    cells = {name: _tidy_all([row[place] for row in entries]) for name, place in places.items()}
    for place in sorted(set(range(width)) - set(places.values())):
        if any(row[place].strip() for row in entries):
            notes.append(f"Column {place + 1} has no heading, and was not used.")
    named = {name: headings[place] for name, place in places.items()}
    digest = hashlib.sha256(source.content).hexdigest()
    return Sheet(source.name, digest, separator, decimal, [number + 1 for number in body], named, cells, notes)


def _heading_row(name: str, rows: list[Row], score: Callable[[Row], int], form: Form) -> int:
    scores = [score(row) for row in rows[:HEAD_ROWS]]
    if max(scores, default=0) == len(form.required):
        return scores.index(len(form.required))
    filled = [number for number, row in enumerate(rows[:HEAD_ROWS]) if _is_filled(row)]
    if not filled:
        raise InputError(f"{name} is empty, or its first {HEAD_ROWS} rows are; put the headings at the top")
    best = max(filled, key=lambda number: (scores[number], len(rows[number])))
    found = ", ".join(quoted(_tidy(cell)) for cell in rows[best][:12])
    raise InputError(
        f"{name}, row {best + 1}: the headings must be {form.needs}, but they are {found}; rename or add one"
    )


def _places(where: str, headings: list[str], form: Form) -> dict[str, int]:
    """Each column's position. One that the form does not know is named by its heading, after a question mark."""
    places: dict[str, int] = {}
    for place, heading in enumerate(headings):
        name = form.column(heading) or "?" + "_".join(heading.casefold().split())
        if name in places:
            raise InputError(
                f"{where}: the headings {quoted(headings[places[name]])} and {quoted(heading)} mean the same; rename "
                "or remove one"
            )
        if heading and place >= _MOST_COLUMNS:
            raise InputError(
                f"{where}: there are more than the limit of {_MOST_COLUMNS:,} columns; leave out the unused"
            )
        if heading:
            places[name] = place
    return places


def _is_footer(
    cells: Row, places: dict[str, int], form: Form, is_entry: Callable[[dict[str, str]], bool], *, after_gap: bool
) -> bool:
    """Whether a last row is a total or a note. In doubt it is an entry, so that a fault in it is refused."""
    row = [_tidy(cell) for cell in cells]
    first, *others = filter(None, row)
    named = {name: row[place] if place < len(row) else "" for name, place in places.items()}
    if SUMMARY.fullmatch(first) or any(SUMMARY.fullmatch(named[name]) for name in form.required[0]):
        return not is_entry(named)
    figures = sum(bool(_FIGURE.fullmatch(cell)) for cell in [first, *others])
    if _LABEL.match(first):
        return figures <= 1  # such as the year of a source
    if figures:
        return False
    # A lone name is an unfinished entry. A sentence, which its commas may have split, is a note.
    words = [word for cell in [first, *others] if " " in cell for word in cell.split()]
    sentence = sum(word.islower() and word not in _IN_NAMES for word in words) >= 2
    return bool(_REMARK.match(first)) or sentence or (not others and (after_gap or ":" in first))


def _aside(number: int, row: Row) -> str:
    return f"Row {number} was set aside as a title, total or note: {quoted(_tidy(' '.join(row)))}."


def _fitted(name: str, number: int, row: Row, width: int) -> Row:
    if len(row) > width and (extra := _tidy(" ".join(row[width:]))):
        raise InputError(
            f"{name}, row {number + 1}, column {width + 1}: {quoted(extra)} lies beyond the last heading; give it a "
            "heading, or put quotation marks around a cell that contains the separator"
        )
    return row if len(row) >= width else [*row, *[""] * (width - len(row))]


def _is_filled(row: Row) -> bool:
    return bool(row) and (row[0][:1].isalnum() or bool(_tidy("".join(row))))


def _tidy(cell: str) -> str:
    return " ".join(unicodedata.normalize("NFC", cell if cell.isprintable() else _INVISIBLE.sub("", cell)).split())


def _tidy_all(cells: list[str]) -> list[str]:
    together = "".join(cells)
    if " " not in together and together.isascii() and together.isprintable():
        return cells
    tidied = {cell: _tidy(cell) for cell in set(cells)}
    return [tidied[cell] for cell in cells]
