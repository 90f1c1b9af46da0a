import numpy as np
import pytest
from scipy.stats import kstest

from lib import InputError, finite_pool, sector_correlation, sector_pool, simulate_default_times


@pytest.mark.parametrize("antithetic", [False, True])
def test_each_time_is_exponential(antithetic):
    times = simulate_default_times([0.02, 0.6], 0.3, years=5, trials=20_001, antithetic=antithetic, rng=0)
    assert times.shape == (20_001, 2)
    for column, pd in zip(times.T, [0.02, 0.6], strict=True):
        for half in column[::2], column[1::2]:
            assert kstest(half, "expon", (0, -5 / np.log(1 - pd))).pvalue > 0.001


def test_the_count_by_any_horizon_follows_the_exact_models():
    sector, pd = np.arange(20) % 4, np.linspace(0.01, 0.05, 20)
    later, matrix = 1 - (1 - pd) ** 3, sector_correlation(sector, within=0.5, between=0.1)
    for arguments, exact in [
        ({"rho": 0.3}, finite_pool(later, 0.3, 1)),
        ({"correlation": matrix}, sector_pool(later, 1, sector=sector, intra=0.5, inter=0.1)),
    ]:
        counts = (simulate_default_times(pd, **arguments, trials=50_000, rng=1) <= 3).sum(axis=1)
        p = exact.probabilities
        assert np.all(np.abs(np.bincount(counts, minlength=21) / 50_000 - p) < 4 * np.sqrt(p / 50_000) + 4e-5)


def test_twins_mirror_each_other_and_the_edges_are_limits():
    times = simulate_default_times([0, 1, 0.5], 1, trials=100, antithetic=True, rng=2)
    assert np.all(times[:, :2] == [np.inf, 0])
    np.testing.assert_allclose(0.5 ** times[::2, 2] + 0.5 ** times[1::2, 2], 1)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [({}, "either"), ({"rho": 0.1, "trials": 10**8}, "trials"), ({"correlation": np.eye(3)}, "disagree")],
)
def test_bad_input_names_its_cause(arguments, cause):
    with pytest.raises(InputError, match=cause):
        simulate_default_times([0.1, 0.2], **arguments)


@pytest.mark.filterwarnings("error")
def test_a_pd_next_to_zero_overflows_quietly_to_never():
    times = simulate_default_times([1e-320, 1e-308], 0.2, trials=100, antithetic=True, rng=0)
    assert times.min() > 1e300


def test_a_refusal_names_only_this_functions_arguments():
    with pytest.raises(InputError, match="when pd and rho are"):
        simulate_default_times(0.1, 0.2)


@pytest.mark.parametrize("antithetic", ["no", np.ones(2)])
def test_antithetic_is_true_or_false(antithetic):
    with pytest.raises(InputError, match="antithetic"):
        simulate_default_times(0.1, 0.2, names=2, antithetic=antithetic)
