"""The frailty fit against Monte Carlo, direct integration, a fine fixed grid and finite differences."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.special import logsumexp
from scipy.stats import multivariate_normal

from lib import InputError, fit_frailty, fit_intensity, simulate_economy
from lib.estimation.filtering import _smooth_about_mode, smooth
from lib.estimation.frailty import loglik_and_score
from lib.estimation.panels import prepared

NAMES = ["distance", "bill_rate"]
PANEL = simulate_economy(firms=800, months=60, state="bad", eta=0.4, kappa=0.1, rng=1).panel


def covariance(months, kappa):
    """Of the Ornstein-Uhlenbeck process that is zero at time zero."""
    t = np.arange(1, months + 1)
    return (np.exp(-kappa * abs(t - t[:, None])) - np.exp(-kappa * (t + t[:, None]))) / (2 * kappa)


def monthly(panel, names, coef):
    """Defaults and expected defaults by month, and the part of the log-likelihood that has no frailty in it."""
    log_chance = coef[0] + panel[names].to_numpy() @ coef[1:] - np.log(12)
    month = panel["month"] - panel["month"].min()
    return np.bincount(month, panel["default"]), np.bincount(month, np.exp(log_chance)), log_chance @ panel["default"]


def loglik(panel, names, theta, points=301, reach=6):
    """By the forward recursion on one fixed grid of the frailty itself."""
    *coef, eta, kappa = theta
    defaults, expected, total = monthly(panel, names, coef)
    x, variance = np.linspace(-reach, reach, points), eta**2 * covariance(1, kappa or 1e-9).item()
    move = np.exp(-np.minimum((x - np.exp(-kappa) * x[:, None]) ** 2 / (2 * variance), 300))
    move *= (x[1] - x[0]) / np.sqrt(2 * np.pi * variance)
    belief = move[points // 2]
    for count, mean in zip(defaults, expected, strict=True):
        weight = np.log(belief) + count * x - mean * np.exp(x)
        belief = np.exp(np.maximum(weight - weight.max(), -300))
        total += weight.max() + np.log(belief.sum())
        belief = belief / belief.sum() @ move
    return total


def estimates(fit):
    return fit.summary()["estimate"].to_numpy()


def with_crash(firms, share):
    panel = simulate_economy(firms=firms, months=24, eta=0.05, rng=3).panel
    struck = panel["firm"] < share * firms
    return panel.assign(default=panel["default"] | struck & (panel["month"] == 15))[~struck | (panel["month"] <= 15)]


@pytest.fixture(scope="module")
def fit():
    return fit_frailty(PANEL, covariates=NAMES)


@pytest.mark.parametrize("method", [smooth, _smooth_about_mode])
@given(
    st.lists(st.tuples(st.integers(0, 12), st.floats(0.1, 8)), min_size=2, max_size=2),
    st.floats(0.01, 1),
    st.floats(0.001, 5),
)
def test_two_months_by_direct_integration(method, data, eta, kappa):
    defaults, expected = np.array(data).T
    y = np.stack(np.meshgrid(*[np.linspace(-12, 12, 161) * covariance(1, kappa).item() ** 0.5] * 2), -1).reshape(-1, 2)
    log = multivariate_normal(cov=covariance(2, kappa)).logpdf(y) + eta * y @ defaults - np.exp(eta * y) @ expected
    weight, (value, means) = np.exp(log - logsumexp(log)), method(defaults, expected, eta, kappa)
    assert_allclose(value, logsumexp(log) + 2 * np.log(y[1, 0] - y[0, 0]), atol=2e-5)
    assert_allclose([means.level, means.square], [weight @ y, weight @ y**2], atol=3e-4)
    assert_allclose(means.lagged, weight @ y.prod(axis=1), atol=3e-4)
    assert_allclose(means.tilted, [weight @ (np.exp(eta * y) * y**k) for k in range(3)], rtol=3e-4, atol=3e-4)


def test_likelihood_and_path_by_plain_monte_carlo():
    counts, month = np.array([2, 1, 0, 1, 3, 0, 5, 6, 4, 2, 1, 0, 1, 3]), np.arange(700) // 50
    panel = pd.DataFrame({"firm": range(700), "month": month, "default": np.arange(700) % 50 < counts[month]})
    panel = panel.query("month != 5")
    fit = fit_frailty(panel, covariates=[])
    defaults, expected, fixed = monthly(panel, [], fit.coef)
    paths = fit.eta * np.random.default_rng(0).multivariate_normal(
        np.zeros(14), covariance(14, fit.kappa or 1e-9), 300_000
    )
    log = paths @ defaults - np.exp(paths) @ expected
    weight = np.exp(log - logsumexp(log))
    error = 4 * np.linalg.norm(weight)
    assert fit.eta > 0.05
    assert error < 0.1
    assert_allclose(fit.loglik, fixed + logsumexp(log) - np.log(log.size), atol=error)
    assert_allclose((weight @ paths - fit.path) / fit.path_sd, 0, atol=error)
    assert_allclose(np.sqrt(weight @ (paths - fit.path) ** 2), fit.path_sd, rtol=error)


@pytest.mark.parametrize("frailty", [(0.1, 0.01), (0.4, 0.1), (1.5, 3)])
def test_the_score_is_the_gradient(frailty):
    data, theta = prepared(PANEL, NAMES), np.array([-3.5, -1.5, 0.1, *frailty])
    score = loglik_and_score(data, data.sums(theta[:3]), theta)[1]
    up, down = (
        np.array([loglik(PANEL, NAMES, [*data.to_original @ t[:3], *t[3:]]) for t in theta + h * np.eye(5)])
        for h in (1e-5, -1e-5)
    )
    assert_allclose(score, (up - down) / 2e-5, rtol=1e-5, atol=1e-4)


def test_errors_come_from_the_curvature_of_the_likelihood(fit):
    steps, hessian = np.diag(0.02 * fit.complete_se), np.zeros((5, 5))
    for i, j, a, b in product(range(5), range(5), (1, -1), (1, -1)):
        if i <= j:
            value = loglik(PANEL, NAMES, estimates(fit) + a * steps[i] + b * steps[j], points=121)
            hessian[i, j] = hessian[j, i] = hessian[i, j] + a * b * value / (4 * steps[i, i] * steps[j, j])
    assert_allclose(fit.se, np.sqrt(np.diag(np.linalg.inv(-hessian))), rtol=2e-3)
    assert np.all(fit.complete_se < fit.se)


def test_the_likelihood_ratio_is_against_the_fit_without_frailty(fit):
    assert_allclose(fit.likelihood_ratio, 2 * (fit.loglik - fit_intensity(PANEL, covariates=NAMES).loglik))
    assert (fit.identified, fit.note, fit.names) == (True, "", ("constant", *NAMES, "eta", "kappa"))


CASES = {
    "plain": lambda: (PANEL, NAMES),
    "no covariates": lambda: (PANEL, []),
    "gaps": lambda: (PANEL.query("month >= 3 and month not in [20, 21, 22, 40]"), NAMES),
    "late entry, early exit": lambda: (PANEL.query("firm % 20 <= month <= 30 + firm % 40"), NAMES),
    "outlier": lambda: (PANEL.assign(distance=PANEL["distance"].mask(PANEL.index == 5, 9999)), NAMES),
    "strong": lambda: (simulate_economy(firms=1000, months=36, eta=1, rng=2).panel, NAMES),
    "fast": lambda: (simulate_economy(firms=1500, months=40, eta=1.5, kappa=2, state="bad", rng=2).panel, NAMES),
    "crash": lambda: (with_crash(2000, 0.3), ["distance"]),
}


@pytest.mark.parametrize("case", CASES)
def test_the_fit_is_a_maximum_of_the_likelihood(case):
    panel, names = CASES[case]()
    fit, grid = fit_frailty(panel, covariates=names), {"points": 601 if case == "crash" else 241, "reach": 12}
    assert fit.identified
    assert_allclose(fit.loglik, loglik(panel, names, estimates(fit), **grid), rtol=0, atol=1e-5)
    for step, sign in product(np.diag(0.2 * fit.complete_se), (1, -1)):
        theta = estimates(fit) + sign * step
        if theta[-2] <= 3 and 0 <= theta[-1] <= 5:
            assert loglik(panel, names, theta, **grid) < fit.loglik


def test_half_of_20000_firms_default_in_one_month():
    panel = with_crash(20_000, 0.5)
    fit = fit_frailty(panel, covariates=["distance"])
    assert_allclose(fit.loglik, loglik(panel, ["distance"], estimates(fit), points=2001, reach=8), rtol=0, atol=1e-5)
    defaults, expected, _ = monthly(panel, ["distance"], fit.coef)
    assert_allclose([fit.path[15], fit.path_sd[15]], [np.log(defaults[15] / expected[15]), 0.01], rtol=0.02)
    assert np.isfinite(fit.se).all()


def test_a_leap_of_dozens_of_standard_deviations():
    """With one month of data among empty ones, the likelihood is a single integral."""
    defaults, expected, x = np.zeros(30), np.zeros(30), np.linspace(0, 10, 20_001)
    defaults[20], expected[20], variance = 900, 0.5, 0.1**2 * covariance(30, 0.5)[20, 20]
    log = 900 * x - 0.5 * np.exp(x) - x**2 / (2 * variance) + np.log(x[1] / np.sqrt(2 * np.pi * variance))
    assert_allclose(smooth(defaults, expected, 0.1, 0.5)[0], logsumexp(log), rtol=0, atol=1e-5)


def test_20000_firms_reveal_the_frailty():
    economy = simulate_economy(firms=20_000, months=48, state="bad", eta=0.3, kappa=0.2, rng=0)
    fit = fit_frailty(economy.panel, covariates=list(economy.panel.columns[3:]))
    assert np.abs((estimates(fit) - [*economy.coef, 0.3, 0.2]) / fit.se).max() < 3
    assert np.corrcoef(fit.path, economy.macro["frailty"])[0, 1] > 0.8


def test_equal_months_have_no_frailty():
    panel = pd.DataFrame({"firm": range(2400), "month": np.arange(2400) // 100, "default": np.arange(2400) % 20 == 0})
    fit = fit_frailty(panel, covariates=[])
    assert (fit.eta, fit.likelihood_ratio, fit.identified, fit.se[-1]) == (0, 0, False, np.inf)
    assert "kappa is not identified" in fit.note
    assert_allclose(
        [fit.coef[0], fit.se[0], fit.loglik], [np.log(0.6), 120**-0.5, 120 * np.log(0.05 / np.e)], rtol=1e-4
    )
    assert not fit.path.any()


@pytest.mark.parametrize("seed", range(3))
def test_an_economy_without_frailty_says_so(seed):
    panel = simulate_economy(firms=500, months=48, state="bad", eta=0, rng=seed).panel
    fit = fit_frailty(panel, covariates=list(panel.columns[3:]))
    assert not fit.identified
    assert "kappa is not identified" in fit.note
    assert not fit.summary().isna().to_numpy().any()


def test_a_year_of_data_is_needed():
    with pytest.raises(InputError, match=r"12 months.*11"):
        fit_frailty(PANEL.query("month < 11"), covariates=NAMES)
