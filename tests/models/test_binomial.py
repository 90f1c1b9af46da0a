"""The binomial methods against scipy's binomial, enumeration, and Witt's sum in many digits."""

import math
from itertools import pairwise, product

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.stats import binom

from lib import InputError, binomial_expansion, correlated_binomial, multiple_binomial_expansion

unit = st.floats(0, 1)


@pytest.mark.parametrize("diversity", [1, 18, 60, 100_000])
@pytest.mark.parametrize("pd", [0, 1e-6, 0.0281, 0.9, 1])
def test_the_expansion_is_binomial(pd, diversity):
    k, pool = np.arange(diversity + 1), binomial_expansion(pd, 0.55, diversity=diversity)
    assert_allclose(pool.tranche_pd(0.55 * k / diversity), binom.sf(k, diversity, pd), rtol=1e-8, atol=1e-30)


@pytest.mark.parametrize(("attach", "diversity", "defaults"), [(110, 18, 6), (55, 60, 10)])
def test_a_loss_that_only_reaches_the_attachment_point_does_not_count(attach, diversity, defaults):
    expected = binom.sf(defaults, diversity, 0.0281)
    for lgd in (0.55, 1 - 0.45):
        for pool in (
            binomial_expansion(0.0281, lgd, diversity=diversity),
            multiple_binomial_expansion(0.0281, lgd, diversity=[diversity // 3] * 3),
            correlated_binomial(0.0281, lgd, names=diversity, default_correlation=0),
        ):
            assert_allclose(pool.tranche_pd(attach / 600), expected, rtol=1e-10)


def assert_groups_match_enumeration(pd, lgd, diversity, exposure):
    counts = np.array(list(product(*(range(score + 1) for score in diversity))))
    loss = counts / diversity @ (np.multiply(lgd, exposure) / np.sum(exposure))
    chance, order = binom.pmf(counts, diversity, pd).prod(axis=1), np.argsort(loss)
    below = chance[order].cumsum()[np.searchsorted(loss[order], loss * (1 + 1e-12), side="right") - 1]
    pool = multiple_binomial_expansion(pd, lgd, diversity=diversity, exposure=exposure)
    assert_allclose(pool.cdf(loss), below, rtol=0, atol=1e-11)


@pytest.mark.parametrize("diversity", [[20, 5, 11], [63, 63, 31]], ids=["small", "the largest exact size"])
def test_groups_against_enumeration(diversity):
    assert_groups_match_enumeration([0.01, 0.1, 0.4], [0.5, 0.7, 0.33], diversity, np.sqrt([2, 3, 5]))


percent = st.integers(0, 100).map(lambda number: number / 100)


@given(st.lists(st.tuples(percent, percent, st.integers(1, 10), st.integers(1, 500)), min_size=1, max_size=3))
def test_any_few_groups_against_enumeration(groups):
    assert_groups_match_enumeration(*zip(*groups, strict=True))


def test_many_groups_keep_the_mean_and_nearly_the_variance():
    pd, exposure, diversity = np.linspace(0.01, 0.2, 8), np.sqrt(np.arange(2, 10)), np.arange(10, 18)
    pool = multiple_binomial_expansion(pd, 0.6, diversity=diversity, exposure=exposure)
    loss = 0.6 * exposure / exposure.sum()
    assert_allclose(pool.mean(), pd @ loss, rtol=1e-12)
    assert 0 <= pool.var() - (pd * (1 - pd) / diversity) @ loss**2 <= (0.6 / 32_768) ** 2 * (pd @ diversity) / 4


def test_one_score_serves_every_group():
    assert_allclose(multiple_binomial_expansion(0.1, 1, diversity=5).probabilities, binom.pmf(range(6), 5, 0.1))
    two = multiple_binomial_expansion([0.1, 0.1], 1, diversity=5)
    assert_allclose(two.probabilities, binom.pmf(range(11), 10, 0.1))


def witt(pd, correlation, names):
    """The alternating sum, as repeated differences of whole numbers long enough to survive its cancellation."""
    scale = 2 ** (2 * names + 100)
    with mpmath.workprec(2 * names + 150):
        all_default, survival, row = mpmath.mpf(scale), 1 - mpmath.mpf(pd), []
        for _ in range(names + 1):
            row.append(int(all_default))
            all_default, survival = all_default * (1 - survival), survival * (1 - mpmath.mpf(correlation))
    mass = []
    for k in range(names, -1, -1):
        mass.append(math.comb(names, k) * row[-1] / scale)
        row = [a - b for a, b in pairwise(row)]
    return np.array(mass[::-1])


@pytest.mark.parametrize("names", [1, 60, 500, 1_000])
@pytest.mark.parametrize(("pd", "correlation"), [(0.0281, 0.0457), (0.48, 1e-12), (0.9, 1e-5), (1e-9, 0.9), (0.3, 1)])
def test_the_correlated_binomial_against_the_alternating_sum(pd, correlation, names):
    pool = correlated_binomial(pd, 0.55, names=names, default_correlation=correlation)
    assert_allclose(pool.probabilities.cumsum(), witt(pd, correlation, names).cumsum(), rtol=0, atol=1e-12)


@pytest.mark.parametrize(("pd", "correlation"), [(0.0281, 0.0457), (0.4, 0.3)])
def test_the_correlated_binomial_is_a_mixture_of_binomials(pd, correlation):
    powers = (1 - correlation) ** np.arange(1_300)
    weight = np.cumprod(np.append(np.prod(1 - (1 - pd) * powers), (1 - pd) / (1 - powers[1:])))
    pool = correlated_binomial(pd, 1, names=500, default_correlation=correlation)
    assert_allclose(pool.probabilities, binom.pmf(np.arange(501)[:, None], 500, powers) @ weight, rtol=0, atol=1e-12)


@given(unit, unit, unit, st.integers(1, 100))
def test_the_correlated_binomial_has_the_stated_moments(pd, lgd, correlation, names):
    pool = correlated_binomial(pd, lgd, names=names, default_correlation=correlation)
    variance = lgd**2 * pd * (1 - pd) * (1 + (names - 1) * correlation) / names
    assert pool.probabilities.min() >= 0
    assert_allclose([pool.mean(), pool.var()], [pd * lgd, variance], rtol=0, atol=1e-13)


@pytest.mark.parametrize(
    ("model", "change", "message"),
    [
        (binomial_expansion, {"pd": 5}, "^pd .* 5.0"),
        (binomial_expansion, {"lgd": [0.4, 0.5]}, "^lgd must be a single number"),
        (binomial_expansion, {"diversity": 26.67}, "^diversity .* 26.67"),
        (binomial_expansion, {"diversity": 100_001}, "^diversity .* 100001"),
        (multiple_binomial_expansion, {"pd": [0.1, np.nan]}, r"pd\[1\] is nan"),
        (multiple_binomial_expansion, {"lgd": 45}, "^lgd .* 45.0"),
        (multiple_binomial_expansion, {"exposure": [1, -3]}, r"exposure\[1\] is -3.0"),
        (multiple_binomial_expansion, {"diversity": [3, 0]}, r"diversity\[1\] is 0.0"),
        (multiple_binomial_expansion, {"diversity": [3, 2.5]}, r"diversity\[1\] is 2.5"),
        (multiple_binomial_expansion, {"diversity": []}, "^diversity .* per group"),
        (multiple_binomial_expansion, {"diversity": [60_000] * 2}, "^diversity .* 120,000"),
        (multiple_binomial_expansion, {"pd": [0.1] * 3, "diversity": [3, 4]}, "groups: pd has 3 .* diversity has 2"),
        (correlated_binomial, {"pd": np.nan}, "^pd .* nan"),
        (correlated_binomial, {"names": 1_001}, "^names .* 1,000, but it is 1001"),
        (correlated_binomial, {"default_correlation": -0.1}, "^default_correlation .* -0.1"),
    ],
)
def test_bad_arguments_are_named(model, change, message):
    size = {"names": 10, "default_correlation": 0.1} if model is correlated_binomial else {"diversity": 10}
    with pytest.raises(InputError, match=message):
        model(**{"pd": 0.1, "lgd": 0.45} | size | change)
