"""Joint coverage under survey designs, by simulation: the tables in docs/variance.md.

`python -m benchmarks.design_coverage [SAMPLES] [STUDY...]`. Every interval and test is the
product's own. To save time, a sample is drawn as totals by sampling unit, and several samples
stand side by side in one table, each as a family of its own.
"""

import sys
from dataclasses import dataclass
from itertools import product
from unittest import mock

import numpy as np

import mnci_report as mnci
from benchmarks.measure import print_header, print_row
from mnci_report.model.columns import Heading
from mnci_report.model.design import Design, Stage
from mnci_report.model.joint import Joint
from mnci_report.model.observed import Tally, Ticks
from mnci_report.stats.analyses.survey_items import item_tests
from mnci_report.stats.kernel import critical

K = 5
LABELS = tuple("abcde")
SIDE_BY_SIDE = 20
# The gamma distribution of the weights has a coefficient of variation of 0.5.
WEIGHT_SHAPE = 4


@dataclass(frozen=True)
class Setting:
    """`df` strata of two units, with `people` in each. With no df, one simple random sample."""

    df: int | None
    people: int
    correlation: float
    rarest: float

    @property
    def truth(self):
        return np.array([self.rarest, *np.array([0.15, 0.2, 0.3, 0.35]) * (1 - self.rarest)])

    @property
    def design(self):
        if self.df is None:
            return None
        zeros = np.zeros(self.df, dtype=int)
        stage = Stage(np.repeat(np.arange(self.df), 2), zeros + 2, zeros * 0.0, zeros)
        return Design(stages=(stage,), clusters=("unit",))


RAREST = (0.2, 0.01, 0.002)
CLUSTERED = [Setting(*s) for s in product((4, 8, 15, 50), (25, 100), (0, 0.02, 0.1), RAREST)]
SIMPLE = [Setting(None, n, 0, rarest) for n, rarest in product((50, 100, 300, 1000, 5000), RAREST)]


@dataclass(frozen=True)
class Population:
    """Classes of respondents, in each of which the answers cluster independently."""

    fractions: tuple[float, ...]
    columns: tuple[tuple[int, ...], ...]
    """The classes in each column."""
    chances: np.ndarray
    """Classes × patterns of answers."""
    yes: np.ndarray
    """Waves × patterns × rows."""

    @property
    def waves(self):
        return np.arange(len(self.columns)) % len(self.yes)

    @property
    def truth(self):
        """Rows × columns."""
        mixes = [
            np.average(self.chances[list(own)], 0, np.take(self.fractions, own))
            for own in self.columns
        ]
        return np.array([mix @ self.yes[w] for mix, w in zip(mixes, self.waves, strict=True)]).T


def groups(setting, fractions, columns):
    chances = np.tile(setting.truth, (len(fractions), 1))
    return Population(fractions, columns, chances, np.eye(K, dtype=bool)[None])


def one_group(setting):
    return groups(setting, (1,), ((0,),))


def disjoint(setting):
    return groups(setting, (0.8, 0.2), ((0,), (1,)))


def part_and_total(setting):
    return groups(setting, (0.8, 0.2), ((1,), (0, 1)))


def most_and_total(setting):
    return groups(setting, (0.8, 0.2), ((0,), (0, 1)))


def overlapping(setting):
    return groups(setting, (0.5, 0.3, 0.2), ((0, 1), (1, 2)))


def paired(setting, drift=(3, 1.5, 1, 1, 0.7)):
    """A fifth of the respondents answer afresh, from a distribution that has drifted."""
    before, after = setting.truth, setting.truth * drift / (setting.truth @ drift)
    chances = 0.8 * np.diag(before) + 0.2 * np.outer(before, after)
    yes = np.eye(K, dtype=bool)[np.array(np.divmod(np.arange(K * K), K))]
    return Population((1,), ((0,), (0,)), chances.reshape(1, -1), yes)


