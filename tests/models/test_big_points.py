"""A big pool's PD at attachment points that lie on, or just beside, a loss that is likely in itself."""

from itertools import product

import numpy as np
import pandas
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.special import ndtr, ndtri
from scipy.stats import binom, norm

from lib import five_doubts
from lib.cli import main
from lib.models.big.pool import big_sector_loss
from lib.models.discrete import DiscreteLoss, pinned


def states(pd, rho, nodes=301):
    """The weights of a plain rule for one factor, and a row of PDs for each of its nodes."""
    factor = np.linspace(-8, 7, nodes) if rho else np.zeros(1)
    return norm.pdf(factor) / norm.pdf(factor).sum(), ndtr((ndtri(pd) - rho**0.5 * factor[:, None]) / (1 - rho) ** 0.5)


def binomial_sum(loss, names, pd, rho, points):
    """P(loss > point), from every combination of counts that spares the tranche. The first size is summed at once."""
    weight, p = states(pd, rho)
    level, chance = np.zeros(1), weight[None, :]
    for j in range(1, len(loss)):
        count = np.arange(min(names[j], int(max(points) / loss[j]) + 1) + 1)
        level = np.add.outer(level, count * loss[j]).ravel()
        chance = (chance[:, None] * binom.pmf(count[:, None], names[j], p[:, j])).reshape(level.size, -1)
        level, chance = (each[level < 1.001 * max(points)] for each in (level, chance))
    room = np.floor((np.asarray(points)[:, None] * (1 + 1e-12) - level) / loss[0]).astype(int)
    within = binom.cdf(np.arange(-1, room.max() + 1)[:, None], names[0], p[:, 0])
    return np.array([1 - np.sum(chance * within[np.maximum(row + 1, 0)]) for row in room])


def assert_agrees(size, names, pd, rho, defaults, shifts=(0,), sure=0):
    """At the losses of these counts of `defaults`, each moved by these shares of itself."""
    loss, pd = 0.45 * np.asarray(size) / np.dot(size, names), np.broadcast_to(pd, len(size))
    points = np.unique(np.outer(np.dot(defaults, loss), np.add(1, shifts)))
    pool = np.append(np.repeat(pd, names), 1), np.append(np.repeat(loss, names), sure), np.zeros(sum(names) + 1, int)
    found = big_sector_loss(*pool, rho, rho, points=sure + points)
    assert_allclose(found.tranche_pd(sure + points), binomial_sum(loss, names, pd, rho, points), rtol=0.005, atol=1e-10)
    assert found.probabilities.min() >= 0
    assert found.mean() == pytest.approx(sure + pd @ (loss * names), rel=1e-6)


@pytest.mark.parametrize("sure", [0, 0.3])
def test_two_crowds_with_no_common_unit(sure):
    assert_agrees([1, np.pi], [600, 600], 6e-4, 0.2, [[k, k] for k in (1, 2, 6, 36, 60)], sure=sure)


def test_five_crowds_on_either_side_of_a_tie():
    size, defaults = np.sqrt([1, 2, 3, 5, 7]), [[1, 0, 1, 0, 0], [0, 2, 0, 1, 1]]
    assert_agrees(size, [300] * 5, 5e-4, 0, defaults, shifts=[-1e-5, 0, 1e-5])


@pytest.mark.parametrize(
    ("size", "pd", "defaults"),
    [([1, 7.6071], [0.004, 0.12], [[3, 85], [2, 72]]), ([1, 1.0023], [0.17, 0.04], [[102, 24], [120, 30]])],
)
def test_two_crowds_with_many_defaults(size, pd, defaults):
    assert_agrees(size, [600, 600], pd, 0, defaults)


def test_the_far_tail_of_a_crowd_that_nearly_all_defaults():
    size, defaults = [5.40755, 0.970993, 0.407732], [[1_050, 1, 0], [1_046, 0, 1]]
    assert_agrees(size, [1_100, 44, 22], [0.905, 0.004, 0.003], 0, defaults, shifts=[0, 1e-4])


