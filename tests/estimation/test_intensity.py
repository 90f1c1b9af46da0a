"""The fit without frailty against a textbook Poisson regression, and the dynamics against their true values."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.stats import linregress, poisson

from lib import InputError, fit_dynamics, fit_intensity, simulate_economy

NAMES = ["distance", "stock_return", "bill_rate", "index_return"]
PANEL = simulate_economy(firms=500, months=60, state="bad", eta=0, rng=1).panel


def poisson_regression(panel, names):
    """Iteratively reweighted least squares, with an exposure of a twelfth."""
    x, y = np.column_stack([np.ones(len(panel)), panel[names]]), panel["default"].to_numpy(float)
    mean = (y + y.mean()) / 2
    for _ in range(40):
        root = np.sqrt(mean)
        coef = np.linalg.lstsq(x * root[:, None], root * (np.log(12 * mean) + y / mean - 1), rcond=None)[0]
        mean = np.exp(np.maximum(x @ coef, -300)) / 12
    return coef, np.linalg.norm(np.linalg.pinv(x * root[:, None]), axis=1), poisson.logpmf(y, mean).sum()


CASES = {
    "plain": (PANEL, NAMES),
    "no covariates": (PANEL, []),
    "ragged": (PANEL.query("firm % 20 <= month <= 30 + firm % 40 and month != 25"), NAMES),
    "one month": (PANEL.assign(firm=PANEL.index, month=3), NAMES),
    "long tail": (PANEL.assign(distance=np.exp(2 * PANEL["distance"])), NAMES),
    "nearly collinear": (PANEL.assign(bill_rate=PANEL["distance"] + 1e-3 * PANEL["bill_rate"]), NAMES),
}


@pytest.mark.parametrize("case", CASES)
def test_it_is_a_poisson_regression(case):
    panel, names = CASES[case]
    fit, (coef, se, loglik) = fit_intensity(panel, covariates=names), poisson_regression(panel, names)
    assert_allclose((fit.coef - coef) / se, 0, atol=1e-4)
    assert_allclose([*fit.se, fit.loglik], [*se, loglik], rtol=1e-5)
    assert list(fit.summary().index) == ["constant", *names]


@pytest.mark.parametrize("outlier", [9999, 999_999])
def test_one_very_safe_row_is_not_separation(outlier):
    fit = fit_intensity(PANEL.assign(distance=PANEL["distance"].mask(PANEL.index == 5, outlier)), covariates=NAMES)
    assert_allclose(fit.summary(), fit_intensity(PANEL.drop(5), covariates=NAMES).summary(), rtol=1e-4)


@given(st.lists(st.integers(1, 200), min_size=4, max_size=4))
def test_two_groups_get_their_own_default_rates(counts):
    rows = np.repeat([[0, 0], [0, 1], [1, 0], [1, 1]], counts, axis=0)
    panel = pd.DataFrame(rows, columns=["junk", "default"]).assign(firm=range(len(rows)), month=0)
    fit, (a, b, c, d) = fit_intensity(panel, covariates=["junk"]), counts
    assert_allclose(np.exp(np.cumsum(fit.coef)) / 12, [b / (a + b), d / (c + d)], rtol=1e-6)
    assert_allclose(fit.se**2, [1 / b, 1 / b + 1 / d], rtol=1e-6)


def test_the_true_coefficients_are_recovered():
    fit = fit_intensity(simulate_economy(months=200, eta=0, rng=2).panel, covariates=NAMES)
    assert np.abs((fit.coef - [-1, -1.2, -0.65, -0.26, 1.6]) / fit.se).max() < 3


def test_the_true_dynamics_are_recovered():
    fit = fit_dynamics(simulate_economy(firms=100, months=2400, jump=-10, rng=0).panel, covariates=NAMES)
    assert fit["common"].tolist() == [False, False, True, True]
    assert np.all(np.abs(fit["mean"] - [3.1, 0.09, 4, 0.09]) < [0.35, 0.03, 2, 0.05])
    assert np.all(np.abs(fit["persistence"] - [0.9645, 11 / 12, 0.9855, 11 / 12]) < [0.004, 0.004, 0.012, 0.025])
    assert_allclose(fit["shock_sd"], [0.346, 0.36 * 0.4, 0.47, 0.0653], rtol=0.06)


def test_dynamics_use_consecutive_months_only():
    panel = PANEL.query("firm < 15 and month not in [9, 30, 31]").sample(frac=1, random_state=0)
    fit = fit_dynamics(panel, covariates=NAMES)
    pairs = panel.merge(panel.assign(month=panel["month"] - 1), on=["firm", "month"], suffixes=("", "_next"))
    x = np.column_stack([pairs["distance"], pd.get_dummies(pairs["firm"])])
    coef, squares, *_ = np.linalg.lstsq(x, pairs["distance_next"], rcond=None)
    expected = [coef[0], np.sqrt(squares[0] / (x.shape[0] - x.shape[1]))]
    assert_allclose(fit.loc["distance"].iloc[2:].tolist(), expected)
    line = linregress(*pairs.drop_duplicates("month")[["bill_rate", "bill_rate_next"]].to_numpy().T)
    assert_allclose(fit.loc["bill_rate"].iloc[1:3].tolist(), [line.intercept / (1 - line.slope), line.slope])


@pytest.mark.parametrize(
    "panel", [PANEL.query("month % 2 == 0"), PANEL.query("month < 2"), PANEL.assign(distance=PANEL["firm"] / 7)]
)
def test_dynamics_need_something_that_moves(panel):
    with pytest.raises(InputError, match="'distance' must change"):
        fit_dynamics(panel, covariates=["distance"])
