"""The lattice for a big pool: how fine it must be, and how to read a loss distribution from it.

Sharing each loss between two points adds variance. In a normal tail, z standard deviations out, a variance that is
too high by a share e raises the probability by about e z^2 / 2 of itself. So the step is cut until e is 0.03%, which
makes that 0.5% at a chance of 1e-9. Correlated defaults have a heavier tail, which is less sensitive.

Names of nearly one size make a staircase of the tail. If a stair is high enough to matter, the step is also cut until
sharing adds little to the scatter of their sizes.
"""

import numpy as np
from scipy.special import ndtr

from lib.models.big.sums import BigPool, Mask
from lib.models.discrete import DiscreteLoss
from lib.models.factor import default_score
from lib.models.lattice import Lattice, common_unit, read_off
from lib.numerics.checks import FloatArray
from lib.numerics.convolution import Band

_EXTRA_VARIANCE = 3e-4
_EXTRA_SCATTER, _STAIR = 0.1, 0.002
_STEPS_PER_SD = 128
_FEWEST_STEPS, _MOST_STEPS = 2**14, 2**21  # across the losses that can matter
_MOST_CELLS = 50_000_000  # steps times states, which bounds the time and the memory
_SPLIT, _MOST_LEVELS = 8, 2**19  # in the result: levels for each point, and the size at which splitting stops


def most_steps(pool: BigPool) -> int:
    """Across the losses that can matter."""
    states = max(layer.factor.size for layer in pool.layers) + pool.weight.size
    return int(np.clip(_MOST_CELLS / states, _FEWEST_STEPS, _MOST_STEPS))


def fine_lattice(pool: BigPool, loss: FloatArray, lumpy: Mask) -> Lattice:
    """Multiples of a common unit if there is one, and otherwise an even grid. `levels` holds only 0 and the step.

    The large names are left out of the variance, which they would swamp, although their defaults only shift the loss.
    """
    small = loss.copy()
    small[pool.large] = 0
    variance, pd, reach = _moments(pool, small)
    span = min(loss.sum(), reach + loss[pool.large].sum())
    finest = span / most_steps(pool)

    sizes, kind, counts = np.unique(loss, return_inverse=True, return_counts=True)
    affordable = np.clip(loss.sum() / finest, loss.size, _MOST_STEPS)  # equal losses always keep their ties
    if exact := common_unit(sizes, counts, int(affordable)):
        return Lattice(exact[0][kind], np.zeros(loss.size), exact[1][:2])

    typical = float(pd @ small) / max(float(pd[small > 0].sum()), 1e-300)
    scatter = pd @ ((small > 0) * (small - typical) ** 2) if typical > _STAIR * np.sqrt(variance) else np.inf

    def too_coarse(step: float) -> bool:
        overshoot = small / step % 1
        extra = step**2 * pd * overshoot * (1 - overshoot)
        return bool(extra.sum() > _EXTRA_VARIANCE * variance or extra[~lumpy].sum() > _EXTRA_SCATTER * scatter)

    step = min(span / _FEWEST_STEPS, np.sqrt(variance) / _STEPS_PER_SD)
    while step > finest and too_coarse(step):
        step *= 0.9
    step = max(step, finest)
    overshoot, steps = np.modf(loss / step)
    return Lattice(steps.astype(np.int64), overshoot, np.array([0, step]))


def _moments(pool: BigPool, loss: FloatArray) -> tuple[float, FloatArray, float]:
    """The variance of the pool's loss, each name's PD over these states, and how far its groups' losses can reach."""
    grades, weight = pool.grades, pool.weight
    mean, variance = np.zeros((2, weight.size))  # given the common factor
    pd, reach = np.zeros(loss.size), 0.0
    for layer in pool.layers:
        p = ndtr(default_score(grades.threshold[:, None], np.asarray(layer.rho), layer.factor))
        own_variance, average = p * (1 - p), p @ (weight @ layer.chance)
        for group in layer.groups:
            shares = grades.shares[group]
            group_mean, group_variance = loss[group] @ shares @ p, loss[group] ** 2 @ shares @ own_variance
            first, second = layer.chance @ group_mean, layer.chance @ (group_mean**2 + group_variance)
            mean += first
            variance += np.maximum(second - first**2, 0)
            pd[group] = shares @ average
            reach += np.max(group_mean + 8 * np.sqrt(group_variance)) + 4 * loss[group].max()
    return float(weight @ (variance + (mean - weight @ mean) ** 2)), pd, reach


def exact_loss(lattice: Lattice, band: Band) -> DiscreteLoss:
    """The distribution that has the masses of `band` on an exact lattice."""
    start, (mass,) = band
    points = start + np.arange(mass.size)
    levels = lattice.levels[np.clip(points, 0, lattice.levels.size - 1)]  # ripples may reach past the ends
    order = np.argsort(levels, kind="stable")
    return read_off(lattice._replace(levels=levels[order]), _levelled(mass[order]), largest=1, no_default=0)


def smoothed_loss(lattice: Lattice, band: Band, *, largest: float, no_default: float) -> DiscreteLoss:
    """The distribution that has the masses of `band` on an even grid."""
    start, (mass,) = band
    points = np.maximum(start + np.arange(mass.size), 0)
    mass = _levelled(np.bincount(points, mass, points[-1] + 2).astype(float))
    points = np.arange(mass.size, dtype=float)
    if lattice.overshoot.any():
        # A point stands for the losses within half a step of it. Spread over them, it lets a tranche attach anywhere.
        split = int(np.clip(_MOST_LEVELS // mass.size, 1, _SPLIT))
        points = np.append(0, points[1:, None] + (np.arange(split) + 0.5) / split - 0.5)
        mass = np.append(mass[0], np.repeat(mass[1:] / split, split))
    levels = np.minimum(lattice.levels[1] * points, np.inf if lattice.overshoot.any() else largest)
    return read_off(lattice._replace(levels=levels), mass, largest=largest, no_default=no_default)


def _levelled(mass: FloatArray) -> FloatArray:
    """Probabilities, without the negative ripples of the series."""
    at_least = np.clip(np.maximum.accumulate(np.cumsum(mass[::-1]) / mass.sum())[::-1], 0, 1)
    at_least[0] = 1
    return -np.diff(at_least, append=0)
