import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import mnci_report as mnci
from mnci_report.stats.kernel import poisson, sison_glaz


def coverage_by_summation(counts, c):
    """v(c) straight from its definition."""
    n, sums, mass = sum(counts), np.zeros(4), 1.0
    for x in filter(None, counts):
        offsets = np.arange(-min(c, x), c + 1.0)
        weights = np.exp(np.cumsum(np.r_[0, -np.log1p(offsets[1:] / x)]))
        with mpmath.workdps(40):
            first = x + int(offsets[0])
            scale = float(mpmath.exp(first * mpmath.log(x) - x - mpmath.loggamma(first + 1)))
        mass *= scale * weights.sum()
        mean = np.average(offsets, weights=weights)
        m2, m3, m4 = (np.average((offsets - mean) ** r, weights=weights) for r in (2, 3, 4))
        sums += mean, m2, m3, m4 - 3 * m2**2
    s = np.sqrt(sums[1])
    u, g1, g2 = -sums[0] / s, sums[2] / s**3, sums[3] / s**4
    series = np.polynomial.hermite_e.hermeval(u, [1, 0, 0, g1 / 6, g2 / 24, 0, g1**2 / 72])
    with mpmath.workdps(40):
        at_n = float(mpmath.exp(n * mpmath.log(n) - n - mpmath.loggamma(n + 1)))
    return mass / at_n * stats.norm.pdf(u) / s * series


def test_the_case_that_breaks_r():
    result = mnci.proportions([50_000, 50_000], method="sisonglaz")
    assert_allclose([result.lower[0], result.upper[0]], [0.49673, 0.5032857452], atol=1e-10)


def test_a_unanimous_sample_matches_r_and_warns():
    result = mnci.proportions([10, 0, 0], method="sisonglaz")
    assert (result.lower[0], result.upper[0]) == (1, 1)
    assert any("zero width" in warning for warning in result.warnings)


@pytest.mark.parametrize(
    "counts",
    [
        [560_000, 720_000, 730_000, 590_000],
        [56_000_000, 72_000_000, 73_000_000],
        [10**10, 10**6, 3, 0],
        [10**12, 40_000],
        [10**12, 5, 3],
        [90_000, 110_000, 7, 1],
        list(range(2000, 2400, 2)),
    ],
)
@pytest.mark.parametrize("level", [0.6, 0.95, 0.9999])
def test_large_samples_against_direct_summation(counts, level):
    c, gamma = sison_glaz.constants(np.array(counts), 1 - level)
    below, above = (coverage_by_summation(counts, width) for width in (c, c + 1))
    assert below <= level < above
    assert gamma == pytest.approx((level - below) / (above - below), abs=1e-4)


@pytest.mark.parametrize(
    ("counts", "c"), [([30162, 43769, 134, 86825], 633), ([2160, 174, 81726, 721, 51293, 256], 548)]
)
def test_a_crossing_before_the_series_dips_is_the_one_that_r_finds(counts, c):
    result = mnci.proportions(counts, method="sisonglaz", confidence_level=0.9999)
    assert result.critical_value == c


def test_the_search_finds_the_first_crossing_as_a_full_scan_does(monkeypatch):
    generator = np.random.default_rng(0)
    cases = [
        (
            generator.multinomial(10 ** generator.integers(4, 7), generator.dirichlet([shape] * k)),
            alpha,
        )
        for k in (2, 3, 8, 30)
        for shape in (0.1, 1)
        for alpha in (0.9, 0.4, 0.05, 0.002, 0.0001)
        for _ in range(3)
    ]
    monkeypatch.setattr(sison_glaz, "_MOST_SUMMED_TERMS", 0)
    searched = [sison_glaz.constants(*case) for case in cases]
    monkeypatch.setattr(sison_glaz, "_MOST_SUMMED_TERMS", 10**9)
    assert_allclose(searched, [sison_glaz.constants(*case) for case in cases], atol=1e-6, rtol=0)


@pytest.mark.parametrize("mean", [3.0, 500.0, 99_999.0, 1e5, 1e7])
@pytest.mark.parametrize("z", [-5.5, -1, 0.6, 5.5])
def test_poisson_probabilities_against_high_precision(mean, z):
    count = max(0, round(mean + z * mean**0.5))
    with mpmath.workdps(40):
        mass = mpmath.exp(count * mpmath.log(mean) - mean - mpmath.loggamma(count + 1))
        below = mpmath.gammainc(count + 1, mean, mpmath.inf, regularized=True)
    arguments = np.array([float(count)]), np.array([mean])
    assert poisson.pmf(*arguments)[0] == pytest.approx(float(mass), rel=1e-10)
    assert poisson.cdf(*arguments)[0] == pytest.approx(float(below), abs=1e-12)
