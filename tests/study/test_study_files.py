import numpy as np
import pytest
from scipy import stats

import mnci_report as mnci
from tests.examples import FLORIDA_CSV, TRIAL_CSV

CSV = "answer,north,south,east\nagree,60,30,45\nneutral,25,30,20\ndisagree,15,40,35\n"


@pytest.fixture
def study(tmp_path):
    def build(keys, encoding="utf-8", **options):
        (tmp_path / "counts.csv").write_text(CSV)
        path = tmp_path / "study.toml"
        path.write_text(f'data = "counts.csv"\ncheck = false\n{keys}', encoding=encoding)
        return mnci.build(path, **options)

    return build


@pytest.mark.parametrize("level", ["0.9", "90", '"90%"'])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_levels_and_encodings(study, level, encoding):
    assert study(f"level = {level}", encoding).results["contrasts"][0].confidence_level == 0.9


def test_keywords_override_the_file(study):
    result = study("level = 0.9", confidence_level=0.99, method="newcombe").results["contrasts"][0]
    assert (result.confidence_level, result.method) == (0.99, "newcombe")


def test_relabelling_ordering_and_merging(study):
    report = study(
        """
        labels = { answer = "Do you agree?" }
        [groups]
        merge = { rest = ["south", "east"] }
        order = "rest"
        labels = { north = "North" }
        [item.answer]
        merge = { other = ["neutral", "disagree"] }
        """
    )
    tally = report.results["proportions"][0].tally
    assert (tally.title, tally.groups) == ("Do you agree?", ("rest", "North"))
    assert tally.counts.tolist() == [[75, 60], [125, 40]]


def test_written_functions_and_contrasts(study):
    results = study(
        """
        contrast_shares.custom-contrasts = [0.04, 0.01]
        functions."Net agreement" = { agree = 1, disagree = -1 }
        log_contrasts.Odds = { agree = 1, disagree = -1 }
        contrasts.North.groups = { north = 1, south = "-1/2", east = "-1/2" }
        contrasts.North.categories = "agree"
        contrasts.Cells.cells = { north = { neutral = 1 }, east = { neutral = -1 } }
        """
    ).results
    assert [r.estimate[0] for r in results["functions"]] == pytest.approx([0.45, -0.1, 0.1])
    assert results["log-contrasts"][0].estimate[0] == pytest.approx(np.log(4))
    (custom,) = results["custom-contrasts"]
    assert custom.estimate == pytest.approx([0.225, 0.05])
    assert custom.critical_value == pytest.approx(stats.norm.isf([0.02, 0.005]))


def test_planning_needs_no_data():
    report = mnci.build(expected=[0.1] * 10, n=30, half_width=0.05, check=False)
    assert round(report.results["coverage"][0].probability, 6) == 0.922723
    assert "Sample size for a half-width of 0.05" in repr(report)


def test_items_that_share_a_label_are_told_apart():
    labels = {"Educational aspirations": "School", "Educational expectation": "School"}
    report = mnci.build(FLORIDA_CSV, labels=labels, tables="homogeneity", check=False)
    assert len({result.tally.title for result in report.results["homogeneity"]}) == 4


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("levle = 0.9", "unknown key 'levle'; did you mean 'level'?"),
        ("alpha = 0.05", "did you mean 'level'?"),
        ("level = 0.05", "level: a confidence level of 0.05 looks like α"),
        ("level = ", "not valid TOML: Invalid value (at end of document)"),
        (
            'tables = ["frequncies"]',
            "tables: unknown value 'frequncies'; did you mean 'frequencies'?",
        ),
        ('method = "bootstrap"', "name them with ticks="),
        ('method = "godman"', "did you mean 'goodman'?"),
        ("[groups]\nordr = []", "groups: unknown key 'ordr'; did you mean 'order'?"),
        ("[groups]\nlevel = 0.9", "move it above the first [table]"),
        ('groups = "sex"', "name the column with by="),
        ('figures = "yes"', "figures: expected true or false, not 'yes'"),
        ("digits = 40", "digits: expected a number from 0 to 12"),
        ("format = 2", "from a later release"),
        ("[[legends]]\ntitle = 'x'", "legends[1]: the key 'entries' is missing"),
        ("[item.anser]\norder = 'agree'", "there is no 'anser'; did you mean 'answer'?"),
        ("reference = 'nort'", "did you mean 'north'?"),
        ("tables = 'ticks'", "the table 'ticks' needs yes/no items"),
        ("tables = 'ranking'\nalternative = 'less'", "needs two-sided intervals"),
        ("contrasts.x.groups = { north = 1, south = -1 }", "give both groups and categories"),
        ("contrast_shares.ratios = [1]", "the report has no table 'ratios'"),
        (
            "published = [{ where = 'T1', quantity = 'count', printed = '3' }]",
            "published[1]: count takes one group",
        ),
    ],
)
def test_a_mistake_names_the_file_the_place_and_the_cause(study, tmp_path, keys, message):
    with pytest.raises(mnci.InputError) as raised:
        study(keys)
    assert str(raised.value).startswith(str(tmp_path / "study.toml"))
    assert message in str(raised.value)
    assert "\n" not in str(raised.value)


@pytest.mark.parametrize("table", ["strongest", "methods"])
def test_tables_that_cannot_honour_weights_refuse_them(tmp_path, table):
    path = tmp_path / "people.csv"
    path.write_text("a,g,w\nx,f,1.5\ny,f,2.5\nx,m,0.5\ny,m,1.25\n")
    with pytest.raises(ValueError, match="cannot honour survey weights"):
        mnci.build(path, items="a", by="g", weight="w", tables=table, check=False)


def test_method_also_names_a_bootstrap():
    options = {"by": "arm", "ticks": ["Nausea", "Rash"], "check": False}
    assert mnci.build(TRIAL_CSV, method="sidak", **options).results["ticks"][0].method == "sidak"
    with pytest.raises(ValueError, match="not for yes/no items"):
        mnci.build(TRIAL_CSV, method="blaker", **options)


@pytest.mark.parametrize(
    "keys", ["shares = " + "[" * 5000 + "]" * 5000, "functions" + ".a" * 2000 + " = 1"], ids=len
)
def test_deep_nesting_is_refused_with_the_limit(study, keys):
    with pytest.raises(mnci.InputError, match="at most 32 levels"):
        study(keys)
