"""The likeliest combinations of defaults whose loss lies beside a given point.

They only guide the choice of a lattice, so a rough model with one factor serves. In a few of its states, each half of
the sizes lists its likeliest counts of defaults, and the two lists are paired off.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import expit, log_expit, log_ndtr, logsumexp, ndtri

from lib.models.big.lumps import lumpiest_first
from lib.models.big.sums import Mask
from lib.models.factor import default_score
from lib.numerics.checks import FloatArray, IntArray
from lib.numerics.convolution import log_choose

_FACTOR = np.linspace(-7, 7, 71)
_SIZES, _STATES = 128, 4  # of which, and in which, combinations are listed
_LISTED, _PAIRS, _KEPT = 4_096, 200_000, 400  # for each half, for the two together, and in the end, in each state
_RARE_STATE, _RARE_COUNT = 7.0, 20.0  # how far a log chance may lie below that of the likeliest


class Sizes(NamedTuple):
    """`names[j]` names each lose `loss[j]`, and default with chance `pd[j]`."""

    loss: FloatArray
    names: IntArray
    pd: FloatArray


class Combinations(NamedTuple):
    """Row i has `defaults[i, j]` defaults that each lose `sizes[j]`, and its `share` of the years beside the point.

    In all the years that lose about as much, size j has `usual[j]` defaults on average.
    """

    sizes: FloatArray
    defaults: IntArray
    share: FloatArray
    usual: FloatArray

    def larger_than(self, size: float) -> "Combinations":
        """The same years, told apart only by their defaults of more than this `size`. The likeliest come first."""
        large = self.sizes > size
        defaults, row = np.unique(self.defaults[:, large], axis=0, return_inverse=True)
        share = np.bincount(row, self.share, len(defaults)).astype(float) * defaults.any(axis=1)
        order = np.argsort(-share)[: np.count_nonzero(share)]
        return Combinations(self.sizes[large], defaults[order], share[order], self.usual[large])

    def given(self, sizes: FloatArray, defaults: IntArray) -> "Combinations":
        """The other sizes' defaults, in the years that have these `defaults` of some `sizes`."""
        known = np.isin(self.sizes, sizes)
        rows = (self.defaults[:, known] == defaults).all(axis=1)
        others, share = self.defaults[rows][:, ~known], self.share[rows]
        return Combinations(self.sizes[~known], others, share, share @ others / share.sum())


def _merged(pd: FloatArray, loss: FloatArray, label: FloatArray) -> Sizes:
    """The names with each `label` as one size, with their mean PD and loss. Equal losses keep every digit."""
    _, first, kind, names = np.unique(label, return_index=True, return_inverse=True, return_counts=True)
    return Sizes(
        loss[first] + np.bincount(kind, loss - loss[first][kind]) / names, names, np.bincount(kind, pd) / names
    )


def listed_names(pd: FloatArray, loss: FloatArray) -> Mask:
    """Those of the lumpiest sizes, whose combinations are listed."""
    kind = np.unique(loss, return_inverse=True)[1]
    return np.isin(kind, lumpiest_first(pd, kind)[:_SIZES])


