"""What must hold for the loss distribution of every model."""

from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from lib import InputError, finite_pool, large_pool, simulate_pool

EXACT = {"large": large_pool, "finite": partial(finite_pool, names=30)}
ALL = EXACT | {"simulated": partial(simulate_pool, names=5, trials=200, rng=0)}
exact_models = pytest.mark.parametrize("model", EXACT.values(), ids=EXACT)
all_models = pytest.mark.parametrize("model", ALL.values(), ids=ALL)

fraction, stress_level = st.floats(0, 1), st.floats(0, 1 - 1e-9)
CUTS = np.array([0, 0.03, 0.07, 0.18, 0.3, 0.45, 1])


@all_models
@given(pd=fraction, rho=fraction, lgd=fraction, stress=st.none() | stress_level)
def test_the_capital_structure_is_coherent(model, pd, rho, lgd, stress):
    loss = model(pd, rho, lgd, stress=stress)
    tranche_pd, el = loss.tranche_pd(CUTS), loss.tranche_el(CUTS[:-1], CUTS[1:])
    assert np.all((tranche_pd >= 0) & (tranche_pd <= 1))
    assert_allclose(loss.cdf(CUTS) + tranche_pd, 1, rtol=1e-10)
    assert_allclose(el @ np.diff(CUTS), loss.mean(), rtol=0, atol=1e-10)
    assert np.all(np.diff(tranche_pd) <= 0)
    assert np.all(np.diff(el) <= 0)

    q = np.array([0, 0.3, 0.5, 0.99, 1])
    quantile, shortfall = loss.ppf(q), loss.expected_shortfall(q)
    assert np.all(np.diff(quantile) >= 0)
    assert np.all(np.diff(shortfall) >= -1e-10)
    assert np.all((quantile <= shortfall) & (shortfall <= lgd * (1 + 1e-12) + 1e-300))
    assert_allclose(shortfall[0], loss.mean(), rtol=0, atol=1e-10)


@exact_models
@given(pd=fraction, rho=fraction, stresses=st.tuples(stress_level, stress_level))
def test_stress_raises_risk(model, pd, rho, stresses):
    pools = [model(pd, rho, 0.45, stress=stress) for stress in (None, *sorted(stresses))]
    risks = [[*pool.tranche_pd(CUTS), *pool.tranche_el(CUTS[:-1], CUTS[1:])] for pool in pools]
    assert np.all(np.diff(risks, axis=0) >= -1e-9)


@given(pd=fraction, rho=fraction, stress=st.none() | stress_level)
def test_a_finite_pool_is_a_large_pool_plus_noise(pd, rho, stress):
    finite, large = finite_pool(pd, rho, 1, names=30, stress=stress), large_pool(pd, rho, 1, stress=stress)
    mean, variance = large.mean(), large.var()
    assert_allclose(finite.mean(), mean, rtol=0, atol=1e-10)
    assert_allclose(finite.var(), variance + (mean * (1 - mean) - variance) / 30, rtol=0, atol=1e-10)
    assert np.all(finite.tranche_el(CUTS[:-1], 1) >= large.tranche_el(CUTS[:-1], 1) - 1e-10)


@all_models
@pytest.mark.parametrize("stress", [None, 0.98])
@pytest.mark.parametrize("rho", [0, 0.3, 1])
@pytest.mark.parametrize(("pd", "lgd"), [(0, 0.45), (1, 0.45), (1, 1), (0.1, 0)])
def test_a_certain_loss(model, pd, rho, lgd, stress):
    loss, certain = model(pd, rho, lgd, stress=stress), pd * lgd
    assert_allclose([loss.mean(), *loss.ppf([0, 0.5, 1]), *loss.expected_shortfall([0, 0.5, 1])], certain)
    assert loss.std() == 0
    assert loss.tranche_pd(CUTS).tolist() == (certain > CUTS).tolist()
    assert_allclose(loss.tranche_el(CUTS[:-1], CUTS[1:]), certain > CUTS[:-1])


@exact_models
@pytest.mark.parametrize(("stress", "chance"), [(None, 0.1), (0.5, 0.2), (0.9, 1), (0.98, 1)])
def test_with_rho_one_the_pool_is_one_loan(model, stress, chance):
    loss = model(0.1, 1, 0.45, stress=stress)
    assert_allclose(loss.tranche_pd([0, 0.2, 0.45]), [chance, chance, 0])
    assert_allclose(loss.tranche_el([0, 0.4], [0.2, 0.5]), [chance, chance / 2])
    assert_allclose([loss.mean(), loss.var()], [0.45 * chance, 0.45**2 * chance * (1 - chance)], atol=1e-14)
    assert_allclose(loss.expected_shortfall(0.5), 0.45 * min(2 * chance, 1))


@all_models
def test_a_tranche_at_or_above_the_lgd_is_safe(model):
    loss = model(0.6, 0.9, 0.45)
    assert not loss.tranche_pd([0.45, 0.5, 1]).any()
    assert not loss.tranche_el([0.45, 0.5], 1).any()


@all_models
def test_levels_outside_the_pool_and_shapes(model):
    loss, far = model(0.1, 0.2, 0.45), np.finfo(float).max
    assert loss.cdf([[-np.inf, -far, -1], [2, far, np.inf]]).tolist() == [[0, 0, 0], [1, 1, 1]]
    assert loss.tranche_el([[0], [0.1]], [0.2, 0.3, 1]).shape == (2, 3)
    assert loss.ppf([]).shape == (0,)
    assert_allclose(loss.tranche_el(0, 5e-324), loss.tranche_pd(0))


@all_models
@pytest.mark.parametrize(
    ("method", "arguments", "message"),
    [
        ("tranche_el", (0.3, 0.1), "attach is 0.3 and detach is 0.1"),
        ("tranche_el", ([0, 0.1], 0.1), "attach is 0.1 and detach is 0.1"),
        ("tranche_el", (0.1, 30), "^detach .* 30.0"),
        ("tranche_pd", (18,), "^attach .* 18.0"),
        ("tranche_pd", (-0.1,), "^attach .* -0.1"),
        ("ppf", (99.9,), "^q .* 99.9"),
        ("expected_shortfall", (np.nan,), "^q .* nan"),
        ("cdf", (np.nan,), "^x .* nan"),
        ("sf", ("high",), "^x .* 'high'"),
    ],
)
def test_bad_arguments_are_named(model, method, arguments, message):
    with pytest.raises(InputError, match=message):
        getattr(model(0.1, 0.2, 0.45), method)(*arguments)
