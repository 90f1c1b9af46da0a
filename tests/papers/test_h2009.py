import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.stats import binom, norm

import lib
from lib.papers import h2009, scorecard
from lib.papers.h2009.cells import simulation_noise

ATTACHMENTS = {25: "0.20", 50: "0.19", 100: "0.185"}


@pytest.fixture(scope="module")
def card():
    return scorecard("h2009").set_index(["table", "row", "column"]).sort_index()


def finite_cells():
    """(address, names, level, stressed) for each finite-pool cell of Tables 1 and 2."""
    for state, stressed, column in [("unconditional", False, "pd"), ("stress", True, "stress pd")]:
        for names in (1, 25, 50, 100):
            yield from ((("1", f"{state} n={names}", f"loss>{x}"), names, f"0.{x}", stressed) for x in (10, 15, 20))
        yield from ((("2", f"n={names}", column), names, level, stressed) for names, level in ATTACHMENTS.items())


def test_erratum_h2009_finite_pools(card):
    for address, names, level, stressed in finite_cells():
        harmless = math.floor(Fraction(level) * names / Fraction("0.45"))

        def tail(x, harmless=harmless, names=names):
            return binom.sf(harmless, names, norm.cdf((norm.ppf(0.1) - 0.2**0.5 * x) / 0.8**0.5)) * norm.pdf(x)

        top, share = (norm.ppf(0.02), 0.02) if stressed else (10, 1)
        exact = 100 * quad(tail, -10, top, epsabs=1e-13)[0] / share
        coarse = 100 * h2009.coarse_pool(0.1, 0.2, 0.45, names=names, stress=0.98 if stressed else None).sf(
            float(level)
        )
        cell = card.loc[address]
        digits = len(cell["printed"].partition(".")[2])
        assert cell["computed"] == pytest.approx(exact, abs=1e-7)
        assert (cell["verdict"] == "erratum") == (f"{exact:.{digits}f}" != cell["printed"])
        assert cell["verdict"] == "match" or exact > float(cell["printed"])
        assert f"{coarse:.{digits}f}" == cell["printed"]


@pytest.mark.parametrize("nodes", [1000, 100_000])
def test_other_grids_do_not_give_the_printed_digits(nodes):
    assert abs(h2009.table_2(nodes=nodes).table.values["PD under stress"].iloc[3] - 0.4295) > 0.001


def test_erratum_h2009_attachment(card):
    printed = card.loc[("4", "t=30", "mean")]
    as_captioned, as_in_the_text = (100 * h2009.table_4(attach=a).table.values["Mean"].iloc[2] for a in (0.20, 0.18))
    assert f"{as_in_the_text:.2f}" == printed["printed"]
    assert float(printed["printed"]) - as_captioned > 100 * printed["spread"]
    assert f"{as_captioned:.1f}" == card.loc[("1", "unconditional n=inf", "loss>20"), "printed"]


def test_erratum_h2009_averages(card):
    simulated = 100 * h2009.plain_average(rng=1).table.values
    for address, row, column in [
        (("3", "t=5", "sd"), "Collateral PD", "Standard deviation"),
        (("4", "t=5", "mean"), "Tranche PD", "Mean"),
    ]:
        cell, (unbiased, average) = card.loc[address], simulated.loc[row, column]
        assert abs(unbiased - cell["computed"]) < 4 * cell["spread"]
        assert average - float(cell["printed"]) > 20 * cell["spread"]
    loan_average = 100 * lib.large_pool(0.0092, 0.2, 1).std() / 5**0.5
    assert loan_average - float(card.loc[("5", "t=5", "sd"), "printed"]) > 20 * card.loc[("5", "t=5", "sd"), "spread"]


