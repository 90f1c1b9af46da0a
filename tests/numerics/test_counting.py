import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.stats import binom, norm, poisson_binom

from lib import finite_pool
from lib.numerics.counting import mixed_count


@given(st.integers(1, 300), st.floats(0.01, 30), st.booleans(), st.integers(0, 10**6))
def test_it_agrees_with_scipys_poisson_binomial(events, skew, mirror, seed):
    rng = np.random.default_rng(seed)
    p = np.abs(mirror - rng.random((3, events)) ** skew)
    p[0, ::5], p[1, ::7] = 0, 1
    expected = [0.2, 0.3, 0.5] @ np.array([poisson_binom.pmf(np.arange(events + 1), row) for row in p])
    assert_allclose(mixed_count(lambda some: p[some], events, np.array([0.2, 0.3, 0.5])), expected, atol=1e-13)


@pytest.mark.parametrize("p", [0, 1e-5, 0.3, 0.999, 1])
def test_the_window_follows_a_large_count(p):
    found = mixed_count(lambda _: np.full((1, 20_000), p), 20_000, np.ones(1))
    assert_allclose(found, binom.pmf(np.arange(20_001), 20_000, p), atol=1e-11)


@given(
    st.integers(32, 90),
    st.floats(-9, -0.01),
    st.floats(0.001, 0.97),
    st.sampled_from([None, 0.98]),
    st.integers(0, 10**6),
)
def test_a_pool_of_unlike_names_agrees_with_the_plain_recursion(names, least_pd, most_rho, stress, seed):
    rng = np.random.default_rng(seed)
    pd, rho = 10 ** rng.uniform(least_pd, least_pd / 2, names), most_rho * rng.uniform(rng.random(), 1, names)
    nodes, weights = np.polynomial.legendre.leggauss(8)
    edges = np.linspace(-10, norm.ppf(0.02) if stress else 8, 301)
    factor = (edges[:-1, None] + np.diff(edges)[:, None] * (nodes + 1) / 2).ravel()
    weight, mass = np.tile(weights, 300) * norm.pdf(factor), np.ones((1, factor.size))
    for p in norm.cdf((norm.ppf(pd)[:, None] - np.sqrt(rho)[:, None] * factor) / np.sqrt(1 - rho)[:, None]):
        mass = np.pad(mass * (1 - p), [(0, 1), (0, 0)]) + np.pad(mass * p, [(1, 0), (0, 0)])
    pool = finite_pool(pd, rho, 0.5, stress=stress)
    assert_allclose(pool.probabilities, mass @ weight / weight.sum(), atol=1e-10)
    assert_allclose(pool.levels, np.linspace(0, 0.5, names + 1))


def test_ten_thousand_unlike_names_have_the_right_mean_and_variance():
    pd = np.linspace(0.001, 0.08, 10_000)
    nodes, weights = np.polynomial.hermite_e.hermegauss(80)
    p, weights = norm.cdf((norm.ppf(pd) - 0.5 * nodes[:, None]) / np.sqrt(0.75)), weights / weights.sum()
    variance = weights @ (p.mean(axis=1) ** 2 + (p * (1 - p)).sum(axis=1) / 1e8) - pd.mean() ** 2
    pool = finite_pool(pd, 0.25, 1)
    assert_allclose([pool.mean(), pool.var()], [pd.mean(), variance], rtol=1e-9)