def test_twenty_large_names_beside_a_crowd():
    size = np.append(1, 40 * np.random.default_rng(0).lognormal(0, 0.5, 20))
    defaults = np.zeros((3, 21))
    defaults[0, 5], defaults[1, [2, 9]], defaults[2, [0, 17]] = 1, 1, 1
    assert_agrees(size, [1_100] + [1] * 20, [1e-4] + [0.01] * 20, 0, defaults, shifts=[-1e-6, 0])


@pytest.mark.parametrize("giants", [1, 30])
def test_a_few_small_defaults_decide_beside_a_giant(giants):
    size, names, pd = [1, np.e, 20_000 * 2**0.5], [25_000, 25_000, giants], [2e-5, 2e-5, 1e-3]
    assert_agrees(size, names, pd, 0, [[0, 0, 1], [0.5, 0, 1], [1, 0, 1], [1, 1, 1]])


def test_equal_loans_that_differ_by_a_cent():
    assert_agrees([33_333.33, 33_333.34], [800, 400], 1e-3, 0.1, [[2, 1], [4, 2], [8, 4]])


def test_a_point_inside_a_cluster_of_nearly_equal_losses():
    """Given k defaults, the cents above the least loan have the distribution of a sum of k draws."""
    cents, defaults = (400 * np.random.default_rng(0).random(5_000) ** 2).astype(int), np.array([1, 2, 5])
    total, each, expected = np.sum(10**8 + cents), np.bincount(cents) / 5_000, []
    for k in defaults:
        chance = np.polynomial.Polynomial(each) ** k
        expected.append(binom.sf(k, 5_000, 2e-4) + binom.pmf(k, 5_000, 2e-4) * chance.coef[100 * k + 1 :].sum())
    points = (defaults * (10**8 + 100) + 0.5) / total
    found = big_sector_loss(np.full(5_000, 2e-4), (10**8 + cents) / total, np.zeros(5_000, int), 0, 0, points=points)
    assert_allclose(found.tranche_pd(points), expected, rtol=0.005)


@pytest.mark.parametrize("shift", [0, -1e-7])
def test_whole_sectors_of_unlike_names_that_just_reach_a_tranche(shift):
    """Three independent sectors each lose at most 15%. At this correlation, most lose all of that or nothing."""
    size = np.random.default_rng(0).uniform(1, 2, (3, 400))
    loss, codes = (0.15 * size / size.sum(axis=1, keepdims=True)).ravel(), np.repeat(range(3), 400)
    draw, trials = np.random.default_rng(1), 20_000
    p = ndtr((ndtri(0.2) - 0.99**0.5 * draw.standard_normal((trials, 3))) / 0.1)
    simulated = np.concatenate([(draw.random((200, 1_200)) < part[:, codes]) @ loss for part in np.split(p, 100)])
    points = np.array([0.15, 0.3]) * (1 + shift)
    hit = simulated[:, None] > points * (1 + 1e-12)
    found = big_sector_loss(np.full(1_200, 0.2), loss, codes, 0.99, 0, points=points).tranche_pd(points)
    assert np.all(np.abs(found - hit.mean(axis=0)) < 4 * hit.std(axis=0) / trials**0.5)


def test_a_point_just_short_of_the_loss_of_every_name_but_a_giant():
    """It takes the giant, which only defaults with nearly all the others, or else every one of the others."""
    size = np.random.default_rng(0).lognormal(0, 0.7, 60_000)
    loss, pd = np.append(0.45 * size / size.sum(), 0.05), np.append(np.full(60_000, 0.02), 1e-5)
    weight, p = states(pd[-2:], 0.9, nodes=3_001)
    (small, giant), points = p.T, np.array([0.45, 0.5]) - loss.min() / 2
    expected = [weight @ (giant + (1 - giant) * small**60_000), weight @ (giant * small**60_000)]
    found = big_sector_loss(pd, loss, np.zeros(60_001, int), 0.9, 0.9, points=points)
    assert_allclose(found.tranche_pd(points), expected, rtol=0.005)


