"""One tranche's PD, on lattices that stop at its attachment point and are chosen for it alone (`rounding.py`).

The step is halved until two lattices agree. If a likely combination of large defaults falls only just short of the
point, small defaults decide whether the tranche is hit. Those years get a lattice of their own, across that gap.
"""

from dataclasses import dataclass

import numpy as np

from lib.models.big.grid import most_steps
from lib.models.big.points.combinations import Combinations
from lib.models.big.points.rounding import ROUNDED_FROM, Rounding, rounding_for
from lib.models.big.sums import BigPool, Mask
from lib.models.distribution import TIE
from lib.models.lattice import Lattice
from lib.numerics.checks import FloatArray, IntArray

_MOST_STEPS = 2**19  # up to the point
_SPILL = 50  # typical losses by which the series may reach past it
_CLOSE, _WEIGHTY = 0.002, 0.001  # as shares of the tranche's PD: two results, and a combination
_STEEPEST = 0.01  # the share of that PD which one step may hold
_NARROW_GAP, _STEPS_IN_GAP = 128, 512  # in steps of the outer lattice, and of the gap's own
_MOST_GAPS, _MOST_CODES, _POINTS_IN_GAP = 8, 128, 2**13  # these bound the time and the memory


def finest_step(pool: BigPool, pd: FloatArray, loss: FloatArray, point: float, grid_step: float) -> float:
    """The smallest that time and memory allow, on a lattice that stops at `point`."""
    expected = pd * loss * (loss <= point)
    expected[pool.large] = 0
    typical = expected @ loss / max(expected.sum(), 1e-300)
    affordable = max((point + _SPILL * typical) / most_steps(pool), point / _MOST_STEPS)
    return float(min(affordable, grid_step)) / 2


@dataclass(frozen=True)
class Zoom:
    """An attachment `point`, and the combinations `near` it. `rough_pd` is its PD on the pool's grid.

    Each combination's share, and the `slope` of the tail, are over that PD.
    """

    pool: BigPool
    pd: FloatArray
    loss: FloatArray
    point: float
    near: Combinations
    rough_pd: float
    slope: float

    def at_step(self, step: float, guide: Combinations) -> float:
        """The tranche's PD, from one lattice, which puts the combinations in `guide` on their proper sides."""
        return 1 - self._spared(rounding_for(self._limit, guide, self.slope, step))

    def converged(self, coarsest: float, finest: float) -> float:
        """The same, from the first two harmless lattices that agree, or else from the `finest`."""
        # Two lattices would agree for no good reason if both blurred the same size, or were coarse beside the tail.
        weighty = self.near.sizes[self.near.share @ (self.near.defaults > 0) > _WEIGHTY]
        coarsest = min(coarsest, weighty.min(initial=np.inf) / ROUNDED_FROM, _STEEPEST / max(self.slope, 1e-300))
        halvings = int(np.log2(max(coarsest / finest, 1)))
        before = np.inf
        for step in finest * 2.0 ** np.arange(halvings, 0, -1):
            rounding = rounding_for(self._limit, self.near, self.slope, step)
            if rounding.harm < _CLOSE:
                found = 1 - self._spared(rounding)
                if abs(found - before) < _CLOSE * self.rough_pd:
                    return found
                before = found
        return self.at_step(finest, self.near)

    @property
    def _limit(self) -> float:
        """The greatest loss that spares the tranche."""
        return self.point * (1 + TIE)

    def _spared(self, rounding: Rounding) -> float:
        """The chance that the tranche loses nothing."""
        steps, top, narrow = rounding.steps(self.loss, self.pool.groups), rounding.top, _NARROW_GAP * rounding.step
        chances = self._chances(steps, top)
        large = self.near.larger_than(narrow)
        gaps = self._limit - large.defaults @ large.sizes
        short = (gaps >= 0) & (gaps < narrow) & (large.share > _WEIGHTY)
        codes = np.where(large.defaults > 0, 1.0 + self._names(large.sizes), 1).prod(axis=1)
        apart = np.flatnonzero(short & (codes <= _MOST_CODES))[:_MOST_GAPS]
        tied = short & (gaps < self.loss.min())  # any further default hits the tranche

        if not tied[apart].all():
            changes = [self._change_in_gap(rounding, large, row, gaps[row], codes[row]) for row in apart]
            return float(chances.sum() + sum(changes))
        if tied.any() and not steps.all():  # even a default that is rounded down to nothing
            chances[top] = self._chances(steps, top, spared=steps == 0)[top]
        return float(chances.sum())

    def _change_in_gap(self, outer: Rounding, large: Combinations, row: int, gap: float, codes: float) -> float:
        """What a lattice across the `gap` adds to that chance, in the years with one `row` of large defaults."""
        sizes, defaults = large.sizes, large.defaults[row]
        step = gap / min(_STEPS_IN_GAP, _POINTS_IN_GAP / codes)
        inner = rounding_for(gap, self.near.given(sizes, defaults), large.share[row] / gap, step)
        room = outer.top - int(defaults @ np.rint(sizes / outer.step))
        before = self._with(sizes, defaults, outer.steps(self.loss, self.pool.groups), room) if room >= 0 else 0
        return self._with(sizes, defaults, inner.steps(self.loss, self.pool.groups), inner.top) - before

    def _names(self, sizes: FloatArray) -> IntArray:
        """The number of names of each size."""
        return np.asarray((self.loss == sizes[:, None]).sum(axis=1))

    def _with(self, sizes: FloatArray, defaults: IntArray, steps: IntArray, top: int) -> float:
        """The chance of just these `defaults` of some `sizes`, while the other names lose at most `top` of `steps`.

        Each point is split into as many codes as those sizes have combinations, with a digit for each size.
        """
        sizes, defaults = sizes[defaults > 0], defaults[defaults > 0]
        *digits, codes = np.cumprod(np.append(1, 1 + self._names(sizes)))
        steps = codes * np.minimum(steps, top + 1)
        for size, digit in zip(sizes, digits, strict=True):
            steps[self.loss == size] = digit
        return float(self._chances(steps, codes * (top + 1) - 1)[defaults @ digits :: codes].sum())

    def _chances(self, steps: IntArray, top: int, spared: Mask | None = None) -> FloatArray:
        """Of each point up to `top`, while the `spared` names survive."""
        spared = np.zeros(steps.size, dtype=bool) if spared is None else spared
        lattice = Lattice(steps, np.zeros(steps.size), np.zeros(0))
        start, (mass,) = self.pool.mass(lattice, ~spared & (steps > 0), spared, top)
        return np.bincount(np.maximum(start + np.arange(mass.size), 0), mass, top + 1).astype(float)
