"""Each analysis that a study can ask for, computed once and only if a table needs it."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from mnci_report.base.errors import InputError, errors_in
from mnci_report.base.phrases import Option
from mnci_report.model.observed import Dataset, Tally
from mnci_report.stats import results
from mnci_report.stats.analyses import one_sample
from mnci_report.stats.analyses.cautions import observed_coverage
from mnci_report.stats.analyses.coverage import coverage
from mnci_report.stats.analyses.groups import compare_groups, group_pairs
from mnci_report.stats.analyses.homogeneity import homogeneity, strongest_contrast
from mnci_report.stats.analyses.items import compare_items, joint_level
from mnci_report.stats.analyses.planning import sample_size
from mnci_report.stats.analyses.proportions import proportions
from mnci_report.stats.analyses.ranking import ranking
from mnci_report.stats.kernel.coefficients import written_vector
from mnci_report.stats.kernel.methods import DEFAULT_METHOD, method_named
from mnci_report.stats.variance.estimates import require_counts
from mnci_report.study.prepare import item_keys
from mnci_report.study.spec import Contrast, Study
from mnci_report.tables.parts.layout import subject
from mnci_report.words.message import Message

Options = dict[str, Any]
R = TypeVar("R", bound=results.Result)

_COMPARED_BY_DEFAULT = ("qh", "goodman", "blaker")


class Analyses:
    def __init__(self, study: Study, dataset: Dataset) -> None:
        self.study, self.dataset = study, dataset
        self.computed: dict[str, tuple[Any, ...]] = {}
        self.notes: dict[Message, None] = {}
        self.undefined_strongest: list[str] = []
        """The title of each question that has no strongest contrast."""
        self.method = method_named(study.method or DEFAULT_METHOD).name
        self.level: Options = {"confidence_level": study.level}
        self.sided: Options = self.level | {"alternative": study.alternative}
        self.resampled: Options = {"n_resamples": study.resamples, "rng": study.seed}
        self._of_items: Options = self.resampled | {"reference": study.reference}

    def say(self, note: Message) -> None:
        """Tell the author something, once."""
        self.notes[note] = None

    def proportions(self) -> tuple[results.Proportions, ...]:
        options: Options = self.sided | {"method": self.method, "shares": self.study.shares}
        return self.each("proportions", self.dataset.tallies, lambda t: [proportions(t, **options)])

    def homogeneity(self) -> tuple[results.Homogeneity, ...]:
        return self.each("homogeneity", self.dataset.tallies, lambda t: [self._test(t)])

    def pair_tests(self) -> tuple[results.Homogeneity, ...]:
        def tests(tally: Tally) -> list[results.Homogeneity]:
            pairs = (tally.of_groups(p) for p in group_pairs(tally.groups, self.study.reference))
            return [
                self._test(pair) if pair.counts.any() else results.Homogeneity(tally=pair, df=0)
                for pair in pairs
            ]

        return self.each("pair-tests", self.dataset.tallies, tests)

    def contrasts(self, family: str | None = None) -> tuple[results.Contrasts, ...]:
        """Pairwise contrasts in the study's own family, or in the one named."""
        study = self.study
        own = family in (None, study.family)
        options: Options = self.adjusted("contrasts") | {
            "family": family or study.family,
            "reference": study.reference,
            "method": study.contrast_method,
        }
        name = "contrasts" if own else f"contrasts-{'within-pair' if family == 'pair' else 'all'}"
        options |= {} if own else {"shares": None}
        return self.each(name, self.dataset.tallies, lambda t: [compare_groups(t, **options)])

    def custom_contrasts(self) -> tuple[results.Contrasts, ...]:
        def specified(tally: Tally) -> list[results.Contrasts]:
            written = self.study.contrasts | item_keys(self.study, tally).contrasts
            cells = {name: _cells(name, contrast, tally) for name, contrast in written.items()}
            options = self.adjusted("custom-contrasts")
            return [compare_groups(tally, contrasts=cells, **options)] if cells else []

        return self.each("custom-contrasts", self.dataset.tallies, specified)

    def strongest(self) -> tuple[results.StrongestContrast, ...]:
        def strongest(tally: Tally) -> list[results.StrongestContrast]:
            try:
                return [strongest_contrast(tally, **self.level)]
            except InputError:
                if tally.weighted:
                    raise
                self.undefined_strongest.append(tally.title)
                return []

        return self.each("strongest", self.dataset.tallies, strongest)

    def within_samples(self, table: str) -> tuple[results.Contrasts, ...]:
        """Differences, ratios or written functions among the categories of each group."""
        study, options = self.study, self.adjusted(table)

        def analyse(sample: Tally) -> list[results.Contrasts]:
            if table == "differences":
                joint = study.with_proportions
                return [one_sample.differences(sample, with_proportions=joint, **options)]
            if table in ("ratios", "log-ratios"):
                return [one_sample.ratios(sample, log=table == "log-ratios", **options)]
            own = item_keys(study, sample)
            if table == "functions":
                written = study.functions | own.functions
                return [one_sample.linear_functions(sample, written, **options)] if written else []
            written, product = study.log_contrasts | own.log_contrasts, table == "products"
            if not written:
                return []
            return [one_sample.log_contrasts(sample, written, exponentiate=product, **options)]

        return self.each(table, self.samples(), analyse)

    def rankings(self) -> tuple[results.Ranking, ...]:
        self._refuse_one_sided("a ranking")
        options: Options = self.level | {"method": self.method, "shares": self.study.shares}
        return self.each("ranking", self.samples(), lambda sample: [ranking(sample, **options)])

    def methods(self) -> tuple[results.Proportions, ...]:
        """Each compared method in turn, for each sample."""

        def compare(sample: Tally) -> list[results.Proportions]:
            require_counts(sample, "the coverage of a method", "omit the table 'methods'")
            return [proportions(sample, method=m, **self.sided) for m in self.compared_methods()]

        return self.each("methods", self.samples(), compare)

    def method_coverage(self) -> tuple[results.Coverage, ...]:
        def of(result: results.Proportions) -> results.Coverage:
            found = observed_coverage(
                result, 0, n_resamples=self.study.resamples, seed=self.study.seed
            )
            return replace(found, subject=subject(result.tally))

        return self.once("method-coverage", lambda: map(of, self.methods()))

    def coverage(self) -> tuple[results.Coverage, ...]:
        study = self.study
        options: Options = self.sided | {"shares": study.shares} | self.resampled
        names = self.compared_methods() if study.compare_methods else [self.method]
        return self.once(
            "coverage",
            lambda: (coverage(study.expected, study.n or 0, method=m, **options) for m in names),
        )

    def sample_sizes(self) -> tuple[results.SampleSize, ...]:
        """For the expected proportions; else for the worst case, and each sample as a pilot."""
        study, width = self.study, self.study.half_width or 0.0
        self._refuse_one_sided("a sample size")

        def sizes() -> Iterable[results.SampleSize]:
            pilots = [] if study.expected or study.n_categories else self.samples()
            yield sample_size(
                width,
                probabilities=study.expected or None,
                n_categories=study.n_categories,
                method=None if pilots else study.method,
                **self.level,
            )
            for pilot in pilots:
                require_counts(pilot, "a sample size", "give proportions with ", Option("expected"))
                observed = pilot.counts[:, 0] / pilot.sizes[0]
                found = sample_size(width, probabilities=observed, method=self.method, **self.level)
                yield replace(found, subject=subject(pilot) or "the data")

        return self.once("sample-size", sizes)

    def ticks(self) -> results.ItemIntervals:
        ticks: Any = self.dataset.ticks
        options: Options = self.sided | self._of_items | {"method": self.study.tick_method}
        return self.once("ticks", lambda: [compare_items(ticks, **options)])[0]

    def joint_level(self) -> results.JointLevel:
        ticks: Any = self.dataset.ticks
        return self.once(
            "joint-level", lambda: [joint_level(ticks, **self.level, **self._of_items)]
        )[0]

    def compared_methods(self) -> list[str]:
        names = self.study.compare_methods or (*_COMPARED_BY_DEFAULT, self.method)
        return list(dict.fromkeys(method_named(name).name for name in names))

    def samples(self) -> list[Tally]:
        return [
            tally.of_groups([j])
            for tally in self.dataset.tallies
            for j in np.flatnonzero(tally.sizes).tolist()
        ]

    def _test(self, tally: Tally) -> results.Homogeneity:
        return homogeneity(tally, **self.resampled)

    def adjusted(self, table: str) -> Options:
        shares = self.study.contrast_shares.get(table)
        return self.sided | {"adjust": self.study.adjust, "shares": shares, "rng": self.study.seed}

    def _refuse_one_sided(self, analysis: str) -> None:
        if self.study.alternative != "two-sided":
            raise InputError(f"{analysis} needs two-sided intervals; omit ", Option("alternative"))

    def once(self, name: str, compute: Callable[[], Iterable[R]]) -> tuple[R, ...]:
        if name not in self.computed:
            self.computed[name] = tuple(compute())
        return self.computed[name]

    def each(
        self, name: str, tallies: Iterable[Tally], analyse: Callable[[Tally], list[R]]
    ) -> tuple[R, ...]:
        def compute() -> Iterable[R]:
            for tally in tallies:
                with errors_in(tally.name and f"question {tally.name!r}"):
                    yield from analyse(tally)

        return self.once(name, compute)


def _cells(name: str, contrast: Contrast, tally: Tally) -> Any:
    place = f"contrast {name!r}"
    factors = contrast.groups is not None, contrast.categories is not None
    if contrast.cells is not None and not any(factors):
        return contrast.cells
    if contrast.cells is not None or not all(factors):
        raise InputError(f"{place}: give both groups and categories, or cells alone")
    return np.outer(
        written_vector(contrast.categories, tally.categories, place),
        written_vector(contrast.groups, tally.groups, place),
    )
