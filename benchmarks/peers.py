"""The same work by us and by each installed peer."""

import compileall
import sys
import tempfile
import warnings
from importlib.util import find_spec
from pathlib import Path

import numpy as np
from scipy import stats

import mnci_report as mnci
from benchmarks.measure import (
    duration,
    in_r,
    medians,
    print_header,
    print_row,
    processes,
    python,
    timed,
)

CLI = Path(sys.executable).with_name("mnci-report")
FLORIDA = Path(__file__).resolve().parents[1] / "reports" / "florida" / "study.toml"
SEVEN = np.array([56, 72, 73, 59, 62, 87, 58])


def compare(work, ours, peers, target, tolerance):
    """Print a row for each peer. `ours` and each peer are (seconds, answer); `target` is the least
    acceptable ratio of the peer's time to ours."""
    seconds, answer = ours
    for name, peer in peers.items():
        if peer is None:
            print_row(
                work, name, duration(seconds), "not installed", "", f"{target:.3g}×", "not run"
            )
            continue
        ratio, agreement = peer[0] / seconds, "no answer to compare"
        if answer is not None:
            gap = np.abs(np.ravel(answer, order="F") - np.ravel(peer[1], order="F")).max()
            agreement = "agree" if gap <= tolerance else f"**differ** by {gap:.1g}"
            agreement = "the peer fails" if np.isnan(gap) else agreement
        goal = f"{target:.3g}×, {'met' if ratio >= target else '**missed**'}"
        shown = f"{ratio:,.0f}×" if ratio >= 10 else f"{ratio:.2f}×"
        print_row(work, name, duration(seconds), duration(peer[0]), shown, goal, agreement)


def by_statsmodels(work):
    if not find_spec("statsmodels"):
        return None
    from statsmodels.stats.proportion import multinomial_proportions_confint

    with warnings.catch_warnings(action="ignore"):
        return timed(lambda: work(multinomial_proportions_confint))


def sison_glaz(work, counts, target):
    def ours():
        result = mnci.proportions(counts, method="sisonglaz")
        return result.lower, result.upper

    seconds, limits = timed(ours)
    peers = {name: in_r(name, counts) for name in ("MultinomialCI", "DescTools")}
    peers["statsmodels"] = by_statsmodels(lambda confint: confint(counts, method="sison-glaz"))
    compare(work, (seconds, np.column_stack(limits)), peers, target, 1e-8)


def goodman():
    table = np.random.default_rng(0).multinomial(500, [1 / 6] * 6, 100_000).T.copy()
    part = table[:, :5000]
    seconds, result = timed(lambda: mnci.proportions(table))
    loops = {
        "a loop over statsmodels": by_statsmodels(
            lambda f: np.array([f(x)[:, 1] for x in part.T]).T
        ),
        "a loop over DescTools": in_r("DescTools-goodman", part),
    }
    scaled = {f"{name}, from 5%": peer and (20 * peer[0], peer[1]) for name, peer in loops.items()}
    work = "Goodman, 100,000 samples of 6"
    compare(work, (seconds, result.upper[:, :5000]), scaled, 50, 1e-12)
    goodman_beside_formula(work, table)
    varied = np.random.default_rng(0).integers(1, 201, table.shape)
    goodman_beside_formula("The same, with counts of 1 to 200", varied)


def goodman_beside_formula(work, table):
    def bare():
        n, a = table.sum(axis=0), stats.chi2.isf(0.05 / 6, 1)
        centre, reach = a + 2 * table, np.sqrt(a * (a + 4 * table * (n - table) / n))
        return (centre - reach) / (2 * (n + a)), (centre + reach) / (2 * (n + a))

    (seconds, result), peer = medians(lambda: mnci.proportions(table), bare)
    limits = result.lower, result.upper
    compare(work, (seconds, limits), {"the bare NumPy formula": peer}, 1 / 1.5, 1e-12)


def two_groups(n, k):
    return [mnci.simulate_items([0.3] * k, n, correlation=0.5, rng=seed) for seed in (1, 2)]


