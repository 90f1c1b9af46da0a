"""Gauss-Legendre quadrature on panels."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from lib.numerics.checks import FloatArray

_points, _weights = np.polynomial.legendre.leggauss(20)
NODES: FloatArray = (_points + 1) / 2  # the 20-point rule on [0, 1]
WEIGHTS: FloatArray = _weights / 2


def bisect_panels(edges: FloatArray, too_wide: Callable[[FloatArray, FloatArray], NDArray[np.bool_]]) -> FloatArray:
    """Halve the panels between `edges` until `too_wide(left, right)` objects to none; returns the new edges."""
    found, left, right = [edges], edges[:-1], edges[1:]
    while left.size:
        split = too_wide(left, right)
        middle = (left[split] + right[split]) / 2
        found.append(middle)
        left, right = np.concatenate([left[split], middle]), np.concatenate([middle, right[split]])
    return np.unique(np.concatenate(found))


def panel_rule(edges: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Nodes and weights for an integral from the first of `edges` to the last.

    Examples
    --------
    >>> x, w = panel_rule(np.array([0, 1, np.pi]))
    >>> round(float(w @ np.sin(x)), 12)
    2.0
    """
    widths = np.diff(edges)[:, None]
    return (edges[:-1, None] + widths * NODES).ravel(), (widths * WEIGHTS).ravel()
