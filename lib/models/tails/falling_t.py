"""Like names under the Student t copula, with recoveries that fall.

The default rate depends on one blend of the factor and the scale, but the LGD depends on the scale as well: the
smaller the scale, the higher the LGD. So in each state of the blend, a count of defaults passes a given loss if the
scale is below a limit, which has a closed form. The scale is integrated up to that limit, and then the blend.
"""

import math

import numpy as np
from scipy.special import log_ndtr, ndtri_exp

from lib.models.tails.copulas import StudentT
from lib.models.tails.solved import SolvedTail
from lib.models.tails.states import BlendStates
from lib.numerics import convolution
from lib.numerics.adaptive import summed_integrals
from lib.numerics.checks import FloatArray, IntArray
from lib.numerics.quadrature import panel_rule

_MOST_PD = 1 - 1e-8  # a sure default has no threshold
_NEGLIGIBLE = 1e-18
_SCORES = np.array([-9.0, -6, -3, 0, 3, 6])  # of the loss rate
_TOLERANCE = 1e-8  # for one panel and count, as a share of the whole tail


class LikeStudentNames(SolvedTail):
    """The loss of `names` names, each a share `weight` of the pool, in the worst `share` of states."""

    def __init__(
        self, copula: StudentT, pd: float, el: float, rho: float, *, names: int, weight: float, share: float
    ) -> None:
        pd = min(pd, _MOST_PD)
        self._states, self._names, self._weight = BlendStates(copula, pd, rho, share), names, weight
        self._own = math.sqrt(1 - rho)
        self._gap = max(float(copula.threshold(pd) - copula.threshold(el)), 1e-100)
        self._edges = self._states.edges(names)

        by_count = np.zeros((self._edges.size - 1, names + 1))
        self._mean = self._square = 0.0
        for panel, row in enumerate(by_count):
            state, width = panel_rule(self._edges[panel : panel + 2])
            (p,), (q,) = self._states.chances(state)
            density, lgd = self._given_scale(state, self._scale_panels(state))
            chance, first, second = (width * np.sum(density * lgd**power, axis=(1, 2)) for power in range(3))
            start, mass = convolution.binomial(names, p, q)
            row[start : start + mass.shape[1]] = chance @ mass
            self._mean += weight * first @ (names * p)
            self._square += weight**2 * second @ (names * p * (q + names * p))
        by_count[:, 0] = 0  # no default, no loss
        self._panel, self._count = np.nonzero(by_count > _NEGLIGIBLE)

    def mean(self) -> FloatArray:
        return np.asarray(self._mean)[()]

    def var(self) -> FloatArray:
        return self._square - self.mean() ** 2

    @property
    def _largest(self) -> float:
        return min(self._names * self._weight, 1)

    def _beyond(self, strike: float) -> tuple[float, float]:
        enough = self._count * self._weight > strike
        panel, count = self._panel[enough], self._count[enough]
        if not count.size:
            return 0.0, 0.0
        ends = self._edges[panel], self._edges[panel + 1]
        excess, chance = summed_integrals(lambda *at: self._passing(strike, *at), *ends, count, _TOLERANCE)
        return float(excess), float(chance)

    def _passing(self, strike: float, state: FloatArray, count: IntArray) -> FloatArray:
        """In each state, the excess loss and the chance that come from its `count` of defaults passing the strike."""
        log_p, log_q = log_ndtr(-state / self._own), log_ndtr(state / self._own)
        binomial = np.exp(convolution.log_choose(self._names, count) + count * log_p + (self._names - count) * log_q)
        needed = np.maximum(strike / (count * self._weight), 1e-300)
        limit = (-state - self._own * ndtri_exp(np.log(needed) + log_p)) / self._gap if strike else np.inf
        chance, lgd = self._below(state, np.log(np.maximum(limit, 1e-300)))
        return binomial * np.stack([count * self._weight * lgd - strike * chance, chance])

    def _below(self, state: FloatArray, log_limit: FloatArray) -> FloatArray:
        """The state's density, and that times the LGD, over the scales below a limit."""

        def by_panel(states: FloatArray, edges: FloatArray) -> FloatArray:
            density, lgd = self._given_scale(states, edges)
            return np.stack([density.sum(axis=2), np.sum(density * lgd, axis=2)])

        # Many counts ask about the same state, and share its whole panels.
        distinct, which = np.unique(state, return_inverse=True)
        edges = self._scale_panels(distinct)
        before = np.cumsum(np.pad(by_panel(distinct, edges), [(0, 0), (0, 0), (1, 0)]), axis=2)
        log_limit = np.clip(log_limit, edges[which, 0], edges[which, -1])
        last = np.sum(edges[which, 1:] <= log_limit[:, None], axis=1)
        rest = by_panel(state, np.column_stack([edges[which, last], log_limit]))
        return np.asarray(before[:, which, last] + rest[:, :, 0])

    def _scale_panels(self, state: FloatArray) -> FloatArray:
        """Those of the state's density, cut again where the loss rate turns, which is sharply at a high correlation."""
        edges = self._states.scale_panels(state)
        turning = np.maximum((-state[:, None] - self._own * _SCORES) / self._gap, 1e-300)
        return np.sort(np.hstack([edges, np.clip(np.log(turning), edges[:, :1], edges[:, -1:])]))

    def _given_scale(self, state: FloatArray, edges: FloatArray) -> tuple[FloatArray, FloatArray]:
        """By state, panel and node: its part of the state's density, and the LGD."""
        scale, density = self._states.joint_density(state, edges)
        score = -state[:, None, None] / self._own
        return density, np.exp(log_ndtr(score - self._gap * scale / self._own) - log_ndtr(score))
