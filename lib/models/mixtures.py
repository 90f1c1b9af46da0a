"""An average of discrete distributions."""

from collections.abc import Sequence

import numpy as np

from lib.models.discrete import DiscreteLoss
from lib.models.distribution import TIE
from lib.numerics.checks import FloatArray


def mixed(parts: Sequence[DiscreteLoss], chances: FloatArray) -> DiscreteLoss:
    """The loss that has the distribution `parts[i]` with probability `chances[i]`."""
    chances = chances / chances.sum()
    levels = np.concatenate([part.levels for part in parts])
    mass = np.concatenate([chance * part.probabilities for chance, part in zip(chances, parts, strict=True)])
    order = np.argsort(levels, kind="stable")
    first = np.flatnonzero(np.diff(levels[order], prepend=-1) > TIE * levels[order])
    return DiscreteLoss(levels[order][first], np.add.reduceat(mass[order], first))
