"""The loss of the sector model of `sector_pool`, in a time that hardly grows with the number of names.

The names are sorted into a table by PD and size (`kinds.py`), and summed (`sums.py`) in enough states of the factors
(`states.py`), on a lattice that suits the pool (`grid.py`). Losses that are likely in themselves are then put back in
their exact places (`lumps.py`). That cannot hold every such loss, so each attachment point gets a second look
(`points/`).
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from lib.models.big.grid import exact_loss, fine_lattice, most_steps, smoothed_loss
from lib.models.big.kinds import grades_for
from lib.models.big.lumps import lumpy_names
from lib.models.big.points.checking import FirstPass
from lib.models.big.states import states_for
from lib.models.big.sums import BigPool, without
from lib.models.discrete import DiscreteLoss, mixed
from lib.models.distribution import TIE
from lib.models.sectors import check_sector_count
from lib.numerics.checks import FloatArray, IntArray

_LARGE = 24  # this many names are large by their loss, and as many by its variance
_SAME = 1e-4  # an `intra` that exceeds `inter` by less than this share of itself is taken to equal it
_SLIGHT = 0.003  # the share of a tail that lumps may hold and still be blurred
_NOISE = 1e-9


def big_sector_loss(
    pd: FloatArray,
    loss: FloatArray,
    codes: IntArray,
    intra: float,
    inter: float,
    share: float = 1.0,
    points: ArrayLike = (),
) -> DiscreteLoss:
    """`sector_pool` for checked arguments, in the worst `share` of states, with 0 <= inter <= intra < 1.

    `loss` is what each name's default costs, as a fraction of the pool. At least one name must be `at_risk`.

    Notes
    -----
    For pools of more than 1,000 such names, the chance of a loss above each of the `points` is within 1% of itself
    down to about 1e-8, ties included. Below 1e-11 it may be rounding noise. The same holds at other points, except
    within a few steps of the grid from a loss that is likely in itself. There it may be out by that loss's chance.
    """
    risky = at_risk(pd, loss)
    pool = _prepared(pd[risky], loss[risky], codes[risky], intra, inter, share)
    sure = loss[pd == 1].sum()
    found = _risky_loss(pool, pd[risky], loss[risky], np.asarray(points, dtype=float) - sure)
    return DiscreteLoss(np.minimum(sure + found.levels, 1), found.probabilities)


def at_risk(pd: FloatArray, loss: FloatArray) -> IntArray:
    """The positions of the names whose loss is uncertain."""
    return np.flatnonzero((pd > 0) & (pd < 1) & (loss > 0))


def _prepared(pd: FloatArray, loss: FloatArray, codes: IntArray, intra: float, inter: float, share: float) -> BigPool:
    # A sector's own factor matters only if two names feel it.
    bound = (np.bincount(codes)[codes] > 1) & (intra - inter > _SAME * intra)
    check_sector_count(codes[bound])
    grades = grades_for(pd, intra)
    large = np.union1d(np.argsort(loss)[-_LARGE:], np.argsort(loss**2 * pd * (1 - pd))[-_LARGE:])
    return BigPool(ndtri(pd), grades, large, *states_for(grades, np.where(bound, codes, -1), intra, inter, share))


def _risky_loss(pool: BigPool, pd: FloatArray, loss: FloatArray, points: FloatArray) -> DiscreteLoss:
    everyone = np.ones(loss.size, dtype=bool)
    lumpy, exact = lumpy_names(pd, loss, most_steps(pool))
    if lumpy.all():
        return exact_loss(exact, pool.mass(exact, everyone))
    grid = fine_lattice(pool, loss, lumpy)
    whole = pool.mass(grid, everyone)
    # The grid may round a default down to nothing. `seen` is the chance that it shows another name's.
    seen = ~lumpy * np.minimum(grid.steps + grid.overshoot, 1)
    unseen, none = pool.none_of(seen), pool.none_of(~lumpy)
    is_exact = not grid.overshoot.any()
    # The worse the year, the less likely it is that no other default shows. So no tail has a larger share of lumps.
    if unseen < _SLIGHT or is_exact:
        found = smoothed_loss(grid, whole, largest=loss.sum(), no_default=pool.none_of(everyone))
        return found if is_exact else FirstPass(pool, pd, loss, lumpy, grid, whole, found).checked(points)

    lumps, rest = pool.mass(exact, lumpy, ~lumpy), without(whole, pool.mass(grid, lumpy, seen))
    parts = [(exact_loss(exact, lumps), none)] if none > _NOISE else []
    if unseen - none > _NOISE:  # those defaults still take the loss past a lump
        just_above = exact._replace(levels=exact.levels + 4 * TIE)
        parts.append((exact_loss(just_above, without(pool.mass(exact, lumpy, seen), lumps)), unseen - none))
    if 1 - unseen > _NOISE:
        parts.append((smoothed_loss(grid, rest, largest=loss.sum(), no_default=0), 1 - unseen))
    losses, chances = zip(*parts, strict=True)
    return FirstPass(pool, pd, loss, lumpy, grid, rest, mixed(losses, np.array(chances))).checked(points)
