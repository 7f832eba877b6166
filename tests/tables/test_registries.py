"""A new effect, or a new column, is one function and one entry, and then works everywhere."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import mnci_report as mnci
from mnci_report.document.model import Column, text
from mnci_report.stats.kernel.effects import Effect
from mnci_report.tables.crosstab.columns import COLUMNS, GroupColumn, PairColumn
from tests.study.test_where_features_meet import DESIGN, people_with
from tests.tables.reading import blocks_in, cells, notes, spanners

PEOPLE = people_with(a=16, b=40)
ROWS = [({"items": "y"}, "contrasts", 1), ({"ticks": "t1"}, "ticks", 0)]


@pytest.fixture(autouse=True)
def registered(monkeypatch):
    def log_odds(p):
        return np.log(p / (1 - p)), 1 / (p * (1 - p))

    def standard_error(cell, style):
        errors = cell.question.description.estimate.standard_errors
        return [style.proportion(errors[cell.row, cell.column])]

    odds_ratio = Effect("odds-ratio", "Odds ratio", log_odds, exponentiated=True)
    monkeypatch.setitem(COLUMNS, "odds-ratio", PairColumn(odds_ratio))
    monkeypatch.setitem(COLUMNS, "se", GroupColumn(lambda _: [Column(text("SE"))], standard_error))


def summary(**options):
    return mnci.build(PEOPLE, by="g", tables="summary", check=False, **options)


@pytest.mark.parametrize(("rows", "analysis", "yes"), ROWS)
def test_a_new_effect_has_woolfs_limits(rows, analysis, yes):
    method = {"tick_method": "bonferroni"} if "ticks" in rows else {}
    report = summary(columns=["percent", "odds-ratio"], **rows, **method)
    result = report.results[f"{analysis}-odds-ratio"][0]
    error = np.sqrt(1 / 16 + 1 / 64 + 1 / 40 + 1 / 40)
    limits = 0.25 * np.exp(np.array([-1, 1]) * result.critical_value * error)
    assert_allclose([result.lower[yes], result.upper[yes]], limits)
    table = blocks_in(report)["summary"]
    assert spanners(table)[-1] == "a / b"
    assert cells(table)[-1][-1] == f"0.25 ({limits[0]:.2f} to {limits[1]:.2f})*"
    assert "to every odds ratio" in notes(table)
    assert "The interval excludes 1." in notes(table)
    assert "percentage points" not in notes(table)
    assert "The measure of comparison was the odds ratio." in report.methods
    assert set(report.to_frame().effect.dropna()) == {"odds-ratio"}


@pytest.mark.parametrize("sampling", [{}, {"weight": "w"}, DESIGN])
@pytest.mark.parametrize(("rows", "analysis", "yes"), ROWS)
def test_a_new_effect_stands_beside_the_difference_and_leaves_it(rows, analysis, yes, sampling):
    options = {"resamples": 300, **rows, **sampling}
    report = summary(columns=["percent", "difference", "odds-ratio"], **options)
    weights = PEOPLE.w if sampling else PEOPLE.w * 0 + 1
    odds = weights.groupby([PEOPLE.g, PEOPLE.y]).sum().unstack().eval("Yes / No")
    result = report.results[f"{analysis}-odds-ratio"][0]
    assert result.estimate[yes] == pytest.approx(odds.a / odds.b)
    assert 0 < result.lower[yes] < result.estimate[yes] < result.upper[yes] < 1
    alone = summary(columns=["percent", "difference"], **options)
    assert_allclose(report.results[analysis][0].lower, alone.results[analysis][0].lower)
    assert "excludes the value that stands for no difference" in notes(blocks_in(report)["summary"])


@pytest.mark.parametrize("rows", [rows for rows, *_ in ROWS])
def test_a_new_column_shows_each_groups_own_value(rows):
    table = blocks_in(summary(columns=["percent", "se"], **rows))["summary"]
    errors = [f"{100 * np.sqrt(p * (1 - p) / 80):.1f}" for p in (0.2, 0.5)]
    assert cells(table)[-1][1:] == ["20.0", errors[0], "50.0", errors[1]]


def test_a_new_effect_names_the_category_whose_count_is_zero():
    table = {"N": {"a": 50, "b": 40, "c": 0}, "S": {"a": 30, "b": 40, "c": 20}}
    report = mnci.build(table, tables="summary", columns=["percent", "odds-ratio"], check=False)
    assert any("Ratios that involve “c” are not estimable" in said for said in report.warnings)
