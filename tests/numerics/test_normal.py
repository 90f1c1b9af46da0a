"""The bivariate normal against the conditional integral in 30-digit arithmetic, and against closed forms."""

from itertools import pairwise

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.special import ndtr, owens_t
from scipy.stats import norm

from lib import InputError, bivariate_normal_cdf
from lib.numerics.normal import indicator_covariance, normal_mass, normal_pdf


def conditional_integral(x, y, rho, order):
    """The integral over t <= x of phi(t) Phi((y - rho t) / sqrt(1 - rho^2)), which the library does not use."""
    x, y, rho = mp.mpf(x), mp.mpf(y), mp.mpf(rho)
    sd = mp.sqrt((1 - rho) * (1 + rho))

    def f(t):
        return mp.npdf(t) * mp.ncdf((y - rho * t) / sd)

    # Panels widen away from the only two sharp places: the upper limit, and the step of Phi.
    edges = {mp.mpf(t) for t in range(-16, 10, 2)} | {x}
    edges |= {x - sd * 3**k / 27 for k in range(22) if sd * 3**k < 54}
    if abs(rho) > 0.5:
        edges |= {y / rho + side * sd * 2**k for k in range(-1, 6) for side in (-1, 1)}
    edges = sorted(t for t in edges if -16 <= t <= x)
    heights = [f(t) for t in edges]
    floor = max(heights) * 1e-20
    nodes, weights = np.polynomial.legendre.leggauss(order)
    return mp.fsum(
        (b - a) / 2 * mp.fsum(w * f((a + b) / 2 + (b - a) / 2 * t) for t, w in zip(nodes, weights, strict=True))
        for (a, b), ends in zip(pairwise(edges), pairwise(heights), strict=True)
        if max(ends) > floor
    )


def reference(x, y, rho):
    with mp.workdps(30):
        coarse, fine = conditional_integral(x, y, rho, 14), conditional_integral(y, x, rho, 20)
        assert fine < 1e-300 or abs(coarse / fine - 1) < 1e-12, "the reference has not converged"
        return float(fine)


@pytest.mark.parametrize(
    ("x", "y", "rho"),
    [
        (-7, -7, 0.3),
        (-8, -8, 0.999),
        (-8, -8, -0.5),
        (-8, -8, -0.9),
        (-8, -8, 1e-12),
        (-8, -8, -1e-12),
        (-8, -8, 1 - 1e-12),
        (-8, -8 + 1e-6, 1 - 1e-12),
        (-8, 8, -1 + 1e-12),
        (-8, 8 - 3e-5, -1 + 1e-12),
        (-5, 5 + 1.1e-4, -1 + 1e-13),
        (-3, 3 + 1e-9, -0.999999),
        (1e-9, -2e-9, -1 + 2e-16),
        (-8, 3, -0.95),
        (-8, 2, 0.7),
        (-2.3, -0.4, 0.45),
        (1.5, 6, -0.3),
    ],
)
def test_relative_error_is_under_1e_9(x, y, rho):
    expected = reference(x, y, rho)
    assert expected > 1e-300
    assert_allclose(bivariate_normal_cdf(x, y, rho), expected, rtol=1e-9)


def test_the_far_tail_is_not_zero():
    assert f"{bivariate_normal_cdf(-7, -7, 0.3):.1e}" == "2.3e-19"


def test_orthant_follows_the_arcsine_law():
    rho = np.concatenate([np.linspace(-1, 1, 41), [-1 + 1e-12, -1e-12, 1e-12, 1 - 1e-12]])
    assert_allclose(bivariate_normal_cdf(0, 0, rho), np.arccos(-rho) / (2 * np.pi), rtol=1e-11)


def test_a_long_array_agrees_with_owens_formula():
    draw = np.random.default_rng(0)
    (x, y), rho = draw.uniform(-5, 5, (2, 10_000)), draw.uniform(-1, 1, 10_000)
    sd = np.sqrt(1 - rho**2)
    owen = (ndtr(x) + ndtr(y) - (x * y < 0)) / 2 - owens_t(x, (y / x - rho) / sd) - owens_t(y, (x / y - rho) / sd)
    assert_allclose(bivariate_normal_cdf(x, y, rho), owen, rtol=1e-9, atol=1e-15)


