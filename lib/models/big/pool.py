"""The loss of the sector model of `sector_pool`, in a time that hardly grows with the number of names.

The names are sorted into a table by PD and size (`kinds.py`), and summed (`sums.py`) in enough states of the factors
(`states.py`), on a lattice that suits the pool (`grid.py`). Losses that are likely in themselves are then put back in
their exact places (`lumps.py`).
"""

import numpy as np
from scipy.special import ndtri

from lib.models.big.grid import exact_loss, fine_lattice, most_steps, smoothed_loss
from lib.models.big.kinds import grades_for
from lib.models.big.lumps import lumpy_names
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
    pd: FloatArray, loss: FloatArray, codes: IntArray, intra: float, inter: float, share: float = 1.0
) -> DiscreteLoss:
    """`sector_pool` for checked arguments, in the worst `share` of states, with 0 <= inter <= intra < 1.

    `loss` is what each name's default costs, as a fraction of the pool. At least one name must be `at_risk`.

    Notes
    -----
    For pools of more than 1,000 such names, a tranche's PD is within 1% of itself down to about 1e-8. Below 1e-11
    it may be rounding noise. Losses that are likely in themselves keep their ties if `lumps.py` can place them: those
    of the 12 largest names or so, or of one crowd of equal names and up to 6 others, or of any number with a common
    unit. Beside any other such loss, within a few steps of at most 1 / 16,384 of the largest possible loss, a PD may be
    out by up to half the chance of that loss.
    """
    risky = at_risk(pd, loss)
    pool = _prepared(pd[risky], loss[risky], codes[risky], intra, inter, share)
    found = _risky_loss(pool, pd[risky], loss[risky])
    return DiscreteLoss(np.minimum(loss[pd == 1].sum() + found.levels, 1), found.probabilities)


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


def _risky_loss(pool: BigPool, pd: FloatArray, loss: FloatArray) -> DiscreteLoss:
    everyone = np.ones(loss.size, dtype=bool)
    lumpy, exact = lumpy_names(pd, loss, most_steps(pool))
    if lumpy.all():
        return exact_loss(exact, pool.mass(exact, everyone))
    grid = fine_lattice(pool, loss, lumpy)
    whole = pool.mass(grid, everyone)
    # The grid may round a default down to nothing. `seen` is the chance that it shows another name's.
    seen = ~lumpy * np.minimum(grid.steps + grid.overshoot, 1)
    unseen, none = pool.none_of(seen), pool.none_of(~lumpy)
    # The worse the year, the less likely it is that no other default shows. So no tail has a larger share of lumps.
    if unseen < _SLIGHT or not grid.overshoot.any():
        return smoothed_loss(grid, whole, largest=loss.sum(), no_default=pool.none_of(everyone))

    lumps = pool.mass(exact, lumpy, ~lumpy)
    parts = [(exact_loss(exact, lumps), none)] if none > _NOISE else []
    if unseen - none > _NOISE:  # those defaults still take the loss past a lump
        just_above = exact._replace(levels=exact.levels + 4 * TIE)
        parts.append((exact_loss(just_above, without(pool.mass(exact, lumpy, seen), lumps)), unseen - none))
    if 1 - unseen > _NOISE:
        rest = without(whole, pool.mass(grid, lumpy, seen))
        parts.append((smoothed_loss(grid, rest, largest=loss.sum(), no_default=0), 1 - unseen))
    losses, chances = zip(*parts, strict=True)
    return mixed(losses, np.array(chances))
