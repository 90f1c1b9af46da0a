"""The numerics of *CDO Model Risk*.

Probabilities and rates are fractions. A pool's loss is a fraction of the pool, and a tranche's loss a fraction
of the tranche. `rho` is an asset correlation, never a loading. A tranche defaults when the pool's loss is
strictly above its attachment point.
"""

from lib.estimation.ratings import el_to_rating, pd_to_rating, rating_to_pd
from lib.estimation.unbiased import mvue_pd, mvue_pd_distribution, mvue_tranche_pd, mvue_tranche_pd_distribution
from lib.files.shipped import idealised_default_rates, sp_default_rates
from lib.models.correlation import asset_correlation, default_correlation
from lib.models.discrete import DiscreteLoss
from lib.models.distribution import LossDistribution
from lib.models.factor import conditional_pd
from lib.models.finite import finite_pool
from lib.models.large import LargePool, large_pool
from lib.models.simulation import SimulatedLoss, simulate_pool
from lib.numerics.checks import InputError
from lib.numerics.normal import bivariate_normal_cdf

__all__ = [
    "DiscreteLoss",
    "InputError",
    "LargePool",
    "LossDistribution",
    "SimulatedLoss",
    "asset_correlation",
    "bivariate_normal_cdf",
    "conditional_pd",
    "default_correlation",
    "el_to_rating",
    "finite_pool",
    "idealised_default_rates",
    "large_pool",
    "mvue_pd",
    "mvue_pd_distribution",
    "mvue_tranche_pd",
    "mvue_tranche_pd_distribution",
    "pd_to_rating",
    "rating_to_pd",
    "simulate_pool",
    "sp_default_rates",
]
