"""Bad arguments are refused with their name and value; good ones pass unchanged."""

from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

from lib import InputError
from lib.numerics import checks


def test_input_error_is_a_value_error():
    assert issubclass(InputError, ValueError)


@pytest.mark.parametrize(
    "value", [[0.5, 1], (Fraction(1, 2), 1), pd.Series([0.5, 1], index=[7, 3]), np.float32([0.5, 1])]
)
def test_numbers_come_in_any_container(value):
    array = checks.numbers("x", value)
    assert (array.tolist(), array.dtype) == ([0.5, 1], float)


def test_numbers_are_copied():
    original = np.array([0.5])
    assert not np.shares_memory(checks.numbers("x", original), original)


@pytest.mark.parametrize(
    ("value", "quoted"),
    [
        ("0.05", "'0.05'"),
        (None, "None"),
        (1j, "1j"),
        ([0.1, None], r"\[0.1, None\]"),
        ([[0.1], [0.1, 0.2]], r"\[\[0.1\], \[0.1, 0.2\]\]"),
        (pd.NA, "<NA>"),
        (10**400, "1000"),
        ([[0.1, np.nan]], r"pd\[0, 1\] is nan"),
        (-0.01, "-0.01"),
        (np.inf, "inf"),
        ([0.1, 5], r"percentage.*pd\[1\] is 5.0"),
    ],
)
def test_fractions_refuses_and_quotes(value, quoted):
    with pytest.raises(InputError, match=f"^pd must .*{quoted}"):
        checks.fractions("pd", value)


@pytest.mark.parametrize("value", [0, -1, 2.5, 11, True, np.inf, np.nan, "3"])
def test_count_refuses_and_quotes(value):
    with pytest.raises(InputError, match=f"^names must .* it is '?{value}"):
        checks.count("names", value, most=10)


def test_count_accepts_its_bounds():
    assert [checks.count("names", value, most=10) for value in (1, 10.0, np.int8(3))] == [1, 10, 3]


def test_between_accepts_its_bounds():
    found = [checks.between("jump", value, -2, 0.5) for value in (-2, np.float32(0.25), Fraction(1, 2))]
    assert found == [-2, 0.25, 0.5]
    assert {type(number) for number in found} == {float}


@pytest.mark.parametrize(
    ("value", "message"),
    [
        (-2.01, "between -2 and 0.5, but it is -2.01"),
        (0.51, "between -2 and 0.5, but it is 0.51"),
        (np.inf, "it is inf"),
        (np.nan, "it is nan"),
        ("0", "it is '0'"),
        ([0, 0], r"single number.*\(2,\)"),
    ],
)
def test_between_refuses_and_quotes(value, message):
    with pytest.raises(InputError, match=f"^jump must .*{message}"):
        checks.between("jump", value, -2, 0.5)


@pytest.mark.parametrize("value", ["c", None, ["a"], np.array(["a", "b"])])
def test_one_of_lists_the_options(value):
    with pytest.raises(InputError, match="letters must be one of 'a', 'b'"):
        checks.one_of("letters", value, ["a", "b"])


@pytest.mark.parametrize("value", [-1, 1.5, "seed"])
def test_generator_refuses_and_quotes(value):
    with pytest.raises(InputError, match=f"^rng must .*{value}"):
        checks.generator(value)


@pytest.mark.parametrize(
    "matrix",
    [
        [[1]],
        np.ones((50, 50)),
        1.5 * np.eye(3) - 0.5,
        pd.DataFrame(np.random.default_rng(0).normal(size=(5, 40))).corr(),
        [[1 + 1e-15, 0.3], [0.1 + 0.2, 1 - 1e-15]],
    ],
)
def test_a_correlation_matrix_may_be_singular_or_rounded(matrix):
    assert np.array_equal(checks.correlation_matrix("matrix", matrix), matrix)


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        (0.3, r"square .* shape \(\)"),
        (np.ones((2, 3)), r"square .* shape \(2, 3\)"),
        (np.ones((0, 0)), r"square .* shape \(0, 0\)"),
        (np.broadcast_to(1.0, (10**6, 10**6)), "at most 5,000 rows"),
        ([[1, np.nan], [np.nan, 1]], r"matrix\[0, 1\] is nan"),
        ([[1, 30], [30, 1]], r"between -1 and 1, but matrix\[0, 1\] is 30.0"),
        ([[1, 0], [0, 0.9]], r"diagonal, but matrix\[1, 1\] is 0.9"),
        ([[1, 0.2], [0.3, 1]], r"symmetric, but matrix\[0, 1\] is 0.2"),
        (1.6 * np.eye(3) - 0.6, "semi-definite.* -0.2"),
    ],
)
def test_an_invalid_correlation_matrix_is_explained(matrix, message):
    with pytest.raises(InputError, match=f"^matrix .*{message}"):
        checks.correlation_matrix("matrix", matrix)