def test_the_stated_noise_is_that_of_repeated_simulations():
    trials, repeats, draw = 10_000, 200, np.random.default_rng(0)
    rates = (lib.conditional_pd(0.1, 0.2, draw.standard_normal((trials, 5))) for _ in range(repeats))
    runs = np.array([lib.mvue_tranche_pd(history, 0.2, 0.45, attach=0.18) for history in rates])
    statistics = [runs.mean(axis=1), runs.std(axis=1), *np.quantile(runs, [0.05, 0.95], axis=1)]
    stated = simulation_noise(lib.mvue_tranche_pd_distribution(0.1, 0.2, 0.45, attach=0.18, years=5), trials)
    np.testing.assert_allclose(np.std(statistics, axis=1), list(stated.values()), rtol=4 / np.sqrt(2 * repeats))


def test_a_tranche_needs_one_over_rho_times_the_history():
    tranche = h2009.table_4(rho=1 / 3).table.values
    loan = h2009.table_5(pd=tranche["Mean"].iloc[0], rho=1 / 3).table.values
    np.testing.assert_allclose(tranche.loc["30"], loan.loc["10"], rtol=1e-10)


@given(st.floats(0.01, 0.3), st.floats(0.05, 0.9), st.integers(2, 100))
def test_figure_10_stays_above_its_floor_and_rises_with_safety(pd, rho, years):
    (chart,) = h2009.figure_10(pd=pd, rho=rho, years=years).charts
    for series, collateral in zip(chart.series, (2 * pd, pd, pd / 2), strict=True):
        assert np.nanmin(series.y) >= rho**-0.5 * (1 - 1e-9)
        safe = series.y[(lib.large_pool(collateral, rho, 0.45).tranche_pd(series.x) < 0.5) & np.isfinite(series.y)]
        assert np.all(np.diff(safe) > 0)


def test_figure_10_at_the_papers_tranche_is_the_ratio_of_its_tables():
    series = h2009.figure_10().charts[0].series[1]
    assert np.interp(0.18, series.x, series.y) == pytest.approx(0.91 / 0.36, rel=0.03)


def test_figure_6_passes_through_table_2_and_keeps_its_order():
    charts = h2009.figure_6().charts
    plain, stressed, _ = (np.interp(0.18, series.x, series.y) for series in charts[1].series)
    assert (round(100 * plain, 2), round(100 * stressed, 2)) == (0.92, 45.82)
    for plain, stressed, loan in ([series.y for series in chart.series] for chart in charts):
        np.testing.assert_allclose(stressed, np.minimum(50 * plain, 1))
        assert np.all((plain <= loan + 1e-12) & (loan <= stressed + 1e-12))


@pytest.mark.parametrize(("figure", "table"), [(h2009.figure_7, "3"), (h2009.figure_8, "4"), (h2009.figure_9, "5")])
def test_the_densities_hold_nine_tenths_between_the_printed_percentiles(card, figure, table):
    for series, years in zip(figure().charts[0].series, (5, 10, 30), strict=True):
        grid = np.linspace(*(float(card.loc[(table, f"t={years}", p), "printed"]) for p in ("p5", "p95")), 500)
        assert np.trapezoid(np.interp(grid, 100 * series.x, series.y), grid) == pytest.approx(0.9, abs=0.01)


def test_recut_tranches_meet_the_target_whatever_the_collateral():
    values = h2009.table_2(recut=True, pd=0.025, rho=0.3).table.values
    assert np.all(values["PD"] <= 0.009 * (1 + 1e-9))
    assert values["PD under stress"].iloc[-1] == pytest.approx(0.009 / 0.02)


def test_the_state_by_state_curves_average_to_the_same_pd():
    tranche, loan = h2009.stress_share(names=25).charts[0].series
    areas = [np.trapezoid(series.y, series.x) + series.x[0] * series.y[0] for series in (tranche, loan)]
    assert areas == pytest.approx([0.0085, 0.0085], abs=1e-4)  # Table 2's tranche of 25 loans


def test_the_years_needed_are_the_first_within_a_factor_of_two():
    assert "the loan needs 11 years of data and the tranche 55" in h2009.years_needed().summary
    low = [lib.mvue_pd_distribution(0.0092, 0.2, years=years).ppf(0.05) for years in (10, 11)]
    assert low[0] < 0.0092 / 2 <= low[1]
