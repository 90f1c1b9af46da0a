"""The analytic gradients against differences of the figures themselves."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from lib import (
    InputError,
    cdf_gradient,
    default_correlation,
    default_correlation_gradient,
    large_pool,
    tranche_el_gradient,
)
from lib.models.gradients import variance_gradient

PDS, RHOS = st.floats(1e-4, 0.99), st.floats(0.01, 0.95)


def assert_is_gradient(found, figure, pd, rho, atol=1e-7):
    """Compared as the change per relative step, which puts both parameters on one scale."""
    values = figure(pd * (1 + 1e-6 * np.array([1, -1, 0, 0])), rho * (1 + 1e-6 * np.array([0, 0, 1, -1])))
    assert_allclose(np.multiply(found, [pd, rho]), (values[::2] - values[1::2]) / 2e-6, rtol=1e-5, atol=atol)


@given(PDS, RHOS, st.floats(0.01, 0.99))
def test_distribution_function(pd, rho, level):
    x = np.clip(large_pool(pd, rho, 1).ppf(level), 1e-12, 1 - 1e-6)
    assert_is_gradient(cdf_gradient(pd, rho, x), lambda p, r: large_pool(p, r, 1).cdf(x), pd, rho)


@given(PDS, RHOS, st.sampled_from([(0, 0.03), (0.03, 0.06), (0.14, 0.29), (0.3, 1), (0, 1)]))
def test_tranche_loss(pd, rho, tranche):
    found = tranche_el_gradient(pd, rho, *tranche)
    assert_is_gradient(found, lambda p, r: large_pool(p, r, 1).tranche_el(*tranche), pd, rho)


@given(PDS, RHOS)
def test_default_correlation_and_variance(pd, rho):
    assert_is_gradient(default_correlation_gradient(pd, rho), default_correlation, pd, rho, atol=1e-9)
    assert_is_gradient(variance_gradient(pd, rho), lambda p, r: large_pool(p, r, 1).std() ** 2, pd, rho, 1e-9 * pd)


def test_another_lgd_divides_the_loss_levels():
    found = tranche_el_gradient(0.05, 0.2, 0.03 / 0.45, 0.06 / 0.45)
    assert_is_gradient(found, lambda p, r: large_pool(p, r, 0.45).tranche_el(0.03, 0.06), 0.05, 0.2)


def test_the_tranches_add_up_to_the_pool():
    edges = np.array([0, 0.03, 0.1, 0.5, 1])
    assert_allclose(np.diff(edges) @ tranche_el_gradient(0.05, 0.2, edges[:-1], edges[1:]), [1, 0], atol=1e-15)


@pytest.mark.parametrize(
    ("function", "arguments", "name"),
    [
        (cdf_gradient, (0.1, 0.2, 0), "x"),
        (cdf_gradient, (5, 0.2, 0.1), "pd"),
        (tranche_el_gradient, (0.1, 0.2, 0.3, 0.3), "attach"),
        (default_correlation_gradient, (0.1, 1), "rho"),
    ],
)
def test_bad_arguments_are_named(function, arguments, name):
    with pytest.raises(InputError, match=f"^{name} must"):
        function(*arguments)
