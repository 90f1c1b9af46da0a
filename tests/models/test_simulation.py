"""Simulation against the exact pool, and its standard errors against replications."""

import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from lib import InputError, finite_pool, simulate_correlated_pool, simulate_pool

EQUAL = {"pd": 0.1, "rho": 0.2, "lgd": 0.45, "names": 50}
UNEQUAL = {
    "pd": np.linspace(0.02, 0.3, 12),
    "rho": np.linspace(1, 0, 12),
    "lgd": np.linspace(0.9, 0.3, 12),
    "exposure": np.sqrt(np.arange(1, 13)),
}


def figures(loss):
    return np.array([loss.mean(), loss.tranche_pd(0.18), loss.tranche_el(0.1, 0.25), loss.expected_shortfall(0.9)])


def errors(loss):
    return np.array(
        [loss.mean_se(), loss.tranche_pd_se(0.18), loss.tranche_el_se(0.1, 0.25), loss.expected_shortfall_se(0.9)]
    )


@pytest.mark.parametrize("pool", [EQUAL, UNEQUAL], ids=["equal", "unequal"])
@pytest.mark.parametrize("stress", [None, 0, 0.8])
def test_agrees_with_the_exact_pool(pool, stress):
    loss = simulate_pool(**pool, stress=stress, trials=100_000, rng=0)
    assert np.all(np.abs(figures(loss) - figures(finite_pool(**pool, stress=stress))) < 4 * errors(loss))


def test_agrees_under_extreme_stress():
    pool = {"pd": 1e-3, "rho": 0.2, "lgd": 0.45, "names": 50, "stress": 1 - 1e-9}
    loss = simulate_pool(**pool, trials=20_000, rng=0)
    assert np.all(np.abs(figures(loss) - figures(finite_pool(**pool))) < 4 * errors(loss))


def test_standard_errors_match_the_spread_over_replications():
    draw, replications = np.random.default_rng(0), 400
    runs = [simulate_pool(**UNEQUAL, trials=2_000, rng=draw) for _ in range(replications)]
    spread = np.std([figures(run) for run in runs], axis=0, ddof=1)
    # Four standard errors of a sample standard deviation.
    assert_allclose(np.mean([errors(run) for run in runs], axis=0), spread, rtol=4 / np.sqrt(2 * replications))


def test_memory_does_not_grow_with_trials():
    def peak(trials):
        tracemalloc.start()
        try:
            simulate_pool(**UNEQUAL, trials=trials, rng=0)
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak(2_000_000) - peak(200_000) < 1_000_000  # keeping every loss would add 14 MB


def test_a_seed_repeats_the_run():
    first, again, other = (simulate_pool(**EQUAL, trials=500, rng=rng) for rng in (1, np.random.default_rng(1), 2))
    assert_array_equal([first.levels, first.probabilities], [again.levels, again.probabilities])
    assert first.var() != other.var()


@pytest.mark.parametrize(("names", "lgd"), [(50, 0.45), (64, 0.3), (7, 1)])
def test_reaching_an_attachment_point_does_not_count(names, lgd):
    loss, k = simulate_pool(0.4, 0.5, lgd, names=names, trials=20_000, rng=0), np.arange(names)
    assert_array_equal(loss.tranche_pd(k * lgd / names), loss.tranche_pd((k + 0.5) * lgd / names))


@pytest.mark.parametrize("big", [7e5, 1e5 + 1, 1e6])
def test_a_small_loss_seen_very_often_still_ties(big):
    loss = simulate_pool([0.5, 1e-12], 0, 1, exposure=[1, big], trials=1_000_000, rng=0)
    assert loss.tranche_pd(1 / (1 + big)) == 0
    assert loss.tranche_pd(0) == pytest.approx(0.5, abs=0.002)


def test_losses_that_share_a_bin_keep_their_mean():
    loss = simulate_pool([1, 0.5], 0, [1, 1e-7], trials=10_000, rng=0)
    assert loss.levels.size == 1
    assert (loss.mean() - 0.5) / 0.5e-7 == pytest.approx(0.5, abs=0.02)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"trials": 1}, "^trials .* it is 1$"),
        ({"trials": 1e30}, r"^trials .* 1e\+30"),
        ({"trials": 10**9}, "^trials times names .* 1,000,000,000 times 50"),
        ({"rng": -1}, "^rng .* -1"),
    ],
)
def test_bad_arguments_are_named(change, message):
    with pytest.raises(InputError, match=message):
        simulate_pool(**EQUAL | change)


def test_the_worst_outcome_has_no_standard_error():
    with pytest.raises(InputError, match="q must be below 1"):
        simulate_pool(**EQUAL, trials=10, rng=0).expected_shortfall_se(1)


def test_a_one_factor_matrix_agrees_with_the_exact_pool():
    names = {key: value for key, value in UNEQUAL.items() if key != "rho"}
    matrix = np.sqrt(np.outer(UNEQUAL["rho"], UNEQUAL["rho"])) + np.diag(1 - UNEQUAL["rho"])
    loss = simulate_correlated_pool(**names, correlation=matrix, rng=0)
    assert np.all(np.abs(figures(loss) - figures(finite_pool(**UNEQUAL))) < 4 * errors(loss))


@pytest.mark.parametrize("pairs", [(0.7, -0.4, 0.1), (-0.5, -0.5, -0.5), (1, 1, 1), (1, -1, -1), (0.6, 0.8, 0)])
def test_any_three_names_against_the_orthant_formula(pairs):
    a, b, c = pairs
    loss = simulate_correlated_pool(0.5, 1, correlation=[[1, a, b], [a, 1, c], [b, c, 1]], trials=50_000, rng=0)
    all_default = 1 / 8 + np.arcsin(pairs).sum() / (4 * np.pi)
    assert abs(loss.tranche_pd(2 / 3) - all_default) <= 4 * loss.tranche_pd_se(2 / 3) + 1e-15


def test_correlated_names_with_sure_outcomes():
    loss = simulate_correlated_pool([0, 1], 0.5, correlation=np.ones((2, 2)), exposure=[1, 3], trials=100, rng=0)
    assert (loss.levels.tolist(), loss.mean_se()) == ([0.375], 0)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"correlation": 1.6 * np.eye(3) - 0.6}, "^correlation must be positive semi-definite"),
        ({"pd": [0.1, 0.2]}, "pd has 2 entries, correlation has 3"),
        ({"pd": 5}, "^pd .* 5.0"),
        ({"trials": 1}, "^trials .* it is 1$"),
        ({"rng": -1}, "^rng .* -1"),
    ],
)
def test_bad_arguments_of_a_correlated_pool_are_named(change, message):
    with pytest.raises(InputError, match=message):
        simulate_correlated_pool(**{"pd": 0.1, "lgd": 0.45, "correlation": np.eye(3)} | change)
