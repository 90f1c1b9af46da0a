"""A finite pool under a fat-tailed copula, or with falling recoveries, or both.

Given its scale, a Student t pool is a Gaussian pool with other PDs, so it is an average of those.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy.special import ndtr

from lib.models.conditional import given_factor, kinds_of
from lib.models.discrete import DiscreteLoss, mixed
from lib.models.distribution import LossDistribution
from lib.models.lattice import lattice_for, read_off
from lib.models.portfolio import Portfolio
from lib.models.tails.copulas import GAUSSIAN, Copula, StudentT, t_quantile
from lib.models.tails.falling import falling_loss, falling_on_a_grid
from lib.models.tails.falling_t import LikeStudentNames
from lib.models.tails.scale import scale_rule
from lib.models.tails.states import FactorStates, States, like_states
from lib.numerics.checks import FloatArray, InputError

MOST_UNLIKE = 2_000

Gaussian = Callable[[Portfolio, float, int], DiscreteLoss]

_MOST_BOTH = 200  # unlike names, with a Student t copula and falling recoveries together
_MOST_FALLING = 10_000
_MOST_SCALES = 300
_GRID_STEPS = 8_192
_STATES_AT_ONCE = 100


def fat_loss(pool: Portfolio, copula: Copula, share: float, gaussian: Gaussian) -> LossDistribution:
    """With fixed LGDs. `gaussian` gives a Gaussian pool's loss in the worst share of states, on a grid."""
    at_risk = (pool.pd > 0) & (pool.pd < 1) & (pool.loss > 0)
    if not at_risk.any():
        return gaussian(pool, share, _GRID_STEPS)
    pd, rho, loss = (column[at_risk] for column in pool)
    alike = np.ptp(pd) == np.ptp(rho) == 0
    _require_few(0 if alike and np.ptp(loss) == 0 else pd.size, MOST_UNLIKE, "unlike names with a fat-tailed copula")
    if isinstance(copula, StudentT) and not alike:
        threshold = copula.threshold(pool.pd)

        def given(scale: float, worst: float) -> DiscreteLoss:
            moved = np.where(at_risk, _chance(threshold * scale), pool.pd)
            return gaussian(pool._replace(pd=moved), worst, _GRID_STEPS)

        return _over_scales(given, copula, share, _scales_needed(copula, pd, rho, share))

    lattice = lattice_for(loss, _GRID_STEPS)
    kinds = kinds_of(lattice.steps, lattice.overshoot, pd, rho)
    states: States
    if isinstance(copula, StudentT):
        states = like_states(copula, pd[0], rho[0], share)
        state, chance = states.rule(states.edges(pd.size))
    else:
        states = FactorStates(copula, kinds.pd, kinds.rho, share)
        state, chance = states.rule(states.edges(kinds.counts))
    mass, no_default = np.zeros(lattice.levels.size), 0.0
    for some in np.array_split(np.arange(state.size), math.ceil(state.size / _STATES_AT_ONCE)):
        p, q = (np.broadcast_to(each, (kinds.counts.size, some.size)) for each in states.chances(state[some]))
        start, found = given_factor(kinds, p, q)
        mass[start : start + found.shape[1]] += chance[some] @ found
        no_default += chance[some] @ np.prod(q ** kinds.counts[:, None], axis=0)
    risky = read_off(lattice, mass, largest=loss.sum(), no_default=float(no_default))
    return DiscreteLoss(np.minimum(pool.loss[pool.pd == 1].sum() + risky.levels, 1), risky.probabilities)


def loss_with_falling_recoveries(
    exposures: Portfolio, lgd: FloatArray, copula: Copula | None, share: float
) -> LossDistribution:
    """`exposures` has each name's share of the pool as its loss, and `lgd` is its expected loss over its PD."""
    at_risk = (exposures.pd > 0) & (exposures.loss * lgd > 0)
    if not at_risk.any():
        return DiscreteLoss(np.zeros(1), np.ones(1))
    pd, rho, weight, lgd = (column[at_risk] for column in (*exposures, lgd))
    unlike = pd.size * any(np.ptp(column) > 0 for column in (pd, rho, weight, lgd))
    _require_few(pd.size, _MOST_FALLING, "names with falling recoveries")
    _require_few(unlike, MOST_UNLIKE, "unlike names with falling recoveries")
    if not isinstance(copula, StudentT):
        return falling_loss(pd, pd * lgd, rho, weight, copula or GAUSSIAN, share)
    if not unlike:
        return LikeStudentNames(copula, pd[0], pd[0] * lgd[0], rho[0], names=pd.size, weight=weight[0], share=share)
    _require_few(unlike, _MOST_BOTH, "unlike names with both a Student t copula and falling recoveries")
    thresholds = copula.threshold([pd, pd * lgd])

    def given(scale: float, worst: float) -> DiscreteLoss:
        default, loss = _chance(thresholds * scale)
        return falling_on_a_grid(default, loss, rho, weight, GAUSSIAN, worst)

    return _over_scales(given, copula, share, _scales_needed(copula, pd * lgd, rho, share))


def _over_scales(
    given: Callable[[float, float], DiscreteLoss],
    copula: StudentT,
    share: float,
    points: int,
) -> LossDistribution:
    """A stress keeps a different share of the Gaussian factor's values at each scale."""
    scale, chance = scale_rule(copula.df, points)
    worst = ndtr(t_quantile(copula.df, np.array(share)) * scale)
    matters = chance * worst > 1e-16 * share
    return mixed(list(map(given, scale[matters], worst[matters])), (chance * worst)[matters])


def _scales_needed(copula: StudentT, pd: FloatArray, rho: FloatArray, share: float) -> int:
    """By how far the scale moves the thresholds, against the blur from the factor and from the names' own luck."""
    moved = float(np.abs(copula.threshold(pd)).mean()) / math.sqrt(2 * copula.df)
    factor_sd = 1 if share == 1 else 1 / 3  # a stress leaves the factor little room
    blur = math.sqrt((factor_sd * np.sqrt(rho).mean()) ** 2 + 1.5 / pd.size)
    return min(math.ceil(8 + 4 * moved / blur), _MOST_SCALES)


def _chance(score: FloatArray) -> FloatArray:
    """Kept off 0 and 1, so that the same names are at risk at every scale."""
    return np.asarray(np.clip(ndtr(score), 1e-30, 1 - 1e-16))


def _require_few(names: int, most: int, which: str) -> None:
    if names > most:
        raise InputError(f"a pool may have at most {most:,} {which}, but this has {names:,}; use simulate_pool")
