"""A lattice for one attachment point, on which the likely losses beside it fall on their proper sides.

Sharing a loss between two points spreads each combination of defaults over many. Rounding it does not, but shifts
each combination by its own amount. So many steps are tried, to find one whose shifts do no harm at this point.
"""

from typing import NamedTuple

import numpy as np

from lib.models.big.points.combinations import Combinations
from lib.numerics.checks import FloatArray, IntArray

ROUNDED_FROM = 4  # steps; smaller sizes would be distorted

_TRIED = 256  # steps of each sort
_ROUND = 60  # has many divisors
_ANCHORS = 4
_WEIGHTY = 1e-4  # as a share of the tranche's PD
_MISJUDGED = 0.5  # how far the usual counts of defaults may be out, as a share of themselves


class Rounding(NamedTuple):
    """The tranche defaults above the point `top` of a lattice with this `step`, to which the `sizes` are rounded.

    `harm` estimates the error, as a share of its PD.
    """

    sizes: FloatArray
    step: float
    top: int
    harm: float

    def steps(self, loss: FloatArray, sectors: list[IntArray]) -> IntArray:
        """For names with these losses. Those of other sizes take turns to be rounded up, keeping each sector's sum."""
        exact = np.minimum(loss / self.step, self.top + 1)
        part, steps = np.modf(np.where(np.isin(loss, self.sizes), np.rint(exact), exact))
        for names in sectors:
            order = names[np.argsort(loss[names], kind="stable")]
            steps[order] += np.diff(np.floor(np.cumsum(part[order]) + 0.5), prepend=0)
        return steps.astype(np.int64)


def rounding_for(point: float, near: Combinations, slope: float, step: float) -> Rounding:
    """The least harmful rounding whose step is about `step`.

    `near.share` is each combination's chance, and `slope` the density of the loss, both over the tranche's PD.
    """
    near = near.larger_than(ROUNDED_FROM * step)
    if not near.share.size:
        top = int(point / step)
        return Rounding(np.zeros(0), point / (top + 0.5), top, 0.0)
    steps = _candidates(point, near.sizes[np.argmax(near.usual)], step)
    exact = near.sizes[:, None] / steps
    lands, error = near.defaults @ np.rint(exact), np.rint(exact) - exact
    # Rounding also moves the years that are not listed, and the top should move with them.
    ideal, doubt = point / steps + near.usual @ error - 0.5, _MISJUDGED * near.usual @ np.abs(error)

    # The top keeps its distance from one combination, so that small defaults on top of that one are judged well.
    gap = point - near.defaults @ near.sizes
    last_below = np.argmin(np.where((near.share > _WEIGHTY) & (gap >= 0), gap, np.inf))
    anchors = np.append(last_below, np.argsort(-near.share / (step + np.abs(gap)))[:_ANCHORS])
    tops = lands[anchors] + np.floor(gap[anchors, None] / steps)
    misplaced = np.array([near.share @ ((lands <= top) != (gap >= 0)[:, None]) for top in tops])
    harm = misplaced + slope * steps * (np.abs(tops - ideal) + doubt)
    anchor, best = np.unravel_index(np.argmin(harm), harm.shape)
    return Rounding(near.sizes, steps[best], int(tops[anchor, best]), harm[anchor, best])


def _candidates(point: float, commonest: float, step: float) -> FloatArray:
    """Steps from `step` to twice that. Some divide the point, as round losses do, and some the commonest size."""
    spread = step * np.geomspace(1, 2, _TRIED)
    dividing = [length / np.maximum(length // spread, 1) for length in (point / _ROUND, point, commonest)]
    steps = np.unique(np.concatenate([spread, *dividing]))
    return np.asarray(steps[(steps >= step) & (steps <= 2 * step)])
