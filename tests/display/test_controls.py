import math

import numpy as np
import pytest

from lib import InputError
from lib.display import Choice, Slider, explore, show
from lib.results import Axis, Chart, Result, Rule, Series


def test_the_start_joins_the_stops_once():
    assert Slider("x", np.arange(1, 5) * 0.1)._positions(0.3, live=False) == (
        [0.1, 0.2, 0.3, 0.4],
        ["0.1", "0.2", "0.3", "0.4"],
        2,
    )
    assert Slider("x", [0.1, 0.2], percent=True)._positions(0.185, live=False).texts == ["10%", "18.5%", "20%"]


def test_a_kernel_offers_finer_steps_of_the_same_kind():
    assert Slider("x", [0.0, 1.0])._positions(0.0, live=True).values == [0, 0.2, 0.4, 0.6, 0.8, 1]
    whole = Slider("n", [1, 3, 13, math.inf])._positions(3, live=True)
    assert whole.values == [1, 2, 3, 5, 7, 9, 11, 13, math.inf]
    assert whole.texts[-1] == "∞"
    assert Slider("x", [0.0, 1.0], refine=False)._positions(0.0, live=True).values == [0, 1]


@pytest.mark.parametrize(
    ("mistake", "cause"),
    [
        (lambda f: Slider("x", [1, 1]), "two stops"),
        (lambda f: Slider("x", [1, math.nan]), "stops"),
        (lambda f: Choice("x", ["only"]), "two options"),
        (lambda f: explore(f, heigth=Slider("x", [1, 2])), "heigth"),
        (lambda f: explore(f, height=2), "use show"),
        (lambda f: explore(f, view=Choice("View", ["a", "b"])), "starts at 'all'"),
        (lambda f: explore(lambda x: None, x=Slider("x", [1, 2])), "no default for x"),
        (lambda f: explore(lambda x=1: x, x=Slider("x", [1, 2])), "must return a Result"),
        (lambda f: explore(f, height=Slider("x", [1, 3], value=3), count=100), "do not go together"),
        (lambda f: show([1, 2]), "got a list"),
        (lambda f: Series("s", [1, 2], [1]), "one length"),
        (lambda f: Series("s", [1], [1], "pie"), "'pie'"),
        (lambda f: Rule("r"), "one of x and y"),
        (lambda f: Axis("x", log=True, limits=(0, 1)), "positive on a log axis"),
    ],
)
@pytest.mark.parametrize("static", ["0", "1"])
def test_an_authors_mistake_is_named(gallery, monkeypatch, mistake, cause, static):
    monkeypatch.setenv("BOOK_STATIC", static)
    with pytest.raises(InputError, match=cause):
        mistake(gallery)


def test_a_static_grid_that_is_too_large_or_changes_shape_is_refused(gallery, monkeypatch):
    def growing(n=1):
        return Result("", "", charts=[Chart(Axis("x"), Axis("y"), [Series("", [0, 1], [0, 1])] * n)])

    monkeypatch.setenv("BOOK_STATIC", "1")
    with pytest.raises(InputError, match="at most 5,000 frames"):
        explore(gallery, height=Slider("h", range(100)), count=Slider("c", range(100)))
    with pytest.raises(InputError, match="same series"):
        explore(growing, n=Slider("n", [1, 2]))
