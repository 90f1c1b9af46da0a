"""A three-point distribution, small enough to work out on paper."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from lib import DiscreteLoss

LOSS = DiscreteLoss(np.array([0, 0.1 + 0.2, 0.8]), np.array([0.7, 0.2, 0.1]))


def test_moments():
    assert_allclose([LOSS.mean(), LOSS.var()], [0.14, 0.082 - 0.14**2])


def test_a_level_is_not_exceeded_through_rounding():
    x = [-np.inf, -1e-300, 0, 0.3 - 1e-11, 0.3, 0.8, np.inf]
    assert_allclose(LOSS.sf(x), [1, 1, 0.3, 0.3, 0.1, 0, 0])
    assert_allclose(LOSS.cdf(x), [0, 0, 0.7, 0.7, 0.9, 1, 1])


def test_quantiles_on_and_just_past_every_step():
    even, q = DiscreteLoss(np.arange(1000) / 1000, np.full(1000, 0.001)), np.arange(1, 1000) / 1000
    assert_allclose(even.ppf(q), q - 0.001, atol=1e-15)
    assert_allclose(even.ppf(q + 1e-10), q)


def test_expected_shortfall_splits_an_outcome():
    assert_allclose(LOSS.expected_shortfall([0, 0.5, 0.7, 0.8, 0.9, 1]), [0.14, 0.28, 0.14 / 0.3, 0.55, 0.8, 0.8])


def test_tranches_thick_and_thin():
    attach, detach = [0, 0.2, 0.3, 0.8, 0.5], [1, 0.4, 0.8, 1, 0.5 + 1e-15]
    assert_allclose(LOSS.tranche_el(attach, detach), [0.14, 0.2, 0.1, 0, 0.1])


def test_a_tiny_tail_keeps_its_digits():
    loss = DiscreteLoss(np.array([0, 0.5]), np.array([1, 1e-30]))
    assert_allclose([loss.sf(0.1), loss.tranche_el(0.25, 0.75), loss.ppf(1)], [1e-30, 5e-31, 0.5])


def test_a_result_cannot_be_changed():
    with pytest.raises(ValueError, match="read-only"):
        LOSS.probabilities[0] = 1
    with pytest.raises(AttributeError):
        LOSS.levels = np.zeros(3)
