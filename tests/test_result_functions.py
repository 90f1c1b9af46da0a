"""What holds for every table and figure function in the book."""

import importlib
import inspect
import re
from pathlib import Path

import pytest

from lib import InputError
from lib.results import Result

NAMES = [name.rpartition(".") for name in Path(__file__).with_name("public_names.txt").read_text().split()]
PUBLIC = [getattr(importlib.import_module(module), name) for module, _, name in NAMES]
RESULTS = [f for f in PUBLIC if inspect.isfunction(f) and inspect.signature(f).return_annotation is Result]
FUNCTIONS = [f for f in RESULTS if f.__code__.co_argcount == 0]  # those that draw a reader's data have their own tests
ARGUMENTS = [
    pytest.param(function, name, default, id=f"{function.__module__.split('.')[-2]}.{function.__name__}-{name}")
    for function in FUNCTIONS
    for name, default in (function.__kwdefaults__ or {}).items()
    if not isinstance(default, bool)
]


@pytest.mark.parametrize("function", FUNCTIONS)
def test_the_defaults_give_a_captioned_result(function):
    result = function()
    assert result.caption.endswith(".")
    assert result.summary.endswith(".")
    assert result.charts or result.table


@pytest.mark.parametrize(("function", "name", "default"), ARGUMENTS)
def test_a_bad_argument_is_refused_by_name(function, name, default):
    for bad in [-5, float("nan"), "five", *([[default, default]] if name != "rng" else [])]:
        with pytest.raises(InputError, match=name):
            function(**{name: bad})


@pytest.mark.parametrize(("function", "name", "default"), [a for a in ARGUMENTS if isinstance(a.values[2], float)])
@pytest.mark.parametrize("edge", [0.0, 1.0])
def test_an_edge_gives_a_result_or_a_reason(function, name, default, edge):
    try:
        text = function(**{name: edge}).summary
    except InputError as error:
        text = str(error)
    assert not re.search(r"\b(nan|inf)\b", text)