def combinations_near(point: float, width: float, pd: FloatArray, loss: FloatArray, rho: float) -> Combinations:
    """Those of the `listed_names` that lose within `width` of `point`, likeliest first."""
    listed, possible = listed_names(pd, loss), loss <= point + width
    one_by_one, rest = listed & possible, ~listed & possible
    sizes = _merged(pd[one_by_one], loss[one_by_one], loss[one_by_one])
    others = _merged(pd[rest], loss[rest], np.floor(2 * np.log2(loss[rest])))
    pool, own = Sizes._make(map(np.append, sizes, others)), slice(sizes.loss.size)
    score = default_score(ndtri(pool.pd), np.asarray(rho), _FACTOR[:, None])
    log_odds = np.clip(log_ndtr(score) - log_ndtr(-score), -200, 200)
    unlucky, cost = _with_bad_luck(point, pool, log_odds)
    blame = -cost - _FACTOR**2 / 2  # the log chance that each state loses as much as the point, at most
    likely = np.flatnonzero(blame > blame.max() - _RARE_STATE)
    states = np.append(likely[(np.arange(_STATES) * 2 + 1) * likely.size // (2 * _STATES)], np.argmax(blame))
    found = [_listed(point, width, sizes, row) for row in np.unique(unlucky[states, own], axis=0)]
    defaults = np.unique(np.concatenate(found), axis=0)

    in_state = defaults @ log_odds[:, own].T + log_expit(-log_odds[:, own]) @ sizes.names - _FACTOR**2 / 2
    chance = np.exp(
        log_choose(sizes.names.astype(float), defaults).sum(axis=1) + logsumexp(in_state, axis=1) - blame.max()
    )
    # The lists may miss a host of unlikely combinations. The spread of the loss says roughly what they add up to.
    pd, weight = expit(unlucky), np.exp(blame - blame.max())
    sd = np.sqrt(pd * (1 - pd) @ (pool.names * pool.loss**2))
    total = max(chance.sum(), weight @ (width / (width + sd)) / 10)
    usual = sizes.names * (weight @ pd[:, own]) / weight.sum()
    order, used = np.argsort(-chance), defaults.any(axis=0)
    return Combinations(sizes.loss[used], defaults[order][:, used], chance[order] / total, usual[used])


def _with_bad_luck(point: float, pool: Sizes, log_odds: FloatArray) -> tuple[FloatArray, FloatArray]:
    """In each state, the log odds that make `point` the mean loss, and minus the log chance of such luck.

    Luck raises each name's log odds in proportion to its loss, and bisection finds how far.
    """
    low, high = np.full((len(log_odds), 1), -20.0), np.full((len(log_odds), 1), 20.0)
    for _ in range(30):
        middle = (low + high) / 2
        raised = log_odds + np.sinh(middle) * pool.loss / point
        too_high = (expit(raised) @ (pool.names * pool.loss) > point)[:, None]
        low, high = np.where(too_high, low, middle), np.where(too_high, middle, high)
    pd = expit(raised)
    each = pd * (log_expit(raised) - log_expit(log_odds)) + (1 - pd) * (log_expit(-raised) - log_expit(-log_odds))
    return raised, each @ pool.names


def _listed(point: float, width: float, sizes: Sizes, log_odds: FloatArray) -> IntArray:
    """The counts of defaults in one state's likeliest combinations, with a preference for the nearest."""
    one, one_chance = _likeliest(sizes, log_odds, range(0, log_odds.size, 2), point + width)
    other, other_chance = _likeliest(sizes, log_odds, range(1, log_odds.size, 2), point + width)
    gap, level = point - one @ sizes.loss, other @ sizes.loss
    order = np.argsort(level)
    start, stop = np.searchsorted(level[order], [gap - width, gap + width])
    partners = (stop - start) * (np.cumsum(stop - start) <= _PAIRS)
    first = np.repeat(np.arange(gap.size), partners)
    second = order[(start + partners - np.cumsum(partners))[first] + np.arange(first.size)]
    distance = np.abs(gap[first] - level[second]) / width
    kept = np.argsort(np.log(0.01 + distance) - one_chance[first] - other_chance[second])[:_KEPT]
    return np.asarray(one[first[kept]] + other[second[kept]])


def _likeliest(sizes: Sizes, log_odds: FloatArray, among: range, most: float) -> tuple[IntArray, FloatArray]:
    """The counts of defaults `among` some sizes that lose at most `most`, likeliest first, and their log odds."""
    level, chance, choices = np.zeros(1), np.zeros(1), []
    for j in among:
        count = np.arange(min(sizes.names[j], int(most / sizes.loss[j])) + 1)
        own = log_choose(sizes.names[j], count) + count * log_odds[j]
        count = count[own > own.max() - _RARE_COUNT]
        level, chance = np.add.outer(level, count * sizes.loss[j]).ravel(), np.add.outer(chance, own[count]).ravel()
        kept = np.flatnonzero(level <= max(most, level.min()))
        if kept.size > _LISTED:
            kept = kept[np.argpartition(-chance[kept], _LISTED)[:_LISTED]]
        level, chance = level[kept], chance[kept]
        choices.append((j, kept // count.size, count[kept % count.size]))

    # Each combination is traced back through the choices that made it.
    defaults, rows = np.zeros((chance.size, log_odds.size), dtype=np.int64), np.argsort(-chance)
    for j, earlier, count in reversed(choices):
        defaults[:, j], rows = count[rows], earlier[rows]
    return defaults, np.sort(chance)[::-1]
