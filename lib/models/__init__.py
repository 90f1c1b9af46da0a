"""From parameters to losses. Every model returns a `LossDistribution`."""
