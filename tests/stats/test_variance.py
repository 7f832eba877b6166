"""Standard errors, degrees of freedom and limits for proportions under a survey design."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import special, stats

import mnci_report as mnci
from mnci_report.stats.variance import factors
from tests.stats.surveys import influence, standard_error, survey, tallied


def cells(people, base=True, units="psu"):
    parts = [influence(people, people.answer == answer, base) for answer in "abc"]
    return np.array([(p, standard_error(people, own, units)) for p, own in parts]).T


def note_ids(result):
    return [note.id for note in result.notes]


@pytest.mark.slow
@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.integers(0, 1000), st.integers(1, 6), st.integers(2, 5))
def test_standard_errors_of_domains_follow_from_the_respondents(seed, strata, psus):
    people = survey(seed, 120, strata, psus)
    result = mnci.proportions(tallied(people, by="sex", total=True))
    for j, base in enumerate([True, people.sex == "f", people.sex == "m"]):
        assert_allclose([result.estimate[:, j], result.standard_error[:, j]], cells(people, base))


def test_stratified_respondents_with_a_population_size():
    people = survey(n=480).assign(person=range(480), size=240)
    result = mnci.proportions(tallied(people, cluster=[], fpc=["size"], by="sex"))
    expected = cells(people, people.sex == "f", "person")[1] * np.sqrt(1 - 60 / 240)
    assert_allclose(result.standard_error[:, 0], expected)
    assert result.design_df[0] == (people.sex == "f").sum() - 8


def test_a_tall_factor_is_shortened_without_changing_it(monkeypatch):
    monkeypatch.setattr(factors, "_ROWS_KEPT", 5)
    monkeypatch.setattr(factors, "_ENTRIES_AT_ONCE", 16)
    people = survey().assign(person=range(900))
    result = mnci.proportions(tallied(people, cluster=[]))
    assert len(result.basis.covariance.z) <= 6
    assert_allclose(result.standard_error, cells(people, units="person")[1])


def test_a_domain_has_its_own_degrees_of_freedom_unless_they_are_declared():
    people = survey()
    people["area"] = np.where((people.stratum < 3) & (people.psu < 2), "city", "rest")
    result = mnci.proportions(tallied(people, by="area"))
    assert result.design_df.tolist() == [6 - 3, 18 - 8]
    assert_allclose(result.critical_value, stats.t.isf(0.05 / 6, [3, 10]))
    assert [place.group for place in result.notes[-1].places] == ["city"]
    assert "variance.few-df" in note_ids(result)
    declared = mnci.proportions(tallied(people, by="area", df=30), method="korn-graubard")
    assert_allclose(declared.critical_value, stats.t.isf(0.05 / 6, 30))


@pytest.mark.parametrize("method", ["goodman", "korn-graubard", "logit", "qh"])
def test_a_group_in_one_unit_has_an_estimate_and_no_interval(method):
    people = survey()
    people["area"] = np.where((people.stratum == 0) & (people.psu == 0), "one", "rest")
    result = mnci.proportions(tallied(people, by="area"), method=method)
    assert np.isfinite(result.estimate).all()
    assert np.isnan([result.lower[:, 0], result.upper[:, 0]]).all()
    assert np.isfinite(result.lower[:, 1]).all()
    assert "variance.no-df" in note_ids(result)


@pytest.mark.parametrize(("guard", "cap"), [(True, True), (False, True), (False, False)])
def test_the_default_limits_are_score_limits_at_the_guarded_size(guard, cap):
    people = survey()
    p, errors = cells(people)
    size = p * (1 - p) / errors**2
    if guard:
        size = np.minimum(size, (p * (1 - p)).sum() / (errors**2).sum())
    if cap:
        size = np.minimum(size, 900)
    result = mnci.proportions(tallied(people), guard=guard, cap=cap)
    assert_allclose(result.effective_n, size)
    for limit in (result.lower, result.upper):
        assert_allclose(
            (p - limit) ** 2, stats.t.isf(0.05 / 6, 16) ** 2 * limit * (1 - limit) / size
        )


def test_korn_graubard_and_logit_limits():
    people = survey()
    (p, errors), tail = cells(people), 0.05 / 6
    t = stats.t.isf(tail, 16)
    m = np.minimum(900, p * (1 - p) / errors**2 * (stats.t.isf(tail, 899) / t) ** 2)
    found = mnci.proportions(tallied(people), method="clopper-pearson")
    assert (found.method, note_ids(found)[0]) == ("korn-graubard", "variance.stand-in")
    assert_allclose(found.lower, stats.beta.ppf(tail, m * p, m - m * p + 1))
    assert_allclose(found.upper, stats.beta.isf(tail, m * p + 1, m - m * p))
    logit = mnci.proportions(tallied(people), method="logit")
    assert_allclose(logit.upper, special.expit(special.logit(p) + t * errors / (p * (1 - p))))


@pytest.mark.parametrize("method", ["korn-graubard", "logit"])
def test_no_events_in_fourteen(method):
    people = survey().assign(answer="no", area="rest")
    people.loc[:13, "area"], people.loc[100, "answer"] = "few", "yes"
    # Two categories at 90% are each at 95%.
    result = mnci.proportions(tallied(people, by="area"), method=method, confidence_level=0.9)
    assert (result.lower[1, 0], result.upper[1, 0]) == (0, pytest.approx(1 - 0.025 ** (1 / 14)))


def test_scheffes_multiplier_uses_f_and_needs_enough_degrees_of_freedom():
    result = mnci.proportions(tallied(survey()), method="qh")
    assert_allclose(result.critical_value**2, 2 * 16 / 15 * stats.f.isf(0.05, 2, 15))
    with pytest.raises(ValueError, match="2 dimensions and the design has only 1 degree"):
        mnci.proportions(tallied(survey(), df=1), method="qh")


def test_a_total_that_the_design_fixes_keeps_finite_limits():
    people = survey().assign(w=1.1)
    people["half"] = np.where(people.stratum < 4, "north", "south")
    result = mnci.proportions(tallied(people, "half", cluster=[]))
    assert_allclose(result.effective_n, 900)
    assert "variance.no-variance" in note_ids(result)


def test_a_dominant_unit_is_pointed_out():
    people = survey()
    assert "variance.dominant" not in note_ids(mnci.proportions(tallied(people)))
    people.loc[(people.stratum == 0) & (people.psu == 0), "w"] *= 10
    assert "variance.dominant" in note_ids(mnci.proportions(tallied(people)))


def jackknifed(people):
    """Drop each stratum's first unit and double its second."""
    weights = {
        f"rw{h + 1}": people.w * np.where(people.stratum == h, 2 * people.psu, 1) for h in range(8)
    }
    return people.assign(**weights)


