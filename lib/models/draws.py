"""The pieces that let a deal be judged under many sets of parameters at once.

The number of defaults depends only on pd and rho, and a tranche's loss given that number only on the LGD. So one
binomial table serves every draw of the first pair, and the second pair is interpolated from a small grid.
"""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from numpy.polynomial import chebyshev, hermite_e
from scipy.special import ndtr, ndtri

from lib.models.severity import COARSE, Severity
from lib.numerics import convolution
from lib.numerics.checks import FloatArray
from lib.numerics.normal import normal_pdf

_NODES = 9, 6  # for the LGD's mean and its sd
_CELLS = 1_000_000  # numbers held at once
_LEAST = 1e-15  # below this, a payoff is rounding noise and its logarithm is not smooth
_EDGE = 8.5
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
    laws = weight / weight.sum(axis=1, keepdims=True) @ table
    for row in np.flatnonzero(sd < step):  # too narrow for the table's grid
        laws[row] = _WEIGHT / _WEIGHT.sum() @ _binomials(mean[row] + sd[row] * _FACTOR, names)
    return laws


def payoffs_by_draw(
    lgd_mean: FloatArray,
    lgd_sd: FloatArray,
    names: int,
    payoffs: Callable[[Severity], tuple[FloatArray, FloatArray]],
    measures: Callable[[slice, FloatArray], FloatArray],
) -> FloatArray:
    """An array by measure, draw and tranche.

    `payoffs` gives two tables by count and tranche, and `measures` averages such tables over the counts for some draws.
    The averages are found on a Chebyshev grid of LGDs, and their logarithms are interpolated to each draw's own.
    """
    limit = np.sqrt(lgd_mean * (1 - lgd_mean))
    means, by_mean = _grid(lgd_mean, _NODES[0])
    shares, by_share = _grid(lgd_sd / np.maximum(limit, 1e-300), _NODES[1])
    grid = [payoffs(Severity(m, s * np.sqrt(m * (1 - m)), names, COARSE)) for m in means for s in shares]
    tables = np.concatenate(grid, axis=-1)  # by kind of payoff, count, and then node and tranche together
    found, batch = [], max(_CELLS // max(3 * tables.shape[2], names), 1)
    for first in range(0, lgd_mean.size, batch):
        rows = slice(first, first + batch)
        weight = (by_mean[rows, :, None] * by_share[rows, None, :]).reshape(-1, 1, len(grid))
        values = np.log(np.maximum(measures(rows, tables), _LEAST)).reshape(3, len(weight), len(grid), -1)
        found.append(np.exp(weight @ values)[:, :, 0])
    result = np.concatenate(found, axis=1)
    return np.where(result > 2 * _LEAST, result, 0)


def _grid(values: FloatArray, size: int) -> tuple[FloatArray, FloatArray]:
    """Nodes that span `values`, and each value's weights on them."""
    low, high = values.min(), values.max()
    if high - low < 1e-12:
        return values[:1], np.ones((values.size, 1))
    nodes = chebyshev.chebpts1(size)
    basis = chebyshev.chebvander((2 * values - low - high) / (high - low), size - 1)
    return (low + high + nodes * (high - low)) / 2, basis @ np.linalg.inv(chebyshev.chebvander(nodes, size - 1))


@lru_cache(2)
def _binomial_table(names: int) -> tuple[FloatArray, FloatArray]:
    scores = np.linspace(-_EDGE, _EDGE, int(2 * _EDGE / min(0.7 / np.sqrt(names), 0.1)))
    return scores, _binomials(scores, names)


def _binomials(scores: FloatArray, names: int) -> FloatArray:
    start, mass = convolution.binomial(names, ndtr(scores), ndtr(-scores))
    return np.pad(mass, [(0, 0), (start, names + 1 - start - mass.shape[1])])
