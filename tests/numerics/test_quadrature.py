"""Panel rules against exact integrals."""

import numpy as np
import pytest

from lib.numerics.quadrature import bisect_panels, panel_rule


@pytest.mark.parametrize("degree", [0, 1, 39])
def test_polynomials_are_exact(degree):
    x, w = panel_rule(np.array([0, 0.1, 2]))
    assert w @ x**degree == pytest.approx(2 ** (degree + 1) / (degree + 1), rel=1e-12)


def test_only_wide_panels_are_halved():
    edges = bisect_panels(np.array([0.0, 1, 2]), lambda left, right: (left == 0) & (right > 0.2))
    assert edges.tolist() == [0, 0.125, 0.25, 0.5, 1, 2]


def test_every_panel_is_judged_however_many_there_are():
    edges = bisect_panels(np.array([0.0, 1]), lambda left, right: right - left > 1 / 256, most=256)
    assert edges.tolist() == np.linspace(0, 1, 257).tolist()


def test_bisection_gives_up_just_past_its_limit():
    edges = bisect_panels(np.array([0.0, 1]), lambda left, right: right - left > 1e-12, most=100)
    assert 100 < edges.size - 1 < 200
