"""Gauss-Legendre quadrature on panels."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from lib.numerics.checks import FloatArray


def unit_rule(points: int) -> tuple[FloatArray, FloatArray]:
    """Nodes and weights on [0, 1]."""
    nodes, weights = np.polynomial.legendre.leggauss(points)
    return (nodes + 1) / 2, weights / 2


NODES, WEIGHTS = unit_rule(20)
_AT_ONCE = 16  # panels judged in one call, since judging one may take a lot of memory


def bisect_panels(
    edges: FloatArray, too_wide: Callable[[FloatArray, FloatArray], NDArray[np.bool_]], *, most: float = np.inf
) -> FloatArray:
    """Halve the panels between `edges` until `too_wide(left, right)` objects to none; returns the new edges.

    It gives up as soon as there are more than `most` panels, which the caller can see from the result.
    """
    found, waiting = list(edges), list(pairwise(edges))
    while waiting and len(found) - 1 <= most:
        panels = np.array(waiting[-_AT_ONCE:])
        del waiting[-_AT_ONCE:]
        for left, right in panels[too_wide(*panels.T)]:
            middle = (left + right) / 2
            found.append(middle)
            waiting += [(left, middle), (middle, right)]
    return np.unique(found)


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
