"""The results of Part VII. Those with a `doubts` or `portfolio` argument draw any deal, and the rest the sample one."""

from lib.practice.sample import keep_the_rating, one_deal, sample_doubts
from lib.practice.views import doubt_ranges, loss_tails, needed_subordination, pool_makeup

__all__ = [
    "doubt_ranges",
    "keep_the_rating",
    "loss_tails",
    "needed_subordination",
    "one_deal",
    "pool_makeup",
    "sample_doubts",
]
