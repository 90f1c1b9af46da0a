"""What holds for every model over its whole domain, edges included, and where two models must agree."""

import numpy as np
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import lib

fraction = st.sampled_from([0.0, 1.0, 1e-9, 1 - 1e-9]) | st.floats(1e-6, 1)
stress = st.sampled_from([None, 0.5, 0.98])
size = st.integers(1, 40)
cuts = st.lists(st.integers(1, 999), min_size=1, max_size=5, unique=True).map(
    lambda c: np.array([0, *sorted(c), 1000]) / 1000
)


@st.composite
def models(draw):
    pd, rho, lgd, names = draw(fraction), draw(fraction), draw(fraction), draw(size)
    rng = np.random.default_rng(names)
    pds, exposure, sector = pd * rng.random(names), rng.integers(1, 4, names), rng.integers(0, 3, names)
    inter, level = rho * draw(fraction), draw(stress)
    options = [
        lambda: lib.large_pool(pd, rho, lgd, stress=level),
        lambda: lib.finite_pool(pds, rho, lgd, stress=level),
        lambda: lib.finite_pool(pds, rho * rng.random(names), lgd, exposure=exposure, stress=level),
        lambda: lib.sector_pool(pd, lgd, sector=sector, intra=rho, inter=inter, exposure=exposure, stress=level),
        lambda: lib.binomial_expansion(pd, lgd, diversity=names),
        lambda: lib.multiple_binomial_expansion([pd, rho], lgd, diversity=[names, 3]),
        lambda: lib.correlated_binomial(pd, lgd, names=names, default_correlation=rho),
        lambda: lib.simulate_pool(pds, rho, lgd, stress=level, trials=500, rng=0),
    ]
    return draw(st.sampled_from(options))()


@settings(max_examples=400)
@given(models(), cuts)
def test_probabilities_add_to_one_losses_add_to_the_pools_and_seniority_is_safer(loss, points):
    attach, detach = points[:-1], points[1:]
    pd, el = loss.tranche_pd(attach), loss.tranche_el(attach, detach)
    assert np.all((el >= 0) & (el <= pd) & (pd <= 1))
    assert_allclose(loss.cdf(points) + loss.sf(points), 1, atol=1e-12)
    assert_allclose([loss.cdf(-1e-9), loss.cdf(1)], [0, 1], atol=1e-12)
    if isinstance(loss, lib.DiscreteLoss):
        assert loss.probabilities.min() >= 0
        assert_allclose(loss.probabilities.sum(), 1, atol=1e-12)
    assert_allclose(el @ (detach - attach), loss.mean(), atol=1e-11)
    assert np.all(np.diff(pd) <= 0)
    assert np.all(np.diff(el) <= 1e-12)


@given(fraction, fraction, fraction, size, cuts)
def test_the_models_agree_where_they_overlap(pd, rho, lgd, names, points):
    def same(*losses):
        first, *others = (loss.tranche_el(points[:-1], points[1:]) for loss in losses)
        assert_allclose(others, [first] * len(others), atol=1e-8)

    same(
        lib.finite_pool(pd, rho, lgd, names=names),
        lib.sector_pool(pd, lgd, sector=np.zeros(names), intra=rho, inter=rho / 2),
        lib.sector_pool(pd, lgd, sector=np.arange(names), intra=1, inter=rho),
    )
    same(
        lib.finite_pool(pd, 0, lgd, names=2 * names),
        lib.binomial_expansion(pd, lgd, diversity=2 * names),
        lib.multiple_binomial_expansion(pd, lgd, diversity=[names, names]),
        lib.correlated_binomial(pd, lgd, names=2 * names, default_correlation=0),
    )
    same(lib.large_pool(pd, 1, lgd), lib.finite_pool(pd, 1, lgd, names=names), lib.finite_pool(pd, rho, lgd, names=1))


@given(fraction, fraction, stress, st.floats(0, 0.99))
def test_a_finite_pool_lies_just_above_its_large_limit(pd, rho, level, strike):
    """Its own luck is noise with mean zero and a standard deviation of at most 1 / (2 sqrt(N))."""
    finite, large = lib.finite_pool(pd, rho, 1, names=2500, stress=level), lib.large_pool(pd, rho, 1, stress=level)
    assert -1e-9 <= (finite.tranche_el(strike, 1) - large.tranche_el(strike, 1)) * (1 - strike) <= 0.005


@given(st.floats(1e-4, 0.5), st.floats(0, 0.95), st.floats(0.05, 0.95), st.floats(0.05, 0.95), size)
def test_a_deals_senior_notes_are_safer_and_cheaper(pd, rho, lgd, spread, names):
    sd = spread * np.sqrt(lgd * (1 - lgd))
    try:
        risk = lib.Deal(pd, rho, lgd, sd, names=names, attachments=[0.3, 0.5, 0.7]).risk()
    except lib.InputError:  # a note too risky to be priced at par
        assume(False)
    assert np.all((risk >= 0) & (risk[["pd"]].to_numpy() <= 1))
    assert np.all(risk.diff().dropna() <= 1e-9)