@settings(max_examples=12)
@given(
    size=st.lists(st.floats(0.01, 100), min_size=3, max_size=3),
    pd=st.floats(1e-5, 3e-3),
    defaults=st.lists(st.integers(0, 2), min_size=3, max_size=3).filter(any),
    shift=st.sampled_from([-0.999, -1e-4, 0, 1e-8]),
)
def test_any_three_crowds(size, pd, defaults, shift):
    assert_agrees(sorted(size), [500, 400, 300], pd, 0, [defaults], shifts=[shift])


@pytest.mark.parametrize("share", [1, 0.02])
def test_crowds_and_giants_in_sectors_against_simulation(share):
    draw, trials = np.random.default_rng(1), 400_000
    kinds = np.array([(size, 150, 4e-4, code) for size, code in product([1, 2**0.5, np.pi], range(3))])
    size, names, pd, codes = np.vstack([kinds, [[77.7, 1, 0.02, 0], [41.03, 1, 0.03, 1]]]).T
    names, codes, loss = names.astype(int), codes.astype(int), 0.5 * size / (names @ size)
    common, own = ndtri(share * draw.random((trials, 1))), draw.standard_normal((trials, 3))[:, codes]
    simulated = draw.binomial(names, ndtr((ndtri(pd) - 0.05**0.5 * common - 0.1**0.5 * own) / 0.85**0.5)) @ loss

    points = loss[0] * np.array([2**0.5, 1 + np.pi, 77.7 + 2**0.5])
    found = big_sector_loss(*(np.repeat(column, names) for column in (pd, loss, codes)), 0.15, 0.05, share, points)
    hit = simulated[:, None] > points * (1 + 1e-12)
    assert np.all(np.abs(found.tranche_pd(points) - hit.mean(axis=0)) < 4 * hit.std(axis=0) / trials**0.5)


@pytest.mark.slow
def test_the_doubts_check_their_attachment_points():
    portfolio = pandas.DataFrame({"exposure": np.repeat([1, np.pi], 600), "pd": 6e-4, "lgd": 0.6, "sector": "one"})
    found = five_doubts(portfolio, "0.1%", intra=0.2, inter=0.2).losses
    loss = 0.001 * np.array([1, np.pi]) / (1 + np.pi)
    for doubt, scenario, rho in [
        ("Base case", "Base case", 0.2),
        ("Choice of model", "S&P's correlations, 30% and 0%", 0.3),
    ]:
        (exact,) = binomial_sum(loss, [600, 600], np.full(2, 6e-4), rho, [0.001])
        assert found[doubt][scenario].tranche_pd(0.001) == pytest.approx(exact, rel=0.005)


@pytest.mark.slow
def test_such_a_pool_gets_its_report(tmp_path):
    pool = pandas.DataFrame({"name": range(1_200), "exposure": np.repeat([1, np.pi], 600), "pd": 6e-4, "lgd": 0.6})
    pool.assign(sector="one").to_csv(tmp_path / "pool.csv", index=False)
    assert main(["report", str(tmp_path / "pool.csv"), "--tranches", "0.1%", "--out", str(tmp_path / "out.html")]) == 0
    assert "a lattice of its own" in (tmp_path / "out.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(("tail", "expected"), [(0.6, [0.6, 0.6, 0.4, 0.2]), (0.3, [0.7, 0.3, 0.3, 0.2])])
def test_pinning_moves_only_what_lies_next_to_the_point_and_keeps_the_mean(tail, expected):
    loss = DiscreteLoss(np.array([0.1, 0.2, 0.3, 0.4]), np.array([0.1, 0.4, 0.3, 0.2]))
    moved = pinned(loss, {0.25: tail})
    assert_allclose(moved.sf([0.15, 0.22, 0.25, 0.27, 0.35, 0.4]), [0.9, *expected, 0], atol=1e-9)
    assert moved.mean() == pytest.approx(loss.mean())