def items(setting, fractions=(0.8, 0.2)):
    """Five yes/no items, correlated through two kinds of respondent."""
    yes = np.array(list(product((False, True), repeat=K)))
    kinds = (np.where(yes, p, 1 - p).prod(axis=1) for p in np.outer((0.4, 1.6), setting.truth))
    chances = np.tile(sum(kinds) / 2, (len(fractions), 1))
    return Population(fractions, tuple((j,) for j in range(len(fractions))), chances, yes[None])


def draw(setting, population, samples, generator):
    """Return the records of several samples, each in columns of its own."""
    units = 2 * setting.df if setting.df else 1
    chances = np.broadcast_to(population.chances, (samples, units, *population.chances.shape))
    if setting.correlation:
        chances = generator.gamma(chances * (1 / setting.correlation - 1))
        chances /= chances.sum(axis=-1, keepdims=True)
    sizes = np.rint(setting.people * np.array(population.fractions)).astype(int)
    counts = generator.multinomial(sizes, chances)
    sample, unit, kind, pattern = np.nonzero(counts)
    counts = counts[counts > 0]
    sums = squares = counts.astype(float)
    if setting.df:
        sums = generator.gamma(WEIGHT_SHAPE * counts) / WEIGHT_SHAPE
        # The mean of Σw², given Σw.
        squares = sums**2 * (WEIGHT_SHAPE + 1) / (WEIGHT_SHAPE * counts + 1)
    inside = np.transpose([np.isin(kind, own) for own in population.columns])
    members = (sample[:, None] == np.arange(samples))[:, :, None] & inside[:, None, :]
    return Joint(
        yes=population.yes[:, pattern],
        members=np.asfortranarray(members.reshape(len(counts), -1)),
        waves=np.tile(population.waves, samples),
        units=unit,
        counts=counts,
        sums=sums,
        squares=squares,
        weighted=bool(setting.df),
        design=setting.design,
    )


def table(setting, population, samples, generator):
    joint, waves = draw(setting, population, samples, generator), len(population.yes) > 1
    headings = tuple(
        Heading("", variable=f"s{s}", wave=f"{j}") if waves else Heading(f"{j}", variable=f"s{s}")
        for s in range(samples)
        for j in range(len(population.columns))
    )
    if population.yes.sum(axis=2).max() > 1:
        return Ticks((), LABELS, ()).recounted(joint, headings=headings)
    return Tally(np.zeros((K, 0), dtype=int), LABELS).recounted(joint, headings=headings)


def covers(result, truth):
    """An interval that is withheld makes no claim, and so no false one."""
    return ~((result.lower > truth + 1e-12) | (result.upper < truth - 1e-12))


def proportions(**options):
    def judge(tally, population):
        return covers(mnci.proportions(tally, **options), population.truth).all(axis=0)

    return judge, SIDE_BY_SIDE


def differences(**options):
    def judge(tally, population):
        truth = np.diff(population.truth)[:, 0] * (1 if tally.paired else -1)
        result = mnci.compare_groups(tally, family="pair", **options)
        # Two columns that happen to be identical are not compared.
        return covers(result, np.resize(truth, len(result.lower))).reshape(-1, K).all(axis=1)

    return judge, SIDE_BY_SIDE


def one_by_one(holds):
    return (lambda data, population: [holds(data, population.truth)]), 1


def ratios(tally, truth):
    first, second = np.triu_indices(K, 1)
    return covers(mnci.ratios(tally), truth[first, 0] / truth[second, 0]).all()


def written(tally, _truth):
    scores = {"mean": [1, 2, 3, 4, 5], "top two": [0, 0, 0, 1, 1], "bottom two": [1, 1, 0, 0, 0]}
    contrasts = {name: np.outer(own, [1, -1]) for name, own in scores.items()}
    return covers(mnci.compare_groups(tally, contrasts=contrasts), 0).all()


