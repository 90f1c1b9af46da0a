"""Months and years from a column of text, however the dates were spelt."""

import calendar
import re

import numpy as np
import pandas

from lib.files.sheets import Sheet
from lib.numerics.checks import IntArray

_YEARS = range(1800, 2201)
_NAMES = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
]
_TIME = re.compile(r"[ t]\d{1,2}:\d\d.*")
_EXCEL_DAYS = range(10_000, 80_000)  # 1927 to 2119


def years(sheet: Sheet, column: str) -> IntArray:
    """The year of each cell, which holds a year or a date."""
    found = []
    for entry, cell in enumerate(sheet.cells[column]):
        alone = re.fullmatch(r"(?:FY ?|')?([12])[., ]?(\d{3})(?:[.,]0*)? ?[*†]*", cell, re.IGNORECASE | re.ASCII)
        month = _month(cell, dayfirst=True) or _month(cell, dayfirst=False)
        found.append(int(alone[1] + alone[2]) if alone else (month or 0) // 12)
        if re.fullmatch(r"\d{1,3}", cell, re.ASCII):  # years that are simply counted
            found[-1] = int(cell)
        elif found[-1] not in _YEARS:
            sheet.refuse(column, entry, "is not a year; write it like 2008")
    return np.array(found)


def months(sheet: Sheet, column: str, dayfirst: bool | None) -> IntArray:
    """Each cell's month, counted from the earliest. The cells are all numbers or all dates."""
    codes, distinct = pandas.factorize(np.array(sheet.cells[column], dtype=object))
    whole = [re.fullmatch(r"(-?\d{1,9})(?:[.,]0+)?", cell, re.ASCII) for cell in distinct]
    readings = [[_month(cell, dayfirst=first) for cell in distinct] for first in (True, False)]
    if all(whole) and None in readings[0]:
        found = _counted(np.array([int(match[1]) for match in whole if match]))
    else:
        if dayfirst is not None:
            readings = [readings[not dayfirst]]
        best = min(readings, key=lambda reading: reading.count(None))
        # In a column of numbers, the fault is the cell that is not one.
        valid = [bool(match) for match in whole] if whole[0] and best[0] is None else [m is not None for m in best]
        sheet.require(
            column,
            np.array(valid)[codes],
            "is not a month like the others; write them all as whole numbers, or all like 2008-01",
        )
        found = _choose(sheet, column, codes, [np.array(reading) for reading in readings if None not in reading])
    return (found - found.min())[codes]


def _counted(numbers: IntArray) -> IntArray:
    """Month numbers, unless they are a spreadsheet's day numbers from a column that lost its date format."""
    gaps = np.diff(np.unique(numbers))
    if gaps.size and gaps.min() >= 26 and numbers.min() in _EXCEL_DAYS and numbers.max() in _EXCEL_DAYS:
        return (np.datetime64("1899-12-30") + numbers).astype("datetime64[M]").astype(np.int64)
    return numbers


def _choose(sheet: Sheet, column: str, codes: IntArray, readings: list[IntArray]) -> IntArray:
    """Between day first and month first. A monthly panel's dates fall in different months, which usually decides."""
    if len(readings) == 1 or np.array_equal(readings[0], readings[1]):
        return readings[0]
    monthly = [reading for reading in readings if np.unique(reading).size == reading.size]
    if len(monthly) != 1:
        same = (readings[0] == readings[1])[codes]
        sheet.require(column, same, "could have its day or its month first; state dayfirst as True or False")
    return monthly[0]


def _month(cell: str, *, dayfirst: bool) -> int | None:
    """Months since the year 0, or None if the cell is no date."""
    text = _TIME.sub("", cell[:60].casefold())
    if compact := re.fullmatch(r"(\d{4})m?(\d\d?)|(\d{4})(\d\d)(\d\d)", text, re.ASCII):
        parts = [part for part in compact.groups() if part] if len(text) > 5 else []
    else:
        parts = re.findall(r"\d+|[^\W\d]+", re.sub(r"(?<=\d)(?:st|nd|rd|th)\b", "", text))
    digits = [part for part in parts if part.isdecimal()]
    words = [part for part in parts if part not in digits]
    if len(parts) not in (2, 3) or len(words) > 1:
        return None
    year = digits.pop(0 if len(digits[0]) == 4 else -1)
    if words:
        named = [str(place) for place, name in enumerate(_NAMES, 1) if len(words[0]) > 2 and name.startswith(words[0])]
        digits.insert(0, named[0] if named else "0")
    elif len(parts) == 2 and len(year) != 4:
        return None
    elif dayfirst and len(parts[0]) != 4:
        digits.reverse()
    full = int(year) + (len(year) == 2) * (1900 if int(year) >= 50 else 2000)
    month, day = int(digits[0]), int([*digits, "1"][1])
    valid = full in _YEARS and 1 <= month <= 12 and 1 <= day <= calendar.monthrange(full, month)[1]
    return 12 * full + month - 1 if valid else None
