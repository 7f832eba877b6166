import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mnci_report as mnci
from mnci_report.read.count.numbering import Combinations
from mnci_report.read.dataset import read
from mnci_report.read.table import sheet
from tests.read.designs.surveys import CLUSTERED, linearised, refusal, same_intervals, survey
from tests.read.helpers import options, said


@pytest.mark.slow
@settings(max_examples=10)
@given(st.integers(0, 10_000))
def test_filters_and_missing_values_make_domains(seed):
    people = survey(seed)
    tally = mnci.tabulate(people, "vote", by="sex", where="area=city", fpc="size", **CLUSTERED)
    result = mnci.proportions(tally)
    fractions = 4 / people.groupby("stratum")["size"].first()
    for j, sex in enumerate(tally.groups):
        base = (people.sex == sex) & (people.area == "city") & people.vote.notna()
        held = people[base]
        df = len(held.groupby(["stratum", "psu"])) - held.stratum.nunique()
        assert result.design_df[j] == df
        for i, vote in enumerate(tally.categories):
            expected = linearised(people, people.vote == vote, base, fractions)
            assert (result.estimate[i, j], result.standard_error[i, j]) == pytest.approx(expected)


def test_a_filter_that_empties_a_psu_leaves_it_in_the_design():
    design = mnci.tabulate(survey(), "vote", where="psu=1", **CLUSTERED).design
    assert (design.n_strata, design.n_psus, design.n_lonely) == (3, 12, 0)


def test_a_file_that_is_a_subset_can_say_what_was_sampled():
    people = survey().assign(drawn=4).query("psu < 3")
    keys = {"strata": ("stratum",), "cluster": ("psu",), "weight": "w"}
    subset = read(people, options(items="vote", sampled=("drawn",), **keys))
    same_intervals(subset.tallies[0], mnci.tabulate(survey(), "vote", where="psu<3", **keys))
    assert said(subset, "a subset of a larger sample")


def test_a_zero_weight_counts_in_the_design_but_not_in_the_base():
    people = survey()
    people.loc[(people.stratum == "n") & (people.psu == 1), "w"] = 0
    tally = mnci.tabulate(people, "area", **CLUSTERED)
    result = mnci.proportions(tally)
    assert (tally.design.n_psus, tally.sizes[0]) == (12, (people.w > 0).sum())
    assert np.ravel(result.design_df)[0] == 8
    assert result.standard_error[0] == pytest.approx(
        linearised(people, people.area == "city", 1)[1]
    )


def test_pieces_give_what_the_whole_gives(tmp_path, monkeypatch):
    people = survey().sort_values(["stratum", "psu"])
    people.to_csv(tmp_path / "people.csv", index=False)
    monkeypatch.setattr(sheet, "_PIECE_ROWS", 7)
    keys = {"by": "sex", "banner": "area", "total": True, "where": "psu!=2", "fpc": "size"}
    in_pieces, whole = (
        mnci.tabulate(data, "vote", **keys, **CLUSTERED)
        for data in (tmp_path / "people.csv", people)
    )
    same_intervals(in_pieces, whole)


def test_a_count_stands_for_so_many_respondents():
    people = survey()
    keys = ["stratum", "psu", "sex", "vote"]
    counts = people.groupby(keys, dropna=False).size().reset_index(name="people")
    for design in ({"strata": "stratum", "cluster": "psu"}, {"strata": "stratum"}):
        same_intervals(
            mnci.tabulate(counts, "vote", by="sex", count="people", **design),
            mnci.tabulate(people, "vote", by="sex", **design),
        )


def test_clusters_of_one_are_kept_as_respondents():
    people = survey().assign(psu=np.arange(240))
    tally = mnci.tabulate(people, "vote", **CLUSTERED)
    assert len(tally.joint.units) == 3 * len(tally.categories)
    same_intervals(tally, mnci.tabulate(people, "vote", strata="stratum", weight="w"))


def test_weights_follow_from_population_sizes_or_fractions():
    people = survey().assign(w=lambda d: d["size"] / 4, fraction=lambda d: 4 / d["size"])
    weighted = mnci.tabulate(people, "vote", fpc="size", **CLUSTERED)
    for column in ("size", "fraction"):
        tally = mnci.tabulate(people, "vote", strata="stratum", cluster="psu", fpc=column)
        np.testing.assert_allclose(tally.weights.sums, weighted.weights.sums)
        same_intervals(tally, weighted)


