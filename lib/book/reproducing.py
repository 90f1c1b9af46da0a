"""`cdo-book reproduce`: the scorecard as text and as a file."""

from pathlib import Path

import pandas as pd

from lib.numerics.checks import InputError
from lib.papers import verdict_counts


def scorecard_text(card: pd.DataFrame) -> str:
    """Every cell on a line, then the count of each verdict."""
    computed = [f"{value:.6g}" if isinstance(value, float) else value for value in card["computed"].fillna("")]
    cells = card.assign(computed=computed).drop(columns=["spread", "note"])
    return f"{cells.to_string(index=False)}\n\n{verdict_counts(card).to_string()}"


def save_scorecard(card: pd.DataFrame, path: Path, *, replace: bool) -> None:
    """Write `card` as CSV. A file that holds something else is replaced only on request."""
    content = card.to_csv(index=False, lineterminator="\n").encode()
    if not replace and path.is_file() and path.read_bytes() not in (b"", content):
        raise InputError(f"{path} exists and differs from this scorecard; choose another name, or add --force")
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content)
