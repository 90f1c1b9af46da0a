"""The simulated economy against the paper's equations, whose numbers are restated here."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal
from scipy.integrate import quad
from scipy.stats import kstest

from lib import InputError, simulate_economy
from lib.models.economy import frailty_step


def small(**changes):
    return simulate_economy(**{"firms": 300, "months": 60, "rng": 1} | changes)


@given(st.integers(1, 30), st.integers(1, 30), st.floats(0, 5), st.floats(0, 5), st.floats(0, 5), st.integers(0, 99))
def test_every_firm_is_followed_to_its_default_or_the_end(firms, months, eta, kappa, noise, seed):
    economy = simulate_economy(firms=firms, months=months, eta=eta, kappa=kappa, noise=noise, state="bad", rng=seed)
    panel = economy.panel
    last = panel.drop_duplicates("firm", keep="last").set_index("firm").sort_index()
    assert_array_equal(last["month"] + 1, np.bincount(panel["firm"], minlength=firms))
    assert last["default"].sum() == panel["default"].sum()
    assert_array_equal(economy.survivors.index, last.index[~last["default"]])
    assert (last.loc[economy.survivors.index, "month"] == months - 1).all()
    assert_array_equal(panel[["bill_rate", "index_return"]], economy.macro.iloc[panel["month"], :2])
    assert np.isfinite(panel.to_numpy(float)).all()


@given(st.floats(1e-12, 5) | st.just(0.0))
def test_a_month_of_frailty_has_the_variance_of_its_integral(kappa):
    assert_allclose(frailty_step(kappa)[1] ** 2, quad(lambda t: np.exp(-2 * kappa * t), 0, 1)[0], rtol=1e-10)


@pytest.mark.parametrize(("state", "bill", "index"), [("good", 6, 0.18), ("normal", 4, 0.09), ("bad", 2, 0)])
def test_the_common_series_have_independent_normal_shocks(state, bill, index):
    macro = simulate_economy(firms=1, months=6000, state=state, eta=0.4, kappa=0.5, rng=0).macro.to_numpy()
    macro = macro - [bill, index, 0]
    shocks = (macro[1:] - [0.9855, 11 / 12, np.exp(-0.5)] * macro[:-1]) / [0.47, 0.0653, 0.4 * np.sqrt(1 - np.exp(-1))]
    assert min(kstest(shock, "norm").pvalue for shock in shocks.T) > 0.005
    assert_allclose(np.cov(shocks.T), np.eye(3), atol=0.05)
    assert_allclose(np.corrcoef(shocks.T, macro[:-1].T)[:3, 3:], 0, atol=0.05)


def test_firms_shocks_have_the_papers_sizes_and_correlations():
    economy = simulate_economy(firms=60, months=3000, state="good", jump=-10, rng=0)
    firms, index = economy.survivors, economy.macro["index_return"].to_numpy() - 0.18
    distance, stock = (
        (
            economy.panel.pivot(index="month", columns="firm", values=name)[firms.index] - firms[f"{name}_mean"]
        ).to_numpy()
        for name in ("distance", "stock_return")
    )
    assert_allclose(distance[-1] + firms["distance_mean"], firms["distance"])
    of_distance = (distance[1:] - 0.9645 * distance[:-1]) / 0.346
    of_stock = (stock[1:] - 11 / 12 * stock[:-1]) / firms["stock_return_shock"].to_numpy()
    of_index = np.repeat((index[1:] - 11 / 12 * index[:-1]) / 0.0653, len(firms))
    found = np.cov([of_distance.ravel(), of_stock.ravel(), of_index])
    assert_allclose(found, [[1, 0.5, 0.15], [0.5, 1, 0.3], [0.15, 0.3, 1]], atol=0.03)
    assert_allclose([stock.std(axis=0).min(), stock.std(axis=0).max()], [0.2, 0.5], rtol=0.15)


@pytest.mark.parametrize(
    ("state", "ranges"),
    [("good", [1.4, 10.7, 0.13, 0.21]), ("normal", [1.4, 4.8, 0.05, 0.13]), ("bad", [0.6, 4.8, -0.04, 0.04])],
)
def test_long_run_means_fill_their_ranges(state, ranges):
    means = small(firms=5000, months=1, state=state).survivors[["distance_mean", "stock_return_mean"]]
    assert_allclose(means.agg(["min", "max"]).to_numpy().T.ravel(), ranges, rtol=0.01)


@pytest.mark.parametrize("jump", [0, 1.5])
def test_defaults_arrive_at_a_twelfth_of_the_intensity(jump):
    economy = small(firms=8000, state="bad", jump=jump, jump_month=40)
    panel = economy.panel
    hidden = economy.macro["frailty"].to_numpy()[panel["month"]] + jump * (panel["month"] >= 40)
    seen = panel.eval("-1 - 1.2 * distance - 0.65 * stock_return - 0.26 * bill_rate + 1.6 * index_return")
    chance = np.minimum(np.exp(seen + hidden) / 12, 1)
    for groups in (panel["month"] // 10, np.digitize(chance, [0.001, 0.005, 0.02])):
        expected = np.bincount(groups, chance)
        assert np.abs((np.bincount(groups, panel["default"]) - expected) / np.sqrt(expected)).max() < 3.3
    assert_allclose(economy.coef, [jump - 1, -1.2, -0.65, -0.26, 1.6])


def test_variants_share_their_random_numbers():
    base, strong, broken = small(), small(eta=0.3), small(jump=2, jump_month=30)
    assert_frame_equal(base.panel, small(rng=np.random.default_rng(1)).panel)
    assert_allclose(strong.macro, base.macro * [1, 1, 2])
    assert not small(eta=0).macro["frailty"].any()
    assert_frame_equal(base.panel.query("month < 30"), broken.panel.query("month < 30"))
    assert set(broken.survivors.index) < set(base.survivors.index)
    good, bad = small(state="good"), small(state="bad")
    assert_allclose(good.macro - bad.macro, [[4, 0.18, 0]] * 60)
    assert len(good.survivors) > len(base.survivors) > len(bad.survivors)


def test_noise_blurs_only_the_distance_that_is_seen():
    clean, noisy = small(), small(noise=0.5)
    assert_frame_equal(clean.panel.drop(columns="distance"), noisy.panel.drop(columns="distance"))
    assert_frame_equal(clean.survivors, noisy.survivors)
    true, seen = clean.panel["distance"], noisy.panel["distance"]
    assert_allclose([seen.mean(), seen.std(), seen.corr(true)], [true.mean(), true.std(), 1.25**-0.5], rtol=0.01)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        *[("firms", 0), ("firms", 10**6), ("months", 1.5), ("state", "fine"), ("eta", -0.1), ("eta", [0.1, 0.2])],
        *[("kappa", np.nan), ("noise", 6), ("jump", "up"), ("jump_month", 60), ("rng", "seed")],
    ],
)
def test_a_bad_argument_is_named(name, value):
    with pytest.raises(InputError, match=name):
        small(**{name: value})