def bootstrap():
    groups = two_groups(1000, 20)
    first, second = (group.T.astype(float) for group in groups)
    observed = first.mean(axis=1) - second.mean(axis=1)

    def pivot(a, b, axis):
        x, y = a.sum(axis), b.sum(axis)
        errors = np.sqrt(((x + 1) * (1001 - x) + (y + 1) * (1001 - y)) / 1002**3)
        return (np.abs(((x - y) / 1000).T - observed) / errors.T).max(axis=-1)

    def scipys():
        options = {"axis": -1, "batch": 100, "method": "percentile", "n_resamples": 10_000}
        found = stats.bootstrap((first, second), pivot, **options)
        return np.quantile(found.bootstrap_distribution, 0.95)

    work = "Bootstrap, 2 × 1,000, 20 items, 10,000 resamples"
    ours, peer = medians(lambda: mnci.compare_items(*groups).critical_value, scipys)
    compare(work, ours, {"scipy.stats.bootstrap": peer}, 15, 0.07)
    compare(
        work, ours, {"R's boot": in_r("boot", [20], *(g.astype(int) for g in groups))}, 25, 0.07
    )


def double_bootstrap():
    groups, part = two_groups(100, 10), 25
    ours = timed(lambda: mnci.joint_level(*groups, n_outer=1000, n_inner=1000).estimate)
    nested = in_r("nested-boot", [10, part], *(group.astype(int) for group in groups))
    peers = {f"nested boot, from {part} of 1,000": nested and (nested[0] * 1000 / part, nested[1])}
    compare("Double bootstrap, 1,000 × 1,000, 2 × 100, 10 items", ours, peers, 25, 0.06)
    code = (
        "import mnci_report as m; m.joint_level(*[m.simulate_items([.3] * 10, 100, rng=s) "
        "for s in (1, 2)], n_outer=1000, n_inner=1000)"
    )
    ((_, peak),) = processes(python(code), repeats=1)
    return memory("Double bootstrap, whole process", peak, 300)


def coverage():
    truth = np.array([5, 11, 19, 30, 58, 67, 92, 118, 173, 297]) / 870
    ours = timed(lambda: mnci.coverage(truth, 870).probability)
    draws = int(ours[1] * (1 - ours[1]) / 0.0005**2)

    def simulated():
        p = np.random.default_rng(0).multinomial(870, truth, draws) / 870
        reach = stats.chi2.isf(0.005, 1) * truth * (1 - truth) / 870
        return ((p - truth) ** 2 <= reach).all(axis=1).mean()

    peers = {"NumPy simulation to 0.0005": timed(simulated)}
    compare("Exact coverage, 10 categories, n = 870", ours, peers, 20, 0.002)


def whole_processes(scratch):
    # As pip does on installing, and has done for the libraries that we are set beside.
    compileall.compile_dir(Path(mnci.__file__).parent, quiet=1)
    for work, command, imports, slower in (
        ("`mnci-report intervals 5 11 19`", ["intervals", 5, 11, 19], "", 1.5),
        (
            "Florida as HTML and LaTeX, without R",
            ["build", FLORIDA, "--no-check", "-o", scratch],
            ", pandas, jinja2",
            2,
        ),
    ):
        baseline = f"import numpy, scipy.special{imports}"
        ours, peer = processes([CLI, *command], python(baseline), repeats=15)
        compare(work, (ours[0], None), {f"`{baseline}`": (peer[0], None)}, 1 / slower, 0)


def memory(work, peak, limit):
    return [(work, f"{peak:.0f} MB", f"{limit:.0f} MB, {'met' if peak < limit else '**missed**'}")]


def main():
    print_header("Work", "Beside", "Ours", "Peer", "Peer ÷ ours", "Target", "Answers")
    sison_glaz("Sison-Glaz, (56, 72, 73, 59, 62, 87, 58)", SEVEN, 10)
    sison_glaz("The same × 10,000", SEVEN * 10_000, 300)
    many = np.random.default_rng(0).multinomial(100_000, [0.001] * 1000)
    sison_glaz("Sison-Glaz, 1,000 categories, n = 100,000", many, 100)
    goodman()
    bootstrap()
    peaks = double_bootstrap()
    coverage()
    with tempfile.TemporaryDirectory() as scratch:
        whole_processes(Path(scratch))
    print_header("Work", "Peak memory", "Limit")
    for row in peaks:
        print_row(*row)