def test_a_population_size_is_never_taken_for_a_count():
    people = survey()[["stratum", "psu", "size", "vote"]].dropna().drop_duplicates()
    design = {"strata": "stratum", "cluster": "psu", "fpc": "N"}
    tally = mnci.tabulate(people.rename(columns={"size": "N"}), "vote", **design)
    assert tally.sizes[0] == len(people)


def test_several_columns_of_strata_are_crossed():
    people = survey().assign(half=lambda d: d.psu > 2)
    tally = mnci.tabulate(people, "vote", strata=["stratum", "half"], cluster="psu")
    assert (tally.design.n_strata, tally.design.degrees) == (6, 6)


def test_columns_of_the_design_are_no_questions_unless_named():
    people = survey()[["stratum", "psu", "w", "vote"]]
    design = options(strata=("stratum",), cluster=("psu",), weight="w")
    assert [tally.name for tally in read(people, design).tallies] == ["vote"]
    assert mnci.tabulate(people, "vote", by="stratum", **CLUSTERED).groups == ("n", "s", "w")


def changed(column, row, value):
    people = survey().astype({column: object})
    people.loc[row - 1, column] = value
    return people


@pytest.mark.parametrize(
    ("people", "keys", "words"),
    [
        (changed("psu", 31, None), {}, "row 31, column 'psu': the cluster is missing"),
        (changed("psu", 31, "NA"), {}, "row 31, column 'psu': the cluster is missing"),
        (changed("stratum", 9, " "), {}, "row 9, column 'stratum': the stratum is missing"),
        (changed("w", 40, None), {}, "row 40, column 'w': the weight is missing"),
        (
            changed("size", 2, 11),
            {"fpc": "size"},
            "row 2, column 'size': the population size is 11",
        ),
        (
            changed("size", 2, None),
            {"fpc": "size"},
            "row 2, column 'size': the population size is m",
        ),
        (survey().assign(size=3), {"fpc": "size"}, "is 3, but the stratum has 4 sampling units"),
        (survey().query("stratum != 's' or psu == 1"), {}, "stratum 's', so the variance"),
        (survey().query("psu == 1"), {"lonely_psu": "average"}, "no stratum has more than one"),
        (survey(), {"fpc": ["size"] * 3}, "--fpc is given for 3 stages"),
        (survey(), {"cluster": "pus"}, "did you mean 'psu'"),
        (survey(), {"df": 0}, "--df must be at least 1"),
    ],
)
def test_a_bad_design_names_its_row_or_option(people, keys, words):
    assert words in refusal(people, "vote", **CLUSTERED | keys)


def test_a_lonely_psu_names_the_remedy_and_the_rule_is_stated():
    people = survey().query("stratum != 's' or psu == 1")
    assert "--lonely-psu adjust" in refusal(people, "vote", **CLUSTERED)
    design = mnci.tabulate(people, "vote", lonely_psu="adjust", **CLUSTERED).design
    assert [note.id for note in design.notes][1] == "designs.lonely-adjust"


def test_a_stratum_taken_whole_is_not_lonely():
    people = survey().query("stratum != 's' or psu == 1").replace({"size": {25: 1}})
    assert mnci.tabulate(people, "vote", fpc="size", **CLUSTERED).design.n_lonely == 0


def test_a_known_design_is_pointed_out_and_never_applied():
    people = survey().rename(columns={"stratum": "sdmvstra", "psu": "sdmvpsu", "w": "WTMEC2YR"})
    dataset = read(people, options(items="vote"))
    assert said(dataset, "--weight WTMEC2YR --strata sdmvstra --cluster sdmvpsu")
    assert not dataset.tallies[0].weighted
    partly = {"items": "vote", "weight": "WTMEC2YR", "cluster": ("sdmvpsu",)}
    assert said(read(people, options(**partly)), "NHANES")
    assert not said(read(people, options(**partly, strata=("sdmvstra",))), "NHANES")
    assert not said(read(survey(), options(items="vote")), "design variables")


@settings(max_examples=15)
@given(st.lists(st.lists(st.tuples(*[st.integers(0, 10**6) | st.integers(0, 2)] * 2), min_size=1)))
def test_combinations_keep_their_numbers_from_piece_to_piece(pieces):
    combinations = Combinations(2)
    numbers = [combinations.number(list(np.array(piece).T)) for piece in pieces]
    met = list(zip(*(column.tolist() for column in combinations.columns()), strict=True))
    assert len(set(met)) == len(met)
    assert [[met[number] for number in own] for own in numbers] == pieces