def test_limits_of_the_correlation():
    x, y = np.array([[-8.0], [-1], [0], [2]]), np.array([-3.0, 0, 1, 8])
    assert_allclose(bivariate_normal_cdf(x, y, 0), ndtr(x) * ndtr(y), rtol=1e-14)
    assert_allclose(bivariate_normal_cdf(x, y, 1), ndtr(np.minimum(x, y)), rtol=1e-14)
    assert_allclose(bivariate_normal_cdf(x, y, -1), np.maximum(ndtr(x) - ndtr(-y), 0), rtol=1e-14)


@pytest.mark.parametrize("rho", [-1, -0.5, 0, 0.5, 1])
@pytest.mark.parametrize("far", [np.inf, 1e300, 50])
def test_an_infinite_limit_leaves_the_margin(rho, far):
    x = np.array([-far, -8, 0.3, far])
    assert_allclose(bivariate_normal_cdf(x, far, rho), ndtr(x), rtol=1e-13)
    assert_allclose(bivariate_normal_cdf(far, x, rho), ndtr(x), rtol=1e-13)
    assert not bivariate_normal_cdf(x, -far, rho).any()


def test_arguments_broadcast():
    grid = bivariate_normal_cdf([[[-1]], [[2]]], [[0], [1], [-3]], [-0.5, 0, 0.2, 1])
    assert grid.shape == (2, 3, 4)
    assert_allclose(grid[1, 2, 0], bivariate_normal_cdf(2, -3, -0.5), rtol=1e-14)
    assert isinstance(bivariate_normal_cdf(0, 0, 0), float)
    assert bivariate_normal_cdf([], 0, 0.5).shape == (0,)


@given(st.floats(-8, 8), st.floats(-8, 8), st.floats(-1, 1))
def test_two_quadrants_make_a_margin(x, y, rho):
    assert_allclose(bivariate_normal_cdf(x, y, rho) + bivariate_normal_cdf(x, -y, -rho), ndtr(x), rtol=1e-9)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((0, 0, 1.5), r"rho .* 1\.5"),
        ((np.nan, 0, 0), "x .* nan"),
        ((0, "1", 0), "y .* '1'"),
        (([0, 1], [0, 1, 2], 0), r"x has shape \(2,\), y has shape \(3,\)"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(InputError, match=message):
        bivariate_normal_cdf(*arguments)


@pytest.mark.parametrize("rho", [1e-14, -1e-14, 1e-200])
def test_covariance_of_nearly_independent_events_is_the_first_tetrachoric_term(rho):
    assert_allclose(indicator_covariance(-6, 1, rho), rho * norm.pdf(-6) * norm.pdf(1), rtol=1e-11)


@pytest.mark.parametrize("low", [-20, -8, -1e-5, 3, 8])
@pytest.mark.parametrize("width", [1e-13, 9e-5, 1.1e-4, 2])
def test_normal_mass_keeps_its_digits(low, width):
    with mp.workdps(60):
        expected = float(mp.ncdf(low + width) - mp.ncdf(low))
    assert_allclose(normal_mass(low, low + width), expected, rtol=1e-10)
    assert normal_mass(low + width, low) == 0


def test_normal_pdf():
    assert_allclose(normal_pdf([-np.inf, -9, 0, 2]), norm.pdf([-np.inf, -9, 0, 2]), rtol=1e-14)


@pytest.mark.parametrize("rho", [-0.9, -0.75, -0.3, 0.3, 0.75, 0.9])
def test_a_point_has_one_value_alone_or_in_company(rho):
    """The number of nodes depends on the other points, and a shared correlation has its own route."""
    x, y = np.random.default_rng(0).uniform(-6, 4, (2, 200))
    alone = [bivariate_normal_cdf(*point, rho) for point in zip(x, y, strict=True)]
    assert_allclose(bivariate_normal_cdf(x, y, rho), alone, rtol=1e-10)
    assert_allclose(bivariate_normal_cdf(x, y, np.full(200, rho)), alone, rtol=1e-10)
