"""The explorers of the three introductory pages, against ledgers, quadrature, enumeration and closed forms."""

import re

import numpy as np
import pytest
from scipy.stats import binom, chi2, lognorm, norm

from lib import InputError, foundations


def points(result, **labels):
    """The y values of the points that have these labels, by their x."""
    frame = result.to_frame()
    for column, label in labels.items():
        frame = frame[frame[column] == label]
    return frame.set_index("x")["y"].astype(float)


def prices(**settings):
    safe, risky = points(foundations.bond_price(**settings), series="")
    return {"safe": safe, "risky": risky}


def percentages(result):
    return [float(number) / 100 for number in re.findall(r"(-?[\d.]+)%", result.summary.replace("−", "-"))]


def paid_in_order(cash, claims):
    paid = {}
    for name, owed in claims.items():
        paid[name] = min(cash, owed)
        cash -= paid[name]
    return paid


@pytest.mark.parametrize("scatter", [0, 0.5, 1])
@pytest.mark.parametrize("mean", [0.03, 0.05, 0.08, 0.12])
def test_two_layers_agree_with_paying_cash_from_the_top(mean, scatter):
    losses = 100 * mean * (1 + scatter * np.linspace(-0.9995, 0.9995, 2_000))
    pools = [paid_in_order(100 - loss, {"senior": 92, "thin": 4}) for loss in losses]
    thin, senior = (np.mean([pool[name] for pool in pools]) for name in ("thin", "senior"))
    cdo = paid_in_order(thin, {"senior": 0.8 * 4})

    found = points(foundations.two_layers(mortgage_loss=mean, scatter=scatter))
    assert found["Senior"] == pytest.approx(1 - senior / 92, abs=1e-6)
    assert found["Thin"] == pytest.approx(1 - thin / 4, abs=1e-6)
    assert found["CDO senior"] == pytest.approx(1 - cdo["senior"] / (0.8 * 4), abs=1e-6)


def test_a_thin_tranche_must_have_a_size():
    with pytest.raises(InputError, match="detach must be above attach"):
        foundations.two_layers(attach=0.08, detach=0.08)


@pytest.mark.parametrize("years", [1, 5, 30])
def test_a_safe_bond_is_an_annuity_and_a_principal(years):
    discount = 1.06**-years
    assert prices(rate=0.06, years=years)["safe"] == pytest.approx(4 * (1 - discount) / 0.06 + 100 * discount)


def test_a_risky_bond_agrees_with_working_back_from_maturity():
    value = 100
    for _ in range(7):
        value = (0.95 * (6 + value) + 0.05 * 0.4 * 106) / 1.03
    assert prices(rate=0.03, coupon=0.06, years=7, pd=0.05, lgd=0.6)["risky"] == pytest.approx(value)


def test_the_coupon_that_pays_for_one_years_loss_gives_par():
    result = foundations.bond_price(coupon=1.04 / (1 - 0.02 * 0.55) - 1, years=30)
    assert result.summary.endswith("the risky one 100.00.")
    curve = points(result, series="Risky bond")
    assert np.interp(0.04, curve.index, curve) == pytest.approx(100)


@pytest.mark.parametrize(("volatility", "debt", "years"), [(0.1, 80, 1), (0.4, 80, 1), (0.3, 120, 5)])
def test_debt_and_shares_agree_with_quadrature(volatility, debt, years):
    shape = volatility * years**0.5
    assets = lognorm(shape, scale=100 / lognorm(shape).mean())
    result = foundations.debt_and_shares(volatility=volatility, debt=debt, years=years)

    claims = points(result, chart="2")
    assert claims["Shareholders"] == pytest.approx(assets.expect(lambda value: value - debt, lb=debt))
    assert claims["Lenders"] == pytest.approx(assets.expect(ub=debt) + debt * assets.sf(debt))
    assert percentages(result) == pytest.approx([assets.cdf(debt)], abs=5e-4)
    density = points(result, chart="1")
    assert density.to_numpy() == pytest.approx(assets.pdf(density.index.astype(float)))


@pytest.mark.parametrize(("defaults", "names"), [(0, 200), (1, 200), (4, 200), (16, 800), (5, 5)])
def test_the_likelihood_interval_agrees_with_a_search(defaults, names):
    result = foundations.likelihood_peak(defaults=defaults, names=names, level=0.9)
    grid = np.linspace(0, 1, 100_001)
    loglik = binom.logpmf(defaults, names, grid)
    accepted = grid[2 * (loglik.max() - loglik) <= chi2.ppf(0.9, 1)]
    margin = norm.ppf(0.95) * binom.std(names, defaults / names) / names

    peak = grid[loglik.argmax()]
    expected = [peak, peak - margin, peak + margin, accepted.min(), accepted.max()]
    assert percentages(result) == pytest.approx(expected, abs=7e-5)
    curve = points(result, series="Log-likelihood")
    assert curve.to_numpy() == pytest.approx(binom.logpmf(defaults, names, curve.index) - loglik.max(), abs=1e-9)


def test_the_parabola_has_the_curvature_of_the_peak():
    step = 1e-5
    curvature = np.diff(binom.logpmf(4, 200, 0.02 + step * np.array([-1, 0, 1])), 2).item() / step**2
    parabola = points(foundations.likelihood_peak(), series="Parabola")
    assert parabola.to_numpy() == pytest.approx(curvature / 2 * (parabola.index.to_numpy() - 0.02) ** 2, rel=1e-4)


@pytest.mark.parametrize("together", [1, 2, 4])
def test_the_bootstrap_agrees_with_enumeration_and_the_delta_method_with_a_difference(together):
    samples, law, counts = 200_000, binom(200, 0.02), np.arange(201)
    found = foundations.delta_and_bootstrap(together=together, samples=samples).to_frame()

    multiples, chances = (counts / 4) ** together, law.pmf(counts)
    squares = (multiples - chances @ multiples) ** 2
    variance = chances @ squares
    noise = np.sqrt(chances @ (squares - variance) ** 2 / samples)
    assert found.loc["Bootstrap", "Standard error"] ** 2 == pytest.approx(variance, abs=4 * noise)
    ends = ["Lower end", "Upper end"]
    assert found.loc["Bootstrap", ends].to_numpy() == pytest.approx((law.ppf([0.025, 0.975]) / 4) ** together)

    slope = ((4.0001 / 4) ** together - (3.9999 / 4) ** together) / 0.0002
    assert found.loc["Delta method", ends].to_numpy() == pytest.approx(norm.interval(0.95, 1, slope * law.std()))


@pytest.mark.parametrize("function", [foundations.likelihood_peak, foundations.delta_and_bootstrap])
def test_more_defaults_than_loans_are_refused(function):
    with pytest.raises(InputError, match="defaults must be at most names"):
        function(defaults=11, names=10)
