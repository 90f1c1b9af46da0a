"""Names whose losses are all but equal, such as equal loans that were rounded to the cent.

Their defaults make a cluster of losses that is narrower than any lattice's step. If the attachment point lies inside
one, the last digits decide which years hit the tranche. Magnifying those digits, and the point's distance from the
cluster's centre, keeps each such year on its side, and hardly moves the other years.
"""

import numpy as np

from lib.models.big.points.combinations import Combinations
from lib.models.distribution import TIE
from lib.numerics.checks import FloatArray

_APART, _WIDEST = 1e-4, 1e-3  # as shares of a loss: the gap between two groups, and the width of one
_INSIDE = 4  # standard deviations
_WEIGHTY, _HARMLESS = 0.001, 0.0005  # as shares of the tranche's PD: a cluster, and the other years in one of its sds
_FEWEST_STEPS, _MOST_STEPS = 16, 256  # in a magnified cluster's sd
REACH = 2 * _INSIDE * _MOST_STEPS  # steps from the point, within which other clusters matter
_SDS_PER_LOSS = 16  # at least, which keeps the clusters apart


def centres_of(pd: FloatArray, loss: FloatArray) -> FloatArray:
    """For each name, the mean loss from a default among those nearly equal to it."""
    sizes, kind = np.unique(loss, return_inverse=True)
    starts = np.diff(sizes, prepend=0) > _APART * sizes
    least, most, group = sizes[starts], sizes[np.roll(starts, -1)], (np.cumsum(starts) - 1)[kind]
    centre = least + np.bincount(group, pd * (loss - least[group])) / np.bincount(group, pd)
    return np.where((most - least < _WIDEST * least)[group], centre[group], loss)


def magnified(
    pd: FloatArray, loss: FloatArray, centres: FloatArray, point: float, near: Combinations, step: float, slope: float
) -> tuple[FloatArray, float, float] | None:
    """The losses, the point and its cluster's sd, magnified for a lattice with this `step`; None if there is no need.

    `near` has the combinations of the `centres` beside the point. The other years' losses have the density `slope`
    there, over the tranche's PD.
    """
    weight = pd * (centres == near.sizes[:, None])
    variance = weight @ (loss - centres) ** 2 / weight.sum(axis=1)
    sd, level = np.sqrt(near.defaults @ variance), near.defaults @ near.sizes
    gap = point * (1 + TIE) - level
    inside = np.abs(gap) < _INSIDE * sd
    if near.share[inside].sum() < _WEIGHTY:
        return None
    own = np.argmax(inside)
    moved = np.isin(centres, near.sizes[near.defaults[inside].any(axis=0)]) & (loss != centres)
    wanted = np.clip(_HARMLESS / max(slope, 1e-300), _FEWEST_STEPS * step, _MOST_STEPS * step) / sd[own]
    # Each loss must stay close to its centre, and each other cluster on its own side of the point.
    unchanged = np.min(centres[moved] / _SDS_PER_LOSS / np.maximum(sd[own], np.abs(loss - centres)[moved]))
    others = ~inside & (near.share > _WEIGHTY)
    apart = np.min(np.abs(level - level[own])[others] / _INSIDE / (sd[others] + sd[own]), initial=np.inf)
    if (factor := min(wanted, unchanged, apart)) <= 1:
        return None
    return np.where(moved, centres + factor * (loss - centres), loss), level[own] + factor * gap[own], factor * sd[own]
