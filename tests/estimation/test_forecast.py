"""The pooled forecast against a simulation of every firm in every month, with the paper's numbers restated."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import binom

from lib import InputError, fit_frailty, fit_intensity, forecast_defaults, simulate_economy

ECONOMY = simulate_economy(firms=300, months=48, state="bad", eta=0.3, kappa=0.1, rng=1)
RISKS = ("bill_rate", "index_return", "frailty")


def brute_force(economy, coef, frailty, months, trials, risks=RISKS):
    """Shares that default. `frailty` is eta, kappa, and the mean and sd of today's value."""
    rng, (eta, kappa, today, doubt) = np.random.default_rng(7), frailty
    bill_mean, index_mean = {"good": (6, 0.18), "normal": (4, 0.09), "bad": (2, 0)}[economy.state]
    distance, stock, distance_mean, stock_mean, stock_sd = economy.survivors.to_numpy().T
    bill, index, _ = economy.macro.iloc[-1]
    hidden, alive = today + doubt * rng.normal(size=(trials, 1)), np.ones((trials, distance.size), bool)
    for _ in range(months):
        of_bill, of_index, of_hidden = ((risk in risks) * rng.normal(size=(trials, 1)) for risk in RISKS)
        of_stock = 0.3 * of_index + 0.91**0.5 * rng.normal(size=alive.shape)
        of_distance = 0.5 * of_stock + 0.75**0.5 * rng.normal(size=alive.shape)
        bill = bill + 0.0145 * (bill_mean - bill) + 0.47 * of_bill
        index = index + (index_mean - index) / 12 + 0.0653 * of_index
        stock = stock + (stock_mean - stock) / 12 + stock_sd * of_stock
        distance = distance + 0.0355 * (distance_mean - distance) + 0.346 * of_distance
        hidden = np.exp(-kappa) * hidden + eta * np.sqrt((1 - np.exp(-2 * kappa)) / (2 * kappa)) * of_hidden
        log = coef[0] + coef[3] * bill + coef[4] * index + hidden + coef[1] * distance + coef[2] * stock
        alive &= rng.random(alive.shape) >= np.exp(log) / 12
    return 1 - alive.mean(axis=1)


def truth(economy):
    return economy.coef, (economy.eta, economy.kappa, economy.macro["frailty"].iloc[-1], 0)


def assert_same(share, sample, firms):
    """To three standard errors of the sample, plus 3% for the forecast's own approximations."""
    assert abs(share.mean() - sample.mean()) < 3 * sample.std() / sample.size**0.5 + 0.03 * sample.mean()
    assert_allclose(share.std(), sample.std(), rtol=0.08)
    for q in (0.1, 0.5, 0.9, 0.99):
        low, high = np.quantile(sample, q + 3 * np.sqrt(q * (1 - q) / sample.size) * np.array([-1, 1]))
        assert 0.97 * low - 1 / firms <= share.ppf(q) <= 1.03 * high + 1 / firms


@pytest.mark.parametrize(
    ("state", "firms", "months", "risks"),
    [
        ("normal", 120, 60, RISKS),
        ("bad", 150, 24, RISKS),
        ("good", 100, 24, RISKS),
        ("bad", 100, 24, ()),
        ("bad", 100, 24, ("index_return",)),
        ("bad", 15, 120, ("bill_rate", "frailty")),
    ],
)
def test_the_true_forecast(state, firms, months, risks):
    economy = simulate_economy(firms=firms, months=24, state=state, jump=0.7, jump_month=23, rng=2)
    share = forecast_defaults(economy, months=months, scenarios=12_000, risks=risks, rng=0)
    assert_same(share, brute_force(economy, *truth(economy), months, 2500, risks), len(economy.survivors))


@pytest.mark.parametrize("firms", [1, 2, 6])
def test_every_count_in_a_small_pool(firms):
    economy = replace(ECONOMY, survivors=ECONOMY.survivors.nsmallest(6 * firms, "distance").iloc[::6])
    share = forecast_defaults(economy, months=24, scenarios=20_000, rng=0)
    sample, levels = brute_force(economy, *truth(economy), 24, 20_000), (np.arange(firms) + 0.5) / firms
    assert_allclose(share.cdf(levels), (sample[:, None] < levels).mean(axis=0), atol=0.02)


def test_a_fit_with_frailty_is_unsure_of_todays_value():
    fit = fit_frailty(ECONOMY.panel.query("month >= 12"), covariates=["bill_rate", "distance"])
    fit = replace(fit, eta=0.1, kappa=0.05, path=fit.path * 0 + 0.4, path_sd=fit.path_sd * 0 + 0.6)
    sample = brute_force(ECONOMY, [fit.coef[0], fit.coef[2], 0, fit.coef[1], 0], (0.1, 0.05, 0.4, 0.6), 12, 3000)
    assert_same(forecast_defaults(ECONOMY, fit, months=12, scenarios=20_000, rng=0), sample, len(ECONOMY.survivors))


@settings(max_examples=15)
@given(st.integers(1, 40), st.integers(1, 24), st.floats(-4, 1))
def test_a_constant_intensity_gives_a_binomial(firms, months, constant):
    fit = replace(fit_intensity(ECONOMY.panel, covariates=[]), coef=np.array([constant]))
    share = forecast_defaults(replace(ECONOMY, survivors=ECONOMY.survivors[:firms]), fit, months=months, rng=0)
    exact = binom.cdf(np.arange(firms), firms, 1 - np.exp(-np.exp(constant) * months / 12))
    assert_allclose(share.cdf((np.arange(firms) + 0.5) / firms), exact, atol=0.03)


def test_progress_is_reported_and_changes_nothing(capsys):
    heard = []
    one, two = (forecast_defaults(ECONOMY, months=3, scenarios=9000, rng=0, progress=p) for p in (heard.append, True))
    assert_array_equal(one.probabilities, two.probabilities)
    assert (one.trials, heard) == (9000, [0, 1 / 3, 2 / 3, 1])
    assert "Forecast" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("name", "value"),
    [
        *[("economy", ECONOMY.panel), ("economy", replace(ECONOMY, survivors=ECONOMY.survivors[:0])), ("fit", "best")],
        *[("months", 361), ("scenarios", 1), ("risks", "frailty"), ("risks", ["oil"]), ("progress", "on")],
    ],
)
def test_a_bad_argument_is_named(name, value):
    with pytest.raises(InputError, match=name):
        forecast_defaults(**{"economy": ECONOMY, "months": 2, name: value})


def test_a_fit_must_suit_the_economy():
    with pytest.raises(InputError, match="last month, 47, but ends in 39"):
        forecast_defaults(ECONOMY, fit_frailty(ECONOMY.panel.query("month < 40"), covariates=[]))
    with pytest.raises(InputError, match="leverage"):
        forecast_defaults(ECONOMY, fit_intensity(ECONOMY.panel.eval("leverage = -distance"), covariates=["leverage"]))
