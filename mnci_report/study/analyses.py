"""The analyses that several tables share, each computed once and only if a table needs it."""

from collections.abc import Callable, Iterable
from functools import cache
from inspect import signature
from typing import Any, TypeVar

import numpy as np

from mnci_report.base.errors import errors_in
from mnci_report.base.options import declarations
from mnci_report.model.observed import Dataset, Tally
from mnci_report.stats import results
from mnci_report.stats.analyses.groups import compare_groups
from mnci_report.stats.analyses.homogeneity import homogeneity, testable_parts
from mnci_report.stats.analyses.items import compare_items
from mnci_report.stats.analyses.proportions import proportions
from mnci_report.stats.contrasts.pairings import column_pairs
from mnci_report.study.keys.spec import Study
from mnci_report.study.keys.surveys import SurveyOptions
from mnci_report.words.message import Message

Options = dict[str, Any]
R = TypeVar("R", bound=results.Result)

# These keep their names as keywords, and bear on every analysis that has them.
_PASSED_ON = ("safe", *declarations(SurveyOptions))


class Analyses:
    def __init__(self, study: Study, dataset: Dataset) -> None:
        self.study, self.dataset = study, dataset
        self.computed: dict[str, tuple[Any, ...]] = {}
        self.notes: dict[Message, None] = {}
        self.level: Options = {"confidence_level": study.level}
        self.sided: Options = self.level | {"alternative": study.alternative}
        self.resampled: Options = {"n_resamples": study.resamples, "rng": study.seed}

    def say(self, note: Message) -> None:
        """Tell the author something, once."""
        self.notes[note] = None

    def proportions(self) -> tuple[results.Proportions, ...]:
        options = self.sided | {"method": self.study.method, "shares": self.study.shares}
        return self.each_question("proportions", lambda t: [self.call(proportions, t, options)])

    def homogeneity(self) -> tuple[results.Homogeneity, ...]:
        return self.each_question("homogeneity", lambda t: map(self._test, testable_parts(t)))

    def pair_tests(self) -> tuple[results.Homogeneity, ...]:
        def tests(tally: Tally) -> Iterable[results.Homogeneity]:
            for columns in column_pairs(tally, self.study.reference):
                pair = tally.of_groups(columns).without_nets()
                yield (
                    self._test(pair) if pair.counts.any() else results.Homogeneity(tally=pair, df=0)
                )

        return self.each_question("pair-tests", tests)

    def contrasts(self, family: str | None = None) -> tuple[results.Contrasts, ...]:
        """Differences between groups, in the study's own family or in the one named."""
        study = self.study
        own = family in (None, study.family)
        options = self.adjusted("contrasts") | {
            "family": family or study.family,
            "reference": study.reference,
            "method": study.contrast_method,
        }
        name = "contrasts" if own else f"contrasts-{'within-pair' if family == 'pair' else 'all'}"
        options |= {} if own else {"shares": None}
        return self.each_question(name, lambda t: [self.call(compare_groups, t, options)])

    def ticks(self) -> results.ItemIntervals:
        study, ticks = self.study, self.dataset.ticks
        options = self.sided | self.resampled
        options |= {"method": study.tick_method, "reference": study.reference}
        return self.once("ticks", lambda: [self.call(compare_items, ticks, options)])[0]

    def samples(self) -> list[Tally]:
        """Each question in each group that has anybody."""
        return [
            tally.of_groups([j])
            for tally in self.dataset.tallies
            for j in np.flatnonzero(tally.sizes).tolist()
        ]

    def adjusted(self, table: str) -> Options:
        shares = self.study.contrast_shares.get(table)
        return self.sided | {"adjust": self.study.adjust, "shares": shares, "rng": self.study.seed}

    def call(self, analysis: Callable[..., R], data: object, options: Options) -> R:
        """Run an analysis with these options, and with those of the study that it also takes."""
        passed_on = {key: getattr(self.study, key) for key in _takes(analysis)}
        return analysis(data, **{k: v for k, v in (passed_on | options).items() if v is not None})

    def once(self, name: str, compute: Callable[[], Iterable[R]]) -> tuple[R, ...]:
        if name not in self.computed:
            self.computed[name] = tuple(compute())
        return self.computed[name]

    def each(
        self, name: str, tallies: Iterable[Tally], analyse: Callable[[Tally], Iterable[R]]
    ) -> tuple[R, ...]:
        def compute() -> Iterable[R]:
            for tally in tallies:
                with errors_in(tally.name and f"question {tally.name!r}"):
                    yield from analyse(tally)

        return self.once(name, compute)

    def each_question(self, name: str, analyse: Callable[[Tally], Iterable[R]]) -> tuple[R, ...]:
        return self.each(name, self.dataset.tallies, analyse)

    def _test(self, tally: Tally) -> results.Homogeneity:
        return homogeneity(tally, **self.resampled)


@cache
def _takes(analysis: Callable[..., object]) -> tuple[str, ...]:
    return tuple(key for key in _PASSED_ON if key in signature(analysis).parameters)
