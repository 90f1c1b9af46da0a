"""The Gibbs sampler and Monte Carlo EM against the filter, which uses no random numbers."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from lib import InputError, fit_frailty, fit_frailty_em, fit_intensity, simulate_economy
from lib.estimation.em import gibbs
from lib.estimation.filtering import smooth

NAMES = ["distance", "stock_return"]
PANEL = simulate_economy(firms=800, months=60, state="bad", eta=0.5, kappa=0.3, rng=1).panel.query("month != 30")


@pytest.fixture(scope="module")
def exact():
    return fit_frailty(PANEL, covariates=NAMES)


def test_gibbs_draws_the_smoothed_path(exact):
    chance = np.exp(exact.coef[0] + PANEL[NAMES] @ exact.coef[1:]) / 12
    counts, paths = [np.bincount(PANEL["month"], v) for v in (PANEL["default"], chance)], np.zeros((60, 1500))
    gibbs(paths, *counts, exact.eta, exact.kappa, 100, np.random.default_rng(0))
    assert_allclose((exact.eta * paths.mean(axis=1) - exact.path) / exact.path_sd, 0, atol=0.1)
    assert_allclose(exact.eta * paths.std(axis=1), exact.path_sd, rtol=0.08)


@settings(max_examples=15)
@given(st.lists(st.integers(0, 5), min_size=1, max_size=5), st.floats(-0.8, 0.8), st.floats(0, 3))
def test_gibbs_agrees_with_the_filter_on_any_short_history(counts, eta, kappa):
    data, paths = (np.array(counts, float), np.full(len(counts), 2.0), eta, kappa), np.zeros((len(counts), 1000))
    gibbs(paths, *data, 80, np.random.default_rng(0))
    means = smooth(*data)[1]
    spread = np.sqrt(means.square - means.level**2)
    assert_allclose((paths.mean(axis=1) - means.level) / spread, 0, atol=0.13)
    assert_allclose(paths.std(axis=1), spread, rtol=0.1)


@pytest.mark.parametrize("outlier", [False, True])
def test_em_reaches_the_filters_maximum(outlier, exact):
    panel, heard = PANEL.assign(distance=PANEL["distance"].mask(outlier & (PANEL.index == 5), 1e6)), []
    fit = fit_frailty_em(panel, covariates=NAMES, rng=0, progress=heard.append)
    assert (fit.converged, fit.identified) == (True, True)
    assert_allclose(fit.loglik, exact.loglik, rtol=0, atol=0.05)
    assert_allclose((fit.summary() - exact.summary())["estimate"] / exact.se, 0, atol=0.25)
    assert_allclose(fit.path, exact.path, atol=0.1)
    assert_allclose(fit.trace.tail(50).mean(), fit.summary()["estimate"])
    assert (heard[0], heard[-1], heard) == (0, 1, sorted(heard))


def test_a_short_run_starts_as_the_paper_does_and_repeats(capsys):
    fit, again = (fit_frailty_em(PANEL, covariates=NAMES, iterations=5, rng=3, progress=p) for p in (False, True))
    assert (len(fit.trace), fit.converged) == (6, False)
    assert_allclose(fit.trace.loc[0], [*fit_intensity(PANEL, covariates=NAMES).coef, 0.05, 0])
    assert_allclose(fit.trace.loc[5], fit.summary()["estimate"])
    assert fit.trace.equals(again.trace)
    assert "EM" in capsys.readouterr().err


def test_no_tolerance_runs_every_iteration():
    fit = fit_frailty_em(PANEL, covariates=[], chains=2, iterations=150, tolerance=0, rng=0)
    assert (len(fit.trace), fit.converged) == (151, False)


@pytest.mark.parametrize(("name", "value"), [("chains", 1), ("iterations", 0), ("tolerance", -1), ("progress", "on")])
def test_a_bad_argument_is_named(name, value):
    with pytest.raises(InputError, match=name):
        fit_frailty_em(PANEL, covariates=NAMES, **{name: value})
