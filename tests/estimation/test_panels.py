"""The shapes that a panel may take, what is refused, and the monthly sums against a plain group-by."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from lib import InputError, fit_frailty, fit_frailty_em, fit_intensity, simulate_economy
from lib.estimation.panels import prepared

NAMES = ["distance", "bill_rate"]
PANEL = simulate_economy(firms=400, months=36, state="bad", eta=0.6, kappa=0.2, rng=1).panel


@pytest.fixture(scope="module")
def fit():
    return fit_frailty(PANEL, covariates=NAMES)


@given(st.integers(0, 999), st.integers(-500, 30_000), st.lists(st.floats(-2, 2), min_size=3, max_size=3))
def test_monthly_sums_of_a_ragged_shuffled_panel(seed, first, coef):
    panel = PANEL[PANEL["month"] != 7].sample(600, random_state=seed).assign(default=np.arange(600) < 1)
    panel = panel.assign(firm=np.arange(600), month=panel["month"] + first)
    data = prepared(panel, NAMES)
    constant, *slopes = data.to_original @ coef
    chance = np.exp(constant + panel[NAMES] @ slopes) / 12
    assert_array_equal(data.months, np.arange(panel["month"].min(), panel["month"].max() + 1))
    expected = chance.groupby(panel["month"]).sum().reindex(data.months, fill_value=0)
    assert_allclose(np.exp(data.sums(np.array(coef)).log_total), expected, rtol=1e-10, atol=1e-200)
    assert_allclose(data.fixed_part(np.array(coef)), np.log(chance.iloc[0]), atol=1e-10)


def test_nearby_sums_are_right_to_second_order():
    data, coef = prepared(PANEL, NAMES), np.array([-3, -1, 0.2])
    errors = [
        np.abs(np.log(data.sums(coef).at(coef + h)[0]) - data.sums(coef + h).log_total).max() for h in (0.02, 0.01)
    ]
    assert errors[0] / errors[1] == pytest.approx(8, rel=0.1)


SHAPES = {
    "shuffled": (PANEL.sample(frac=1, random_state=0), 0),
    "text ids": (PANEL.assign(firm="F" + PANEL["firm"].astype(str)).set_index("firm", drop=False), 0),
    "late start": (PANEL.assign(month=PANEL["month"] + 24_000.0), 24_000),
    "negative months": (PANEL.assign(month=PANEL["month"] - 50), -50),
    "text months": (PANEL.assign(month=(PANEL["month"] + 5).astype(str)), 5),
    "categorical": (PANEL.astype("category"), 0),
    "nullable": (PANEL.convert_dtypes(), 0),
    "narrow": (PANEL.astype({"month": "int8", "default": "uint8", "distance": "float32"}), 0),
    "unused column": (PANEL.assign(stock_return=np.nan), 0),
    "a new id each year": (PANEL.assign(firm=PANEL["firm"] * 10 + PANEL["month"] // 12), 0),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_the_form_of_a_panel_does_not_matter(shape, fit):
    panel, first = SHAPES[shape]
    before = panel.copy()
    other = fit_frailty(panel, covariates=NAMES)
    assert_allclose(other.summary(), fit.summary(), rtol=1e-4)
    assert_array_equal(other.months, first + np.arange(36))
    assert panel.equals(before)


@pytest.mark.parametrize(("scale", "offset"), [(1e12, 0), (1e-12, 0), (-1e80, 0), (1, 1e7)])
def test_nor_do_a_covariates_units(scale, offset, fit):
    other = fit_frailty(PANEL.assign(distance=scale * PANEL["distance"] + offset), covariates=NAMES)
    assert_allclose([other.coef[1] * scale, other.se[1] * abs(scale)], [fit.coef[1], fit.se[1]], rtol=1e-5)
    assert_allclose([other.loglik, other.eta, *other.path], [fit.loglik, fit.eta, *fit.path], atol=1e-5)


FAULTS = {
    "no defaults": PANEL.assign(default=0),
    "no survivals": PANEL[PANEL["default"]],
    "no rows after its default": PANEL.assign(default=PANEL["default"] | (PANEL.index == 3)),
    r"duplicate rows.*row 7 \(firm 7\)": pd.concat([PANEL, PANEL.iloc[[7]]]),
    "distance must have no missing values, but row 9": PANEL.assign(distance=PANEL["distance"].drop(9)),
    "firm must have no missing": PANEL.assign(firm=PANEL["firm"].astype("Int64").drop(9)),
    "default must have no missing": PANEL.assign(default=PANEL["default"].astype("boolean").drop(9)),
    "'distance', 'bill_rate' are collinear": PANEL.assign(distance=3 - 2 * PANEL["bill_rate"]),
    "'distance' is 0.1 in every row": PANEL.assign(distance=0.1),
    "'distance' separates": PANEL.assign(distance=PANEL["default"]),
    "'bill_rate' separates": PANEL.assign(bill_rate=(PANEL["firm"] % 7 == 0) & ~PANEL["default"]),
    "default must be 0 or 1": PANEL.assign(default=2 * PANEL["default"]),
    "finite numbers.*inf": PANEL.assign(distance=np.inf),
    "finite numbers.*BBB": PANEL.assign(distance="BBB"),
    r"rescaled.*e\+200": PANEL.assign(distance=PANEL["distance"] * 1e200),
    "rescaled.*e-200": PANEL.assign(distance=PANEL["distance"] * 1e-200),
    "whole numbers": PANEL.assign(month=PANEL["month"] / 12),
    "not dates": PANEL.assign(month=pd.to_datetime(PANEL["month"], unit="D")),
    "may span": PANEL.assign(month=PANEL["month"] * 100),
    "one column 'default'": PANEL.drop(columns="default"),
    "rows, but it has 0": PANEL.iloc[:0],
    "DataFrame": PANEL.to_numpy(),
}


@pytest.mark.parametrize("method", [fit_intensity, fit_frailty, fit_frailty_em])
@pytest.mark.parametrize("cause", FAULTS)
def test_a_faulty_panel_is_refused_with_its_cause(method, cause):
    with pytest.raises(InputError, match=cause):
        method(FAULTS[cause], covariates=NAMES)


@pytest.mark.parametrize("covariates", ["distance", None, ["distance", "distance"], ["month"]])
def test_covariates_are_a_list_of_other_columns(covariates):
    with pytest.raises(InputError, match="covariates"):
        fit_intensity(PANEL, covariates=covariates)