def item_intervals(**options):
    def holds(ticks, truth):
        result = mnci.compare_items(ticks, **options)
        return covers(result, 0 if result.pairs else truth[:, 0]).all()

    return one_by_one(holds)


def accepts(test):
    return one_by_one(lambda data, _truth: not test(data).pvalue < 0.05)


def unchanged(setting):
    return paired(setting, drift=(1,) * K)


def one_groups_items(setting):
    return items(setting, (1,))


WALD, NEWCOMBE = differences(method="wald"), differences(method="newcombe")
# Each study gives its settings, and the population and the judge of each of its rows.
STUDIES = {
    "proportions": (
        CLUSTERED,
        {
            "The default": (one_group, proportions()),
            "Without the guard": (one_group, proportions(guard=False)),
            "`korn-graubard`": (one_group, proportions(method="korn-graubard")),
            "`logit`": (one_group, proportions(method="logit")),
        },
    ),
    "differences": (
        CLUSTERED,
        {
            f"{name}, {method}": (population, judge)
            for name, population in {
                "Disjoint groups": disjoint,
                "Paired answers": paired,
                "A fifth against the Total": part_and_total,
                "Four fifths against the Total": most_and_total,
                "Overlapping groups": overlapping,
            }.items()
            for method, judge in (("Newcombe", NEWCOMBE), ("Wald", WALD))
        },
    ),
    "multipliers": (
        CLUSTERED[::5],
        {
            "Disjoint groups, `scheffe`": (disjoint, differences(adjust="scheffe")),
            "Disjoint groups, `max-t`": (disjoint, differences(adjust="max-t")),
            "Paired answers, `max-t`": (paired, differences(adjust="max-t")),
        },
    ),
    "others": (
        CLUSTERED[::5],
        {
            "Ratios": (one_group, one_by_one(ratios)),
            "Written contrasts": (disjoint, one_by_one(written)),
            "Yes/no items, one group": (one_groups_items, item_intervals()),
            "Yes/no items, two groups": (items, item_intervals()),
            "Rao–Scott test": (disjoint, accepts(mnci.homogeneity)),
            "Marginal homogeneity": (unchanged, accepts(mnci.homogeneity)),
            "Tests of yes/no items": (items, accepts(lambda ticks: item_tests(ticks)[0])),
        },
    ),
}
STUDIES["simple"] = (
    SIMPLE,
    {name: row for name, row in STUDIES["differences"][1].items() if "Disjoint" not in name}
    | {"Marginal homogeneity": STUDIES["others"][1]["Marginal homogeneity"]},
)


def coverage(setting, populate, judge, samples):
    population, (holds, together) = populate(setting), judge
    generator = np.random.default_rng(
        [setting.df or 0, setting.people, int(1e4 * setting.rarest), int(100 * setting.correlation)]
    )
    tables = (table(setting, population, together, generator) for _ in range(samples // together))
    return np.concatenate([holds(data, population) for data in tables]).mean()


def main(samples=2000, *names):
    for name in names or STUDIES:
        settings, rows = STUDIES[name]
        print_header(
            f"{name}: {len(settings)} settings",
            "Lowest",
            "Median",
            "Under 94%",
            "Under 93%",
            "Lowest with no rare category",
        )
        for label, (populate, judge) in rows.items():
            # The error of a shorter simulation of max-t averages out over the samples.
            with mock.patch.object(critical, "MAX_T_DRAWS", 2000):
                found = np.array([coverage(s, populate, judge, int(samples)) for s in settings])
            common = found[[setting.rarest == max(RAREST) for setting in settings]]
            lowest, median, least = (
                f"{100 * x:.1f}" for x in (found.min(), np.median(found), common.min())
            )
            print_row(label, lowest, median, (found < 0.94).sum(), (found < 0.93).sum(), least)


if __name__ == "__main__":
    main(*sys.argv[1:])
