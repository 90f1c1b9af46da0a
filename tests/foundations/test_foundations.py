import numpy as np
import pytest
from scipy.stats import binom

import lib
from lib import foundations


def heights(result, series=0, chart=0):
    return np.asarray(result.charts[chart].series[series].y)


def test_a_pool_that_is_as_assumed_deserves_its_ratings():
    result = foundations.misjudged_pool(pd=0.10, rho=0.20)
    np.testing.assert_allclose(heights(result), 1)
    assert result.summary.endswith("deserves AAA.")
    assert np.all(np.diff(heights(foundations.misjudged_pool())) > 0)


def test_the_waterfall_by_hand():
    assert "equity 100%, junior 100%, mezzanine 25%, senior 0%" in foundations.waterfall(pool_loss=0.09).summary


def test_two_loans_by_hand():
    np.testing.assert_allclose(heights(foundations.two_loans(pd=0.1, correlation=0.1)), [0.1, 0.181, 0.019])


def test_independent_ratings_come_from_the_binomial():
    values = foundations.deal_ratings().table.values
    np.testing.assert_allclose(values.iloc[:4, 0], binom.sf([0, 5, 12, 27], 100, 0.02))
    assert values.iloc[:4, 2] @ [0.03, 0.04, 0.08, 0.85] == pytest.approx(0.02 * 0.55)


def test_the_el_line_is_the_average_height_of_the_drawn_curve():
    curve, _, dot, line = foundations.pd_against_el().charts[0].series
    steps = curve.y[np.searchsorted(curve.x, np.linspace(0.07, 0.15, 20_001), side="right") - 1]
    assert dot.y[0] == steps[0]
    assert line.y[0] == pytest.approx(steps.mean(), rel=1e-3)


def test_correlation_moves_loss_from_the_bottom_to_the_top():
    bottom, middle, top = (heights(foundations.correlation_options(), chart=i) for i in range(3))
    np.testing.assert_allclose(0.03 * bottom + 0.04 * middle + 0.93 * top, 0.011)
    assert np.all(np.diff(bottom) <= 1e-15)
    assert np.all(np.diff(top) >= 0)
    assert 0 < middle.argmax() < middle.size - 1


def test_a_large_pool_meets_its_limit():
    result = foundations.pool_sizes(names=10_000)
    np.testing.assert_allclose(heights(result)[10:], heights(result, 1)[10:], rtol=0.03)


def test_the_years_outside_the_band_are_those_outside_the_binomial_range():
    rates = lib.sp_default_rates()["B"]
    low, high = binom.interval(0.95, 500, rates.mean())
    outside = foundations.against_independence().charts[0].series[2]
    assert list(outside.x) == [year for year, rate in rates.items() if not low <= 500 * rate <= high]


def test_the_summary_of_a_window_by_hand():
    row = foundations.grade_summary(first=2008, last=2010).table.values.loc["BBB"]
    assert (row["Mean"], row["Worst year"], row["Years with none"]) == (pytest.approx(0.0104 / 3), 2009, 1)


def test_the_autocorrelation_agrees_with_numpy():
    centred = lib.sp_default_rates()["B"].pipe(lambda rates: rates - rates.mean())
    lags = np.correlate(centred, centred, "full")[centred.size - 1 :]
    assert f"autocorrelation is {lags[2] / lags[0]:.2f};" in foundations.persistence(lag=2).summary
