"""Default correlation against Owen's T, the arcsine law and high-precision quadrature."""

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.special import ndtri, owens_t

from lib import InputError, asset_correlation, default_correlation


def test_owens_t():
    pd, rho = np.array([[1e-4], [0.01], [0.3], [0.9]]), np.linspace(-0.99, 1, 30)
    expected = 1 - 2 * owens_t(ndtri(pd), np.sqrt((1 - rho) / (1 + rho))) / (pd * (1 - pd))
    assert_allclose(default_correlation(pd, rho), expected, rtol=1e-9, atol=1e-14)


def test_arcsine_law_in_both_directions():
    rho = np.array([-1, -0.7, -1e-12, 0, 1e-12, 0.2, 1 - 1e-12, 1])
    assert_allclose(default_correlation(0.5, rho), 2 / np.pi * np.arcsin(rho), rtol=1e-11)
    assert_allclose(asset_correlation(0.5, rho), np.sin(np.pi / 2 * rho), rtol=1e-11)


@pytest.mark.parametrize("pd", [1e-8, 1e-15, 1e-40])
@pytest.mark.parametrize("rho", [1e-9, 0.2, 0.95])
def test_tiny_pds_keep_their_digits(pd, rho):
    with mp.workdps(30):
        z, r = mp.mpf(ndtri(pd)), mp.mpf(rho)
        # Owen's integral, taken from a to 1 so that nothing cancels.
        pieces = mp.linspace(mp.sqrt((1 - r) / (1 + r)), 1, 5)
        integral = mp.quad(lambda t: mp.exp(-((z * t) ** 2) / 2) / (1 + t**2), pieces, method="gauss-legendre")
        expected = float(integral * mp.exp(-(z**2) / 2) / (mp.pi * pd * (1 - pd)))
    assert_allclose(default_correlation(pd, rho), expected, rtol=1e-9)
    assert_allclose(asset_correlation(pd, expected), rho, rtol=1e-9)


@given(st.floats(1e-12, 1 - 1e-9), st.floats(-0.1, 1))
def test_round_trip(pd, rho):
    assert_allclose(asset_correlation(pd, default_correlation(pd, rho)), rho, rtol=1e-9, atol=1e-15)


def test_limits():
    assert default_correlation([[0], [1]], [-1, 0, 0.5, 1]).tolist() == [[0, 0, 0, 1]] * 2
    assert asset_correlation([[0], [1]], [0, 0.5, 1]).tolist() == [[0, 1, 1]] * 2
    assert_allclose(default_correlation([0.01, 0.8], -1), [-1 / 99, -1 / 4], rtol=1e-12)


@pytest.mark.parametrize("pd", [1e-6, 0.01, 0.1, 0.2, 0.3, 0.45, 0.8])
def test_the_least_default_correlation_needs_opposite_assets(pd):
    assert asset_correlation(pd, -min(pd, 1 - pd) / max(pd, 1 - pd)) == -1


@pytest.mark.parametrize(
    ("function", "arguments", "message"),
    [
        (default_correlation, (5, 0.2), "pd .* 5.0"),
        (default_correlation, (0.1, -2), "rho .* -2.0"),
        (asset_correlation, (np.nan, 0.2), "pd .* nan"),
        (asset_correlation, (0.1, 1.2), "default_correlation .* 1.2"),
        (asset_correlation, (0.01, -0.5), "default_correlation must be at least .* -0.5"),
    ],
)
def test_bad_arguments_are_named(function, arguments, message):
    with pytest.raises(InputError, match=message):
        function(*arguments)
