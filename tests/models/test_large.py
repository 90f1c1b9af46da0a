"""The large pool's closed forms against adaptive quadrature over the factor."""

from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad
from scipy.optimize import brentq
from scipy.special import ndtr, ndtri

from lib import InputError, large_pool

LGD = 0.45
POOLS = [(0.1, 0.2), (1e-5, 0.12), (0.02, 0.7), (0.7, 0.01)]
STRESSES = [None, 0, 0.5, 0.98, 1 - 1e-12]


def close(actual, expected):
    assert_allclose(actual, expected, rtol=1e-8)


@pytest.mark.parametrize(("pd", "rho"), POOLS)
@pytest.mark.parametrize("stress", STRESSES)
def test_every_figure_against_quadrature(pd, rho, stress):
    pool, share = large_pool(pd, rho, LGD, stress=stress), 1 - (stress or 0)
    top = min(ndtri(share), 12)

    def loss(x):
        return LGD * ndtr((ndtri(pd) - np.sqrt(rho) * x) / np.sqrt(1 - rho))

    def average(f, low=-15, high=top):
        integral = quad(lambda x: f(loss(x)) * np.exp(-(x**2) / 2), low, high, epsabs=0, epsrel=1e-10, limit=200)[0]
        return integral / np.sqrt(2 * np.pi) / share

    mean = average(lambda x: x)
    close(pool.mean(), mean)
    if mean > LGD * (1 - 1e-6):  # all but certain total loss: the figures below would be rounding noise
        assert 0 <= pool.std() < 1e-6
        return
    variance = average(lambda x: (x - mean) ** 2)
    close([pool.var(), pool.std()], [variance, np.sqrt(variance)])

    for q in (0.01, 0.6, 0.999):
        edge = brentq(lambda x, q=q: ndtr(x) / share - (1 - q), -15, top, xtol=1e-14)
        level = loss(edge)
        close(pool.ppf(q), level)
        close([pool.cdf(level), pool.sf(level), pool.tranche_pd(level)], [q, 1 - q, 1 - q])
        close(pool.expected_shortfall(q), average(lambda x: x, high=edge) / (1 - q))
        close(pool.tranche_el(level, 1), average(lambda x, level=level: x - level, high=edge) / (1 - level))
        equity = 1 - q + average(lambda x: x, low=edge) / level
        assert_allclose(pool.tranche_el(0, level), equity, rtol=1e-8, atol=1e-14 / level)  # the documented rounding
        slope = (loss(edge - 1e-5) - loss(edge + 1e-5)) / 2e-5
        assert_allclose(pool.pdf(level), np.exp(-(edge**2) / 2) / np.sqrt(2 * np.pi) / share / slope, rtol=1e-6)


def test_rho_is_a_correlation_and_not_a_loading():
    assert round(large_pool(0.01, 0.12, 1).ppf(0.999), 4) == 0.0903


def test_the_uniform_special_case():
    pool, x = large_pool(0.5, 0.5, 1), np.array([1e-12, 0.1, 0.5, 0.999])
    close([pool.cdf(x), pool.ppf(x), pool.pdf(x), pool.expected_shortfall(x)], [x, x, x**0, (1 + x) / 2])
    close([pool.var(), pool.tranche_el(0.2, 0.4)], [1 / 12, 0.7])


def test_stress_cuts_off_the_good_states():
    pool, floor = large_pool(0.1, 0.2, LGD, stress=0.98), large_pool(0.1, 0.2, LGD).ppf(0.98)
    close(pool.ppf(0), floor)
    assert [pool.cdf(floor / 2), pool.pdf(floor / 2), pool.tranche_pd(floor / 2)] == [0, 0, 1]
    close([pool.tranche_el(0, floor / 2), pool.mean()], [1, large_pool(0.1, 0.2, LGD).expected_shortfall(0.98)])


@pytest.mark.parametrize("pd", [0.5, 0.3, 0.03, 1e-5, 1e-7, 1e-9])
def test_with_rho_one_a_quantile_on_the_step_takes_the_lower_loss(pd):
    assert large_pool(pd, 1, LGD).ppf([1 - pd, 1 - 0.999 * pd]).tolist() == [0, LGD]


def test_a_constant_loss_does_not_touch_a_tranche_that_it_only_reaches():
    assert 0.4 * 0.45 > 0.18
    pool = large_pool(0.4, 0, 0.45)
    assert [pool.tranche_pd(0.18), pool.tranche_el(0.18, 0.2), pool.tranche_pd(0.18 - 1e-10)] == [0, 0, 1]


@pytest.mark.parametrize("stress", [None, 0.98, 1 - 1e-16])
def test_no_corner_gives_nan(stress):
    ends = [0, 5e-324, 1e-300, 1e-17, 0.3, 1 - 1e-16, 1]
    pd, rho, lgd = np.array(list(product(ends, repeat=3))).T
    pool, x = large_pool(pd, rho, lgd, stress=stress), np.array(ends)[:, None]
    methods = [pool.cdf, pool.sf, pool.ppf, pool.expected_shortfall, pool.tranche_pd]
    for values in [pool.mean(), pool.std(), pool.tranche_el(x[:-1], x[1:]), *(method(x) for method in methods)]:
        assert np.all((values >= 0) & (values <= 1))
    assert np.all(pool.pdf(x) >= 0)
    assert_allclose(pool.cdf(x) + pool.sf(x), 1, rtol=1e-10)


@pytest.mark.parametrize("stress", [None, 0.9])
@pytest.mark.parametrize(
    ("method", "arguments"),
    [(name, ()) for name in ("mean", "var", "std")]
    + [(name, (0.2,)) for name in ("cdf", "sf", "pdf", "ppf", "expected_shortfall", "tranche_pd")]
    + [("tranche_el", (0.1, 0.2))],
)
def test_a_grid_of_pools_equals_its_pools_one_by_one(stress, method, arguments):
    pds, rhos = [0, 0.1], [0, 0.3, 1]
    grid = getattr(large_pool(np.c_[pds], rhos, LGD, stress=stress), method)(*arguments)
    each = [[getattr(large_pool(pd, rho, LGD, stress=stress), method)(*arguments) for rho in rhos] for pd in pds]
    assert isinstance(each[1][1], float)
    assert_allclose(grid, each, rtol=1e-13, strict=True)


@pytest.mark.parametrize("name", ["pd", "rho", "lgd"])
@pytest.mark.parametrize("value", [5.0, -0.1, np.nan])
def test_bad_arguments_are_named(name, value):
    with pytest.raises(InputError, match=f"^{name} .* {value}"):
        large_pool(**{"pd": 0.1, "rho": 0.2, "lgd": LGD, name: value})


def test_shapes_that_do_not_fit_are_named():
    with pytest.raises(InputError, match=r"attach has shape \(3,\), the pool has shape \(2,\)"):
        large_pool([0.1, 0.2], 0.2, LGD).tranche_pd([0.1, 0.2, 0.3])
