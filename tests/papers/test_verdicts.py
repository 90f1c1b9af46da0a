import pytest

from lib.papers.verdicts import Cell, Erratum, verdict

KNOWN = Erratum("key", "title")


@pytest.mark.parametrize(
    ("printed", "cell", "expected"),
    [
        ("0.9", Cell(0.94), "match"),
        ("0.90", Cell(0.94), "unexplained"),  # a trailing zero is a claim
        ("1.2", Cell(1.25), "match"),
        ("1.3", Cell(1.25), "match"),
        ("1.2", Cell(1.2501), "unexplained"),
        ("-1.599", Cell(-1.5994), "match"),
        ("0.13E-06", Cell(1.34e-7), "match"),
        ("0.13E-06", Cell(1.36e-7), "unexplained"),
        ("<1e-07", Cell(9e-8), "match"),
        ("<1e-07", Cell(1.1e-7), "unexplained"),
        (">11", Cell(11.6), "match"),
        ("6", Cell(5.41, approximate=True), "match"),
        ("6", Cell(5.0, approximate=True), "unexplained"),
        ("1.28", Cell(1.287, reach=(1.279, 1.295)), "match"),
        ("1.27", Cell(1.287, reach=(1.279, 1.295)), "unexplained"),
        ("AA+", Cell("AA+"), "match"),
        ("AAA", Cell("AA+", erratum=KNOWN), "erratum"),
        ("2.66", Cell(2.63, spread=0.009), "within-noise"),
        ("2.66", Cell(2.63, spread=0.008), "unexplained"),
        ("2.66", Cell(2.63, spread=0.009, erratum=KNOWN), "within-noise"),
        ("2.66", Cell(2.66, erratum=KNOWN), "match"),
        ("2.66", Cell(2.0, other_vintage=True), "data-vintage"),
        ("2.66", Cell(float("nan")), "unexplained"),
        ("2.66", Cell(None), "not-computable"),
        ("2.66", Cell(2.66, is_input=True), "input"),
    ],
)
def test_the_rule(printed, cell, expected):
    assert verdict(printed, cell) == expected


def test_units_scale_the_value_its_noise_and_its_reach():
    assert Cell(0.5, spread=0.25, reach=(0.25, 1)).in_unit("bp") == Cell(5000, spread=2500, reach=(2500, 10_000))
    assert Cell(0.5).in_unit("ratio") == Cell(0.5)


@pytest.mark.parametrize(("bound", "computed", "expected"), [(">", 11.6, "match"), ("<", 11.2, "unexplained")])
def test_a_bound_given_in_words(bound, computed, expected):
    assert verdict("11", Cell(computed, bound=bound)) == expected


@pytest.mark.parametrize(("computed", "expected"), [(1 - 1 / 12, "match"), (0.9167, "unexplained")])
def test_a_printed_fraction_is_exact(computed, expected):
    assert verdict("11/12", Cell(computed)) == expected
