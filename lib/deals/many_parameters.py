"""The pieces that let a deal be judged under many sets of parameters at once.

The number of defaults depends only on pd and rho, and a tranche's loss given that number only on the LGD. So one
binomial table serves every draw of the first pair, and the second pair is interpolated from a small grid.
"""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from numpy.polynomial import chebyshev, hermite_e
from scipy.special import ndtr, ndtri

from lib.deals.severity import COARSE, Severity
from lib.numerics import convolution
from lib.numerics.checks import FloatArray, IntArray
from lib.numerics.normal import normal_pdf

_NODES = 9, 6  # for the LGD's mean and its sd
_CELLS = 1_000_000  # numbers held at once
_LEAST = 1e-15  # below this, a payoff is rounding noise and its logarithm is not smooth
_TOLERANCE, _MATTERS = 0.005, 1e-6  # the relative error allowed, in figures above this size
_MAX_SPLITS = 6
_EDGE = 8.5
_TINY = 1e-100  # smaller chances are dropped, since products that underflow are very slow
_FACTOR, _WEIGHT = hermite_e.hermegauss(40)


def count_laws(pd: FloatArray, rho: FloatArray, names: int) -> FloatArray:
    """The distribution of the number of defaults, a row for each pair of parameters."""
    scores, table = _binomial_table(names)
    step, rho = scores[1] - scores[0], np.minimum(rho, 1 - 1e-12)
    # The conditional PD's probit is normal, with this mean and sd.
    mean, sd = (np.clip(ndtri(pd), -37, 37) / np.sqrt(1 - rho))[:, None], np.sqrt(rho / (1 - rho))[:, None]
    wide = np.maximum(sd, step)
    weight = normal_pdf((scores - mean) / wide) * step / wide
    weight[:, :1] += ndtr((-_EDGE - step / 2 - mean) / wide)
    weight[:, -1:] += ndtr((mean - _EDGE - step / 2) / wide)
    weight[weight < _TINY] = 0
    laws = weight / weight.sum(axis=1, keepdims=True) @ table
    for row in np.flatnonzero(sd < step):  # too narrow for the table's grid
        laws[row] = _WEIGHT / _WEIGHT.sum() @ _binomials(mean[row] + sd[row] * _FACTOR, names)
    return laws


def payoffs_by_draw(
    lgd_mean: FloatArray,
    lgd_sd: FloatArray,
    names: int,
    payoffs: Callable[[Severity], tuple[FloatArray, FloatArray]],
    measures: Callable[[IntArray, FloatArray], FloatArray],
) -> FloatArray:
    """An array by measure, draw and tranche.

    `payoffs` gives two tables by count and tranche, and `measures` averages such tables over the counts for some draws.
    The averages are found on a Chebyshev grid of LGDs, and their logarithms are interpolated to each draw's own. Draws
    that the grid serves badly are split in two and tried again, until so few are left that each can have its own.
    """
    lgds = np.column_stack([lgd_mean, lgd_sd / np.maximum(np.sqrt(lgd_mean * (1 - lgd_mean)), 1e-300)])

    def interpolated(rows: IntArray) -> tuple[FloatArray, FloatArray]:
        """The values, and each draw's worst relative error along either axis, judged by the series' last term."""
        (means, by_mean, last_mean), (shares, by_share, last_share) = map(_grid, lgds[rows].T, _NODES)
        grid = [payoffs(Severity(m, s * np.sqrt(m * (1 - m)), names, COARSE)) for m in means for s in shares]
        tables = np.concatenate(grid, axis=-1)  # by kind of payoff, count, and then node and tranche together
        found = []
        errors = []
        batch = max(_CELLS // max(3 * tables.shape[2], names), 1)
        for first in range(0, rows.size, batch):
            part = slice(first, first + batch)
            across, down = by_mean[part, :, None], by_share[part, None, :]
            weight = np.stack([across * down, last_mean[:, None] * down, across * last_share], axis=1)
            values = np.log(np.maximum(measures(rows[part], tables), _LEAST)).reshape(3, len(weight), len(grid), -1)
            sums = weight.reshape(-1, 3, len(grid)) @ values
            logs, doubt = sums[:, :, :1], np.abs(sums[:, :, 1:])
            found.append(np.exp(logs[:, :, 0]))
            errors.append(np.where(logs + 10 * doubt > np.log(_MATTERS), doubt, 0).max(axis=(0, 3)))
        return np.concatenate(found, axis=1), np.concatenate(errors)

    def refined(rows: IntArray, splits: int) -> FloatArray:
        distinct, which = np.unique(lgds[rows] @ [1, 1j], return_inverse=True)
        if distinct.size <= np.prod(_NODES):
            groups = [rows[which == index] for index in range(distinct.size)]
            values = np.concatenate([interpolated(group)[0] for group in groups], axis=1)
            return values[:, np.argsort(np.concatenate(groups))]
        values, errors = interpolated(rows)
        if splits and (bad := np.flatnonzero(errors.max(axis=1) > _TOLERANCE)).size:
            position = lgds[rows[bad], errors[bad].mean(axis=0).argmax()]
            below = position <= (position.min() + position.max()) / 2
            for half in filter(len, (bad[below], bad[~below])):
                values[:, half] = refined(rows[half], splits - 1)
        return values

    result = refined(np.arange(len(lgds)), _MAX_SPLITS)
    return np.where(result > 2 * _LEAST, result, 0)


def _grid(values: FloatArray, size: int) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Nodes that span `values`, each value's weights on them, and the weights that give the last coefficient."""
    low, high = values.min(), values.max()
    if high - low < 1e-12:
        return values[:1], np.ones((values.size, 1)), np.zeros(1)
    nodes = chebyshev.chebpts1(size)
    basis = chebyshev.chebvander((2 * values - low - high) / (high - low), size - 1)
    coefficients = np.linalg.inv(chebyshev.chebvander(nodes, size - 1))
    return (low + high + nodes * (high - low)) / 2, basis @ coefficients, coefficients[-1]


@lru_cache(2)
def _binomial_table(names: int) -> tuple[FloatArray, FloatArray]:
    scores = np.linspace(-_EDGE, _EDGE, int(2 * _EDGE / min(0.7 / np.sqrt(names), 0.1)))
    table = _binomials(scores, names)
    return scores, np.where(table < _TINY, 0, table)


def _binomials(scores: FloatArray, names: int) -> FloatArray:
    start, mass = convolution.binomial(names, ndtr(scores), ndtr(-scores))
    return np.pad(mass, [(0, 0), (start, names + 1 - start - mass.shape[1])])
