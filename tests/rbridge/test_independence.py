"""An error made both in Python and in the retyped R is still found, with only Debian's packages."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import mnci_report as mnci
from mnci_report.stats.variance.covariance import Independent
from tests.rbridge.examples import (
    COUNTS,
    TABLE,
    about,
    crosscheck,
    mutate_r,
    need,
    rows,
    weighted,
)

WRITTEN = {"trend": {"north": [-1, 0, 1], "south": [1, 0, -1]}}


def assert_only_others_code_objects(results):
    """Every retyped reference shares the error, and every independent one finds it."""
    record = crosscheck([about(name, result) for name, result in results.items()])
    assert record.verdict == "differs"
    for name in results:
        on_debian = [row for row in rows(record, name) if not row.reference.startswith("DescTools")]
        assert {row.verdict for row in on_debian if row.independent} == {"differs"}, name
        assert {row.verdict for row in on_debian if not row.independent} <= {"agrees"}, name
    return record


def without_covariance(self, c):
    return np.sqrt((c.values**2 * c.gather(self.variances())).sum(axis=(1, 2)))


@pytest.mark.parametrize(
    "changes",
    [
        {
            "covariance = tcrossprod(scaled) /": "covariance = diag(rowSums(scaled^2)) /",
            "covariance = covariance * multinomial_factor(records), df = df)": (
                "covariance = diag(diag(covariance)), df = df)"
            ),
        },
        {
            "    variance <- rowSums(coefficients %*% cells$covariance * coefficients)": (
                "    variance <- drop(coefficients^2 %*% diag(cells$covariance))"
            )
        },
    ],
    ids=["in the covariance", "in its use"],
)
def test_no_covariance_between_categories(monkeypatch, tmp_path, changes):
    need("multcomp")
    need("survey")
    right = mnci.differences(COUNTS)
    monkeypatch.setattr(Independent, "errors", without_covariance)
    for old, new in changes.items():
        mutate_r(monkeypatch, tmp_path, old, new)
    wrong = {
        "differences": mnci.differences(COUNTS),
        "functions": mnci.linear_functions(COUNTS, {"mean": [1, 2, 3, 4]}),
        "contrasts": mnci.compare_groups(TABLE, contrasts=WRITTEN),
        "ratios": mnci.ratios(COUNTS),
        "weighted": mnci.differences(weighted().of_groups([0])),
        "weighted ratios": mnci.ratios(weighted().of_groups([0])),
    }
    assert (wrong["differences"].standard_error < 0.92 * right.standard_error).all()
    record = assert_only_others_code_objects(wrong)
    assert {row.reference for row in record.comparisons if row.verdict == "differs"} == {
        *("stats::lm.wfit", "multcomp::glht", "stats::glm", "survey::svymean")
    }


def with_family_of(size, result):
    z = stats.norm.isf(0.025 / size)
    reach = z * result.standard_error
    limits = {"lower": result.estimate - reach, "upper": result.estimate + reach}
    return replace(result, family_size=size, critical_value=z, **limits)


def test_a_wrong_family_of_contrasts(monkeypatch, tmp_path):
    need("multcomp")
    need("survey")
    mutate_r(
        monkeypatch,
        tmp_path,
        "size = tabulate(plan$family[plan$counted], length(plan$spans))",
        "size = nrow(as.matrix(plan$spans[[1]][[1]]))",
    )
    # The categories are counted in place of the comparisons.
    wrong = {
        "differences": with_family_of(4, mnci.differences(COUNTS)),
        "log-ratios": with_family_of(4, mnci.ratios(COUNTS, log=True)),
        "pairs": with_family_of(3, mnci.compare_groups(TABLE)),
        "weighted pairs": with_family_of(3, mnci.compare_groups(weighted())),
    }
    record = assert_only_others_code_objects(wrong)
    assert rows(record, "differences", "formula")[0].verdict == "agrees"


def test_a_wrong_family_of_proportions(monkeypatch, tmp_path):
    need("survey")
    mutate_r(monkeypatch, tmp_path, "rep(1 / k, k)", "rep(1 / (k - 1), k)")

    def one_too_few(data, **options):
        right = mnci.proportions(data, **options)
        level = 1 - 0.05 * right.family_size / (right.family_size - 1)
        wrong = mnci.proportions(data, confidence_level=level, **options)
        return replace(wrong, confidence_level=0.95)

    methods = ("goodman", "goodman-wald", "clopper-pearson")
    wrong = {method: one_too_few(COUNTS, method=method) for method in methods}
    record = assert_only_others_code_objects(wrong | {"weighted": one_too_few(weighted())})
    assert rows(record, "weighted", "formula")[0].verdict == "agrees"


def test_a_critical_value_taken_from_us_is_not_claimed():
    results = {
        "usual": mnci.compare_groups(TABLE),
        "shares": mnci.proportions(TABLE, shares=[0.5, 0.3, 0.2]),
        "max-t": mnci.compare_groups(TABLE.of_groups([0, 1]), adjust="max-t"),
        "retyped": mnci.proportions(COUNTS, method="fitzpatrick-scott"),
    }
    record = crosscheck([about(name, result) for name, result in results.items()])
    claimed = {name: "critical value" in rows(record, name)[0].computes for name in results}
    assert claimed == {"usual": True, "shares": False, "max-t": False, "retyped": False}
    assert [subject for subject, _ in record.not_independent] == ["retyped"]
    assert record.unconfirmed == ()
