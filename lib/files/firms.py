"""Reading a panel of firms by month. Explained in the chapter "Your own data"."""

from typing import Any

import numpy as np
import pandas

from lib.files.dates import months
from lib.files.quantities import is_wordy, measurements
from lib.files.sheets import Form, by_alias, open_sheet
from lib.numerics import checks

_FORM = Form(
    by_alias({"firm": "firmid company obligor issuer", "month": "date period", "default": "defaulted defaultflag"}),
    [{"firm"}, {"month"}, {"default"}],
    "firm, month, default and any covariates",
    megabytes=300,
    most_rows=5_000_000,
)
_FLAGS = dict.fromkeys(["0", "no", "n", "false", "falsch", "faux"], 0) | dict.fromkeys(
    ["1", "yes", "y", "true", "wahr", "vrai"], 1
)


def read_panel(
    path: Any,
    *,
    dayfirst: bool | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> pandas.DataFrame:
    """A panel for `fit_frailty`, from a CSV, TSV or xlsx file of up to 300 MB and five million rows.

    The file has the columns firm, month and default, and any numeric covariates. A month is a whole number or a date,
    in which a two-digit year means 1950 to 2049. A default is 1 or 0, yes or no, or true or false.

    Parameters
    ----------
    path, decimal, encoding, sheet : as in `read_history`.
    dayfirst : whether 01/02/2008 is in February; needed only if the other dates do not show it.

    Returns
    -------
    The same columns, with `attrs` as in `read_history`. Firms are text, and months are numbered from 0. A covariate's
    heading is put in lower case, with underscores for spaces, and its cells keep their unit unless they have a percent
    sign or "bp" of their own. A column without any number is left out, and noted.

    Examples
    --------
    >>> from lib import sample_file
    >>> list(read_panel(sample_file("panel.csv")))
    ['firm', 'month', 'default', 'distance']
    """
    checks.one_of("dayfirst", dayfirst, [None, True, False])
    found = open_sheet(path, _FORM, _is_firm, decimal=decimal, encoding=encoding, sheet=sheet)
    firm = pandas.Series(found.cells["firm"], dtype=str)
    found.require("firm", firm != "", "needs a firm; give one, or remove the row")
    flags = {cell: _flag(cell) for cell in set(found.cells["default"])}
    default = np.array([flags[cell] for cell in found.cells["default"]])
    found.require("default", default >= 0, "is not a default flag; write 1 or 0")

    table = pandas.DataFrame({"firm": firm, "month": months(found, "month", dayfirst), "default": default})
    found.require_distinct("month", table[["firm", "month"]], "keep one row for each firm and month")
    failed = table["month"].where(default == 1).groupby(firm).transform("min")
    found.require("month", ~(table["month"] > failed), "comes after the firm's default; remove the later rows")
    covariates = [column for column in found.cells if column.startswith("?") and not is_wordy(found, column)]
    values = pandas.DataFrame({column[1:]: measurements(found, column) for column in covariates}, table.index)
    return found.finish(table.join(values), [*table, *covariates])


def _is_firm(row: dict[str, str]) -> bool:
    return bool(row["firm"]) and any(map(str.isdigit, row["month"])) and _flag(row["default"]) >= 0


def _flag(cell: str) -> int:
    """1, 0, or -1 for anything else."""
    whole, _, decimals = cell.casefold().replace(",", ".").partition(".")
    return -1 if decimals.strip("0") else _FLAGS.get(whole, -1)
