"""A loss distribution with finitely many outcomes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lib.models.distribution import TIE, LossDistribution, tail_allowed
from lib.numerics.checks import FloatArray, IntArray


@dataclass(frozen=True, eq=False)
class DiscreteLoss(LossDistribution):
    """The loss of a finite pool, as returned by `finite_pool`.

    Attributes
    ----------
    levels : the losses, in increasing order, as fractions of the pool.
    probabilities : the chance of each.
    """

    levels: FloatArray
    probabilities: FloatArray

    def __post_init__(self) -> None:
        self.levels.flags.writeable = self.probabilities.flags.writeable = False

    def mean(self) -> FloatArray:
        return self.probabilities @ self.levels

    def var(self) -> FloatArray:
        return self.probabilities @ (self.levels - self.mean()) ** 2

    @cached_property
    def _below(self) -> FloatArray:
        """Entry i is the chance of the levels before level i."""
        sums = np.append(0, np.cumsum(self.probabilities))
        return sums / sums[-1]

    @cached_property
    def _above(self) -> FloatArray:
        """Entry i is the chance of level i or more, summed from the top so that the tail keeps its digits."""
        sums = np.append(np.cumsum(self.probabilities[::-1])[::-1], 0)
        return sums / sums[0]

    def _first_above(self, x: FloatArray) -> IntArray:
        return np.searchsorted(self.levels / (1 + TIE), x, side="right")

    def _cdf(self, x: FloatArray) -> FloatArray:
        return self._below[self._first_above(x)]

    def _sf(self, x: FloatArray) -> FloatArray:
        return self._above[self._first_above(x)]

    def _ppf(self, q: FloatArray) -> FloatArray:
        # A quantile that falls on a step, up to rounding, takes the lower level.
        from_below = np.searchsorted(self._below[1:], q * (1 - TIE))
        from_above = np.searchsorted(-self._above[1:], -tail_allowed(q))
        index = np.where(q == 1, self.levels.size - 1, np.where(q < 0.5, from_below, from_above))
        return self.levels[index]

    def _stop_loss(self, strike: FloatArray) -> FloatArray:
        # The area under the survival function to the right of the strike: a sum of positive terms.
        areas = np.diff(self.levels) * self._above[1:-1]
        beyond = np.append(np.cumsum(areas[::-1])[::-1], [0, 0])
        index = self._first_above(strike)
        return beyond[index] + self._above[index] * (np.append(self.levels, 1)[index] - strike)


def pinned(loss: DiscreteLoss, tails: Mapping[float, float]) -> DiscreteLoss:
    """A distribution close to `loss`, with the same mean, that exceeds each point in `tails` with the chance given."""
    if not tails:
        return loss
    found = loss
    for point, tail in tails.items():
        found = _pinned_at(found, point, tail)

    # That moved the mean. The masses nearest to the points make up for it, by moving to them but not past.
    levels, mass = found.levels, found.probabilities.copy()
    pins, excess = np.searchsorted(levels, sorted(tails)), found.mean() - loss.mean()
    pins_below = np.searchsorted(pins, np.arange(levels.size))
    movable = np.flatnonzero(pins_below > 0 if excess > 0 else pins_below < pins.size)
    target = pins[pins_below[movable] - 1] + 1 if excess > 0 else pins[pins_below[movable]]
    gap = np.abs(levels[movable] - levels[target])
    nearest = np.argsort(gap)[np.count_nonzero(gap == 0) :]
    movable, target, gap = movable[nearest], target[nearest], gap[nearest]
    room = mass[movable] * gap
    moved = np.clip((abs(excess) - (np.cumsum(room) - room)) / gap, 0, mass[movable])
    mass[movable] -= moved
    return DiscreteLoss(levels, mass + np.bincount(target, moved, levels.size))


def _pinned_at(loss: DiscreteLoss, point: float, tail: float) -> DiscreteLoss:
    """The least mass crosses the point, to a level on it or to one just above."""
    before, after = loss.levels < point * (1 - TIE), loss.levels > point + 8 * TIE
    levels = np.concatenate([loss.levels[before], [point, point + 4 * TIE], loss.levels[after]])
    above = loss.sf(levels)
    above = np.where(levels < point, np.maximum(above, tail), np.minimum(above, tail))
    above[levels == point], above[-1] = tail, 0
    return DiscreteLoss(levels, -np.diff(above, prepend=1))


def mixed(parts: Sequence[DiscreteLoss], chances: FloatArray) -> DiscreteLoss:
    """The loss that has the distribution `parts[i]` with probability `chances[i]`."""
    chances = chances / chances.sum()
    levels = np.concatenate([part.levels for part in parts])
    mass = np.concatenate([chance * part.probabilities for chance, part in zip(chances, parts, strict=True)])
    return tallied(levels, mass)


def tallied(levels: FloatArray, mass: FloatArray) -> DiscreteLoss:
    """The loss with these probabilities at these levels, in any order. Levels that tie become one."""
    order = np.argsort(levels, kind="stable")
    first = np.flatnonzero(np.diff(levels[order], prepend=-1) > TIE * levels[order])
    return DiscreteLoss(levels[order][first], np.add.reduceat(mass[order], first))
