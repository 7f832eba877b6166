import re

import numpy as np
import pandas as pd
import pytest

import mnci_report as mnci
from mnci_report.model.observed import Tally, Weights
from mnci_report.stats.analyses import cautions
from mnci_report.stats.assessment.populations import Population
from tests.conftest import ROOT


def stated_coverage(result):
    (found,) = re.findall(r"estimated at ([\d.]+)%", " ".join(result.warnings))
    return float(found) / 100


def weighted(generator, truth, n, variation):
    """One group of respondents for each column of the table, with lognormal weights."""
    answers = generator.choice(len(truth), size=n, p=truth)[..., None] == np.arange(len(truth))
    w = generator.lognormal(0, np.sqrt(np.log1p(variation**2)), n)[..., None]
    counts, sums, squares = ((answers * w**power).sum(axis=-2).T for power in (0, 1, 2))
    labels = [tuple(map(str, range(size))) for size in counts.shape]
    return Tally(counts.astype(int), *labels, weights=Weights(sums, squares, n[-1]))


def test_wald_contrasts_of_unequal_groups_state_their_coverage_and_name_safe():
    result = mnci.compare_groups([[10, 100]] * 3)
    assert stated_coverage(result) == pytest.approx(0.923, abs=0.008)
    assert "safe=True" in result.warnings[0]
    assert mnci.compare_groups([[100, 100]] * 3).warnings == ()


def aspirations():
    path = ROOT / "reports" / "florida" / "florida.csv"
    return mnci.tabulate(pd.read_csv(path), "Educational aspirations", count="count", by="group")


def test_floridas_aspirations_warn_under_max_t():
    result = mnci.compare_groups(aspirations(), adjust="max-t")
    assert stated_coverage(result) == pytest.approx(0.925, abs=0.008)


@pytest.mark.parametrize(("adjust", "expected"), [("bonferroni", 0.937), ("max-t", 0.925)])
def test_coverage_of_floridas_aspirations(adjust, expected):
    counts = aspirations().counts
    found = mnci.coverage(counts / counts.sum(axis=0), counts.sum(axis=0), adjust=adjust)
    assert found.probability == pytest.approx(expected, abs=0.008)


def test_differences_in_a_small_sample():
    assert stated_coverage(mnci.differences([7, 7, 6])) == pytest.approx(0.912, abs=0.015)
    assert mnci.differences([7, 7, 6], safe=True).warnings == ()


def test_newcombe_with_many_rare_categories():
    table = [[20, 473]] + [[0, 3]] * 9
    assert mnci.compare_groups(table, method="newcombe").warnings


@pytest.mark.parametrize(
    ("method", "expected"), [("qh", 0.906), ("gold", 0.893), ("sisonglaz", 0.917)]
)
def test_one_sided_limits_that_double_alpha(method, expected):
    result = mnci.proportions([500, 500], method=method, alternative="greater")
    assert stated_coverage(result) == pytest.approx(expected, abs=0.015)


def test_one_sided_limits_with_weights_warn_too():
    tally = weighted(np.random.default_rng(0), [0.5, 0.5], (1, 1000), 0.5)
    result = mnci.proportions(tally, method="qh", alternative="greater")
    assert stated_coverage(result) == pytest.approx(0.90, abs=0.02)


def test_ten_items_at_one_in_ten():
    generator = np.random.default_rng(0)
    answers = np.transpose([generator.permutation(100) < 10 for _ in range(10)])
    assert stated_coverage(mnci.compare_items(answers)) == pytest.approx(0.922, abs=0.012)
    assert mnci.compare_items(answers, safe=True).warnings == ()


def test_ordinary_questions_are_screened(monkeypatch):
    for name in ("exact_coverage", "contrast_experiment", "item_coverage_at"):
        monkeypatch.setattr(cautions, name, None)
    generator = np.random.default_rng(0)
    table = generator.multinomial(750, [0.1, 0.15, 0.2, 0.25, 0.3], size=4).T
    items = [generator.random((300, 6)) < 0.3 for _ in range(2)]
    for result in (
        mnci.proportions(table),
        mnci.compare_groups(table),
        mnci.compare_groups(table, family="pair", method="newcombe"),
        mnci.differences(table[:, 0]),
        mnci.ratios(table[:, 0]),
        mnci.compare_items(*items, n_resamples=100),
    ):
        assert result.warnings == ()


def test_a_warning_marks_only_the_group_that_falls_short():
    (note,) = mnci.proportions({"small": [3] * 10, "large": [300] * 10}).notes
    assert [place.group for place in note.places] == ["small"]


@pytest.mark.parametrize("method", [0, 1], ids=["goodman", "clopper-pearson"])
@pytest.mark.parametrize(
    ("truth", "variation", "uncapped", "capped", "at_kish"),
    [
        ([0.02, 0.08, 0.2, 0.4, 0.3], 0.5, (0.945, 0.957), (0.953, 0.969), (0.959, 0.976)),
        ([0.02, 0.08, 0.2, 0.4, 0.3], 1, (0.898, 0.903), (0.940, 0.956), (0.965, 0.983)),
        ([0.02, 0.08, 0.2, 0.4, 0.3], 1.3, (0.843, 0.845), (0.918, 0.930), (0.967, 0.986)),
        ([0.02, 0.02, 0.46, 0.5], 1.3, (0.831, 0.828), (0.956, 0.977), (0.965, 0.985)),
    ],
)
def test_coverage_under_weights(truth, variation, uncapped, capped, at_kish, method):
    truth, name = np.array(truth), ("goodman", "clopper-pearson")[method]
    by_people = weighted(np.random.default_rng(1), truth, (4000, 200), variation)
    population = Population(truth[:, None], np.array([200]), np.array([1 + variation**2]))
    by_pool = population.sample(np.random.default_rng(1), 4000).data

    def covering(tally, **options):
        result = mnci.proportions(tally, method=name, **options)
        return ((truth >= result.lower.T) & (truth <= result.upper.T)).all(axis=1).mean()

    assert covering(by_people) == pytest.approx(capped[method], abs=0.016)
    assert covering(by_pool) == pytest.approx(capped[method], abs=0.016)
    assert covering(by_people, safe=True) > at_kish[method] - 0.01
    assert covering(by_people, cap=False) == pytest.approx(uncapped[method], abs=0.022)


def test_safe_keeps_its_level_for_weighted_ratios():
    # Wald limits on the log scale cover about 0.90 here.
    tally = weighted(np.random.default_rng(3), [0.2] * 5, (400, 50), 1.3)
    results = [mnci.ratios(tally.of_groups([j]), safe=True) for j in range(400)]
    assert np.mean([not result.significant.any() for result in results]) > 0.95


def test_safe_keeps_its_level_for_rare_weighted_cells():
    # Kish's cap alone covers about 0.86 here.
    truth = np.array([0.9] + [0.1 / 9] * 9)
    result = mnci.proportions(weighted(np.random.default_rng(2), truth, (3000, 50), 0.3), safe=True)
    assert ((truth >= result.lower.T) & (truth <= result.upper.T)).all(axis=1).mean() > 0.95