def test_the_paired_jackknife_is_close_to_linearisation():
    people = jackknifed(survey(n=4000, psus=2))
    tally = mnci.tabulate(people, "answer", weight="w", replicates="rw", replicate_type="jk2")
    assert_allclose(mnci.proportions(tally).standard_error, cells(people)[1], rtol=0.02)


def test_a_replicate_that_empties_a_group_spares_the_others():
    people = jackknifed(survey(psus=2))
    people["area"] = np.where((people.stratum == 0) & (people.psu == 0), "one", "rest")
    options = {"weight": "w", "replicates": "rw", "replicate_type": "jk2", "df": 8}
    result = mnci.proportions(mnci.tabulate(people, "answer", by="area", **options))
    rest = people[people.area == "rest"]
    p = [np.average(rest.answer == "a", weights=rest[w]) for w in rest.filter(regex="^r?w")]
    assert result.standard_error[0, 1] == pytest.approx(np.linalg.norm(np.subtract(p[1:], p[0])))
    (note,) = [note for note in result.notes if note.id == "variance.emptied"]
    assert [place.group for place in note.places] == ["one"]


def test_a_net_is_a_row_of_the_family_with_its_own_error():
    people = survey()
    result = mnci.proportions(tallied(people, nets={"top": ["b", "c"]}))
    assert result.family_size == 4
    assert result.estimate[3] == pytest.approx(1 - result.estimate[0])
    assert result.standard_error[3] == pytest.approx(cells(people)[1, 0])
    with pytest.raises(ValueError, match="cannot give limits for nets"):
        mnci.proportions(
            mnci.tabulate(people, "answer", nets={"top": ["b", "c"]}), method="sisonglaz"
        )


@pytest.mark.parametrize(
    ("yes", "n", "flag"),
    [
        (10, 29, "suppress"),  # too few respondents
        (20, 40, "suppress"),  # 0.32 wide
        (5, 100, "suppress"),  # 0.096 wide, which is 193% of the estimate
        (95, 100, "complement"),
        (2, 400, ""),  # 0.017 wide
        (0, 100, "review"),
        (50, 100, ""),
    ],
)
def test_the_nchs_standards_ignore_the_tables_own_level(yes, n, flag):
    result = mnci.proportions([yes, n - yes], nchs=True, method="qh", confidence_level=0.99)
    assert (result.reliability[0], result.suppressed[0]) == (flag, flag == "suppress")


def test_a_contrast_of_a_suppressed_cell_is_suppressed():
    table = pd.DataFrame({"a": [200, 200], "b": [150, 250], "few": [10, 10]})
    result = mnci.compare_groups(table, nchs=True)
    assert result.suppressed.tolist() == [second == "few" for second in result.keys["second"]]
    assert result.family_size == 6


@pytest.mark.parametrize(
    "analyse",
    [
        *(
            lambda tally, method=method: mnci.proportions(tally, method=method)
            for method in (
                "sisonglaz",
                "cplus1",
                "blaker",
                "blaker-proportional",
                "fitzpatrick-scott",
            )
        ),
        lambda tally: mnci.compare_groups(tally, method="melded"),
        lambda tally: mnci.ratios(tally.of_groups([0]), method="conditional"),
        mnci.strongest_contrast,
    ],
)
def test_what_cannot_honour_a_design_refuses_it(analyse):
    with pytest.raises(ValueError, match="cannot honour a survey design"):
        analyse(tallied(survey(), by="sex", weight=None))
