"""Which attachment points the grid may have got wrong, by blurring a likely loss across them.

A point is in doubt if the tail is uneven around it, or if a likely combination of defaults lies beside it
(`combinations.py`). Its PD is then computed again (`zoom.py`), after magnifying any cluster of losses that it falls
in (`clusters.py`), and the distribution is pinned to that value.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from lib.models.big.points.clusters import REACH, centres_of, magnified
from lib.models.big.points.combinations import Combinations, combinations_near, listed_names
from lib.models.big.points.zoom import Zoom, finest_step
from lib.models.big.sums import BigPool, Mask, without
from lib.models.discrete import DiscreteLoss, pinned
from lib.models.distribution import TIE
from lib.models.lattice import Lattice
from lib.numerics.checks import FloatArray
from lib.numerics.convolution import Band

_LEAST_PD = 1e-9
_SLIGHT, _UNEVEN = 0.003, 0.001  # as shares of the tranche's PD
_FEW = 16  # combinations, which must hold more than a slight share between them to count as lumps
_FEWEST_STEPS, _FEWEST_STEPS_PER_SD = 512, 8  # up to the point, and in a magnified cluster
_OFFSETS, _NARROWEST = np.linspace(-1, 1, 33), 4  # where the tail is probed, and the least scale for that, in steps


@dataclass(frozen=True)
class FirstPass:
    """A pool's loss as first `found`. The `blurred` years are on the `grid`; in the rest only `lumpy` names show."""

    pool: BigPool
    pd: FloatArray
    loss: FloatArray
    lumpy: Mask
    grid: Lattice
    blurred: Band
    found: DiscreteLoss

    def checked(self, points: FloatArray) -> DiscreteLoss:
        """The distribution, with its tail put right at those of these points that need it."""
        tails = {}
        for point in points[(points > 0) & (self.found.sf(points) > _LEAST_PD)]:
            if (tail := self._second_look(point)) is not None:
                tails[point] = float(np.clip(tail, 0, 1))
        return pinned(self.found, tails)

    def _second_look(self, point: float) -> float | None:
        """The chance of a loss above `point`, or None if the first pass can be trusted there."""
        if point * (1 + TIE) < self.loss.min():
            return 1 - self.pool.none_of(1)
        step, blur = self.grid.levels[1], self._blur(point)
        of_lumps, of_others = (
            _tails_around(band, point / step, blur / step) / self.found.sf(point)
            for band in (self._lumps, without(self.blurred, self._lumps))
        )
        clustered = _unevenness(of_others) > _UNEVEN
        if not clustered and np.ptp(of_lumps) < _SLIGHT:
            return None

        finest = finest_step(self.pool, self.pd, self.loss, point, step)
        if (inside_cluster := self._magnified(point, finest)) is not None:
            return inside_cluster
        zoom = self._zoom(point, self.loss, point)
        if clustered and zoom.near.larger_than(_NARROWEST * step).share[:_FEW].sum() < _SLIGHT:
            return self._after_many_defaults(zoom, finest)
        if clustered or zoom.near.share[:_FEW].sum() > _SLIGHT or _unevenness(of_lumps) > _UNEVEN:
            return zoom.converged(point / _FEWEST_STEPS, finest)
        return None

    def _after_many_defaults(self, zoom: Zoom, finest: float) -> float:
        """That chance, beside a cluster that no few defaults explain. A few survivors may, or whole sectors."""
        point, blur = zoom.point, self._blur(zoom.point)
        saved = self.loss.sum() - point * (1 + TIE)  # the tranche is hit if the survivors would have lost less
        if 0 < saved < point:
            mirror, pd = self.pool.mirrored(), 1 - self.pd
            if saved <= self.loss.min():
                return mirror.none_of(1)
            near = self._near(point, pd, self.loss, saved, blur)
            if saved < point / _FEW or near.larger_than(blur).share[:_FEW].sum() > _SLIGHT:
                survivors = replace(zoom, pool=mirror, pd=pd, point=saved / (1 + TIE), near=near)
                return 1 - survivors.at_step(finest_step(mirror, pd, self.loss, saved, 2 * finest), near)
        pd, loss = np.array([[self.pd[names].mean(), self.loss[names].sum()] for names in self.pool.groups]).T
        return zoom.at_step(finest, self._near(point, pd, loss, point, blur))

    def _magnified(self, point: float, finest: float) -> float | None:
        """That chance, if the point lies in a cluster of nearly equal losses."""
        centres, blur = centres_of(self.pd, self.loss), self._blur(point)
        if (centres == self.loss).all():
            return None
        clusters = self._near(point, self.pd, centres, point, max(blur, REACH * finest))
        beside = max(self._share(point, -2 * blur, -blur), self._share(point, blur, 2 * blur))
        if not (found := magnified(self.pd, self.loss, centres, point, clusters, finest, beside / blur)):
            return None
        loss, target, sd = found
        return self._zoom(point, loss, target).converged(sd / _FEWEST_STEPS_PER_SD, finest)

    def _zoom(self, point: float, loss: FloatArray, target: float) -> Zoom:
        """For a pool with these losses, in which `target` stands for `point`."""
        blur = self._blur(point)
        near, wide = self._near(point, self.pd, loss, target, blur), max(point / 20, blur)
        slope = np.log1p(self._share(point, -wide, 0)) / wide  # of the tail's logarithm, which is nearly straight
        return Zoom(self.pool, self.pd, loss, target, near, float(self.found.sf(point)), slope)

    def _near(self, point: float, pd: FloatArray, loss: FloatArray, target: float, width: float) -> Combinations:
        """The combinations beside `target`, with their chances over the PD at `point`."""
        near = combinations_near(target, width, pd, loss, self.pool.layers[-1].rho)
        return near._replace(share=near.share * self._share(point, -width, width))

    def _share(self, point: float, start: float, stop: float) -> float:
        """The chance of a loss that exceeds `point` by `start` to `stop`, over the PD there."""
        first, last, own = self.found.sf(point + np.array([start, stop, 0]))
        return float((first - last) / own)

    @cached_property
    def _lumps(self) -> Band:
        """The blurred years in which only the `listed_names` default, unless they are too few to matter."""
        listed = listed_names(self.pd, self.loss)
        if listed.all():
            return self.blurred
        if self.pool.none_of(~listed) < _SLIGHT:
            return Band(0, np.zeros((1, 1)))
        return without(*(self.pool.mass(self.grid, names, ~names) for names in (listed, self.lumpy)))

    def _blur(self, point: float) -> float:
        """Four standard deviations of the grid's noise in a loss of this size, with room for a few large names."""
        pd, loss, overshoot = (np.delete(each, self.pool.large) for each in (self.pd, self.loss, self.grid.overshoot))
        variance_per_loss = pd @ (overshoot * (1 - overshoot)) / (pd @ loss)
        return float(4 * self.grid.levels[1] * np.sqrt(2 + variance_per_loss * min(point, loss.sum())))


def _tails_around(band: Band, centre: float, widest: float) -> FloatArray:
    """The mass above points on either side of `centre`, with a column for each of a few scales."""
    above = np.append(np.cumsum(band.mass[0, ::-1])[::-1], 0)
    points = centre + _OFFSETS[:, None] * np.geomspace(_NARROWEST, widest, 4)
    return np.asarray(np.interp(points, band.start - 0.5 + np.arange(above.size), above))


def _unevenness(tails: FloatArray) -> float:
    """How far they stray from the shape of a smooth tail, whose logarithm is close to a parabola."""
    logs = np.log(np.maximum(1 + tails - tails[_OFFSETS == 0], 1e-3))
    parabolas = np.vander(_OFFSETS, 3)
    return float(np.abs(logs - parabolas @ np.linalg.lstsq(parabolas, logs)[0]).max())
