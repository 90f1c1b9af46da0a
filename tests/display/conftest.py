import numpy as np
import pandas as pd
import pytest

from lib import InputError
from lib.results import Axis, Chart, Result, Rule, Series, Table


@pytest.fixture
def gallery():
    """A result function that uses every kind of series, axis and table heading."""

    def gallery(*, height=2.0, count=10, view="all", text="plain"):
        if height == 3 and count == 100:
            raise InputError("height 3 and count 100 do not go together")
        x = np.array([1.0, 10, 100])
        curves = [Series(kind, x, height * x, kind) for kind in ("line", "step", "points")]
        band = Series("band", x, 2 * height * x, "band", base=x / 2)
        bars = [Series(text, [text, "b"], [height, 1], "bar"), Series("other", [text, "b"], [1, count], "bar")]
        charts = [
            Chart(
                Axis(text, log=True), Axis("y", log=True), [*curves, band], rules=[Rule("rule", x=count)], title=text
            ),
            Chart(Axis("category"), Axis("share", percent=True), bars),
        ]
        labels = pd.Index([("group", text), ("group", "second")])
        values = pd.DataFrame({("pair", "product"): [height * count, np.nan], ("pair", "word"): [text, "same"]}, labels)
        return Result(
            text,
            f"{text}: {height:g} times {count}",
            charts=charts if view == "all" else charts[1:],
            table=Table(values, ".1f") if view == "all" else None,
        )

    return gallery
