"""Strata, clusters and population sizes, counted over every row of a file."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mnci_report.base.errors import InputError, quoted
from mnci_report.base.phrases import Option
from mnci_report.model.arrays import Flags, Floats, Integers
from mnci_report.model.design import Stage
from mnci_report.model.labels import RawCell, text_of
from mnci_report.model.plan import DesignPlan, Plan
from mnci_report.read.apply.amounts import Amounts
from mnci_report.read.apply.log import ReadLog
from mnci_report.read.count.numbering import PairNumbering, added, grown
from mnci_report.read.table.numerals import any_number_in
from mnci_report.read.table.source import Piece, TableSource
from mnci_report.words.message import message


class _LabelNumbering:
    """Numbers the labels of a column of strata or clusters, none of which may be missing."""

    def __init__(self, source: TableSource, position: int, what: str) -> None:
        self.position, self.column, self.what = position, source.columns[position], what
        self.numbers: dict[str, int] = {}
        self._met: dict[RawCell, int] = {}
        self._numeric = any(any_number_in(cell) is not None for cell in source.sample(position))

    def lacking(self, piece: Piece) -> Flags:
        coded = piece.columns[self.position]
        return np.array([self._is_lacking(value) for value in coded.values])[coded.codes]

    def encode(self, piece: Piece) -> Integers:
        coded = piece.columns[self.position]
        for code, value in enumerate(coded.values):
            if value not in self._met:
                if self._is_lacking(value):
                    raise InputError(
                        f"row {piece.first_row(self.position, code)}, column "
                        f"{self.column.name!r}: the {self.what} is missing; every row of the "
                        "sample needs one, and any other row can be excluded with ",
                        Option("where", f"{self.column.name}!="),
                    )
                label = text_of(value).removesuffix(".0")
                self._met[value] = self.numbers.setdefault(label, len(self.numbers))
        return np.array([self._met[value] for value in coded.values], dtype=np.int64)[coded.codes]

    def _is_lacking(self, value: RawCell) -> bool:
        label = text_of(value)
        stands_for_none = self._numeric and label.casefold() in ("na", "nan", "null", ".")
        return not label or stands_for_none or self.column.declares_missing(value)


class _Constant:
    """A number that must be the same in every row of a stratum."""

    def __init__(self, amounts: Amounts) -> None:
        self.amounts, self.what, self.name = amounts, amounts.what, amounts.column.name
        self.values: Floats = np.zeros(0)
        self.rows: Integers = np.zeros(0, dtype=np.int64)

    def add(self, piece: Piece, strata: Integers, size: int) -> None:
        values = self.amounts.of(piece)
        self.values, self.rows = grown(self.values, size, np.nan), grown(self.rows, size)
        new = np.flatnonzero(np.isnan(self.values)[strata])
        fresh, first = np.unique(strata[new], return_index=True)
        self.values[fresh], self.rows[fresh] = values[new[first]], piece.rows[new[first]]
        if (differs := ~np.isclose(values, self.values[strata], rtol=1e-9, atol=0)).any():
            i = int(np.argmax(differs))
            raise InputError(
                f"row {piece.rows[i]}, column {self.name!r}: the {self.what} is {values[i]:g}, "
                f"but {self.values[strata[i]]:g} in row {self.rows[strata[i]]} of the same "
                "stratum; it must be the same throughout a stratum"
            )

    def refuse_below(self, least: Floats | Integers, remedy: str) -> None:
        if (short := self.values < least).any():
            h = int(np.argmax(short))
            raise InputError(
                f"row {self.rows[h]}, column {self.name!r}: the {self.what} is "
                f"{self.values[h]:g}, but the stratum has {least[h]:,.0f} sampling units; {remedy}"
            )


class _StageCounter:
    """One stage. Without clusters it samples respondents, and its units are its strata."""

    def __init__(
        self,
        strata: Sequence[_LabelNumbering],
        clusters: _LabelNumbering | None,
        population: _Constant | None,
        sampled: _Constant | None,
    ) -> None:
        self.strata, self.clusters = [(labels, PairNumbering()) for labels in strata], clusters
        self.population, self.sampled = population, sampled
        self.units = PairNumbering()
        self.people: Floats = np.zeros(0)
        """Respondents in each unit."""

    def add(self, piece: Piece, parents: Integers, frequencies: Floats | None) -> Integers:
        strata = parents
        for labels, pairs in self.strata:
            strata = pairs.number(strata, labels.encode(piece))
        for constant in filter(None, (self.population, self.sampled)):
            constant.add(piece, strata, int(strata.max()) + 1)
        units = self.units.number(strata, self.clusters.encode(piece)) if self.clusters else strata
        self.people = added(
            self.people, units, frequencies, max(len(self.people), int(units.max()) + 1)
        )
        return units

    def held(self) -> Integers:
        """How many units of each stratum the file holds."""
        return np.bincount(self.units.firsts) if self.clusters else self.people.astype(np.int64)

    def stage(self) -> Stage:
        strata = self.units.firsts if self.clusters else np.arange(len(self.people))
        sampled = self.held()
        if self.sampled:
            self.sampled.refuse_below(sampled, "it cannot be less than the file holds")
            sampled = np.rint(self.sampled.values).astype(np.int64)
        parents = np.arange(len(sampled))
        for _, pairs in reversed(self.strata):
            parents = pairs.firsts[parents]
        return Stage(strata, sampled, self._fractions(sampled), parents, not self.clusters)

    def _fractions(self, sampled: Integers) -> Floats:
        if not self.population:
            return np.zeros(len(sampled))
        if self.population.values.max() <= 1:
            return self.population.values
        self.population.refuse_below(sampled, "a population cannot be smaller than its sample")
        return sampled / self.population.values

    def describe(self, stratum: int) -> tuple[list[str], int]:
        """Return a stratum's labels, and the unit of the stage before in which it lies."""
        names: list[str] = []
        for labels, pairs in reversed(self.strata):
            names.insert(0, list(labels.numbers)[pairs.seconds[stratum]])
            stratum = int(pairs.firsts[stratum])
        return names, stratum


class StageReader:
    """Gives each row its unit in the last stage, and in the end the stages themselves."""

    def __init__(self, plan: Plan, design: DesignPlan, source: TableSource, log: ReadLog) -> None:
        self.lonely, self.say = design.lonely, log.say

        def constant(positions: Sequence[int], what: str) -> _Constant | None:
            return _Constant(Amounts(plan, source, positions[0], what)) if positions else None

        clusters = [_LabelNumbering(source, j, "cluster") for j in design.clusters]
        strata = [[_LabelNumbering(source, j, "stratum") for j in design.strata]]
        strata += [[_LabelNumbering(source, j, "stratum")] for j in design.later_strata]
        self.first_stage = [*strata[0], *clusters[:1]]
        # A later stage adds to the variance only if the earlier ones have population sizes.
        sizes = design.population_sizes
        depth = min(max(len(clusters), len(sizes), 1), len(sizes) + 1)
        self.counters = [
            _StageCounter(
                strata[s] if s < len(strata) else [],
                clusters[s] if s < len(clusters) else None,
                constant(sizes[s:], "population size"),
                constant(design.sample_sizes[s:], "sample size"),
            )
            for s in range(depth)
        ]

    def unsampled(self, piece: Piece) -> Flags:
        """The rows that have no stratum or no cluster, and so cannot be part of the sample."""
        found = np.zeros(len(piece.rows), dtype=np.bool_)
        for labels in self.first_stage:
            found |= labels.lacking(piece)
        return found

    def add(self, piece: Piece, frequencies: Floats | None) -> Integers:
        units = np.zeros(len(piece.rows), dtype=np.int64)
        for counter in self.counters:
            units = counter.add(piece, units, frequencies)
        return units

    def stages(self) -> tuple[tuple[Stage, ...], Integers]:
        """Return the stages, and the final number of each unit that `add` returned."""
        stages = [counter.stage() for counter in self.counters]
        self._refuse_lonely(stages)
        if any((s.sampled > c.held()).any() for s, c in zip(stages, self.counters, strict=True)):
            self.say(message("designs.subset"))
        last = stages[-1]
        if last.of_respondents or self.counters[-1].people.max() > 1:
            return tuple(stages), np.arange(len(last.strata))
        # Clusters of one respondent each, as in a telephone survey, need no record of their own.
        stages[-1] = replace(last, strata=np.arange(len(last.sampled)), of_respondents=True)
        return tuple(stages), last.strata

    def _refuse_lonely(self, stages: Sequence[Stage]) -> None:
        if stages[0].lonely.all() and (len(stages[0].sampled) == 1 or self.lonely != "adjust"):
            raise InputError(
                "no stratum has more than one sampling unit, so no variance can be estimated; "
                "check the columns given to ",
                Option("strata"),
                " and ",
                Option("cluster"),
            )
        for depth, stage in enumerate(stages):
            lonely = np.flatnonzero(stage.lonely).tolist()
            if lonely and self.lonely == "refuse":
                names = [self._name(depth, h) for h in lonely[:6]]
                more = f" and {len(lonely) - 6:,} more" if len(lonely) > 6 else ""
                raise InputError(
                    f"only one unit was sampled in {'cluster' if depth else 'stratum'} "
                    f"{quoted(names)}{more}, so the variance there cannot be estimated; choose "
                    "a rule, such as ",
                    Option("lonely_psu", "adjust"),
                    ", and select a subpopulation with ",
                    Option("where"),
                    ", never by deleting rows",
                )

    def _name(self, depth: int, stratum: int) -> str:
        names, parent = self.counters[depth].describe(stratum)
        if depth:
            above = self.counters[depth - 1]
            assert above.clusters
            cluster = list(above.clusters.numbers)[above.units.seconds[parent]]
            names[:0] = [self._name(depth - 1, int(above.units.firsts[parent])), cluster]
        return ", ".join(filter(None, names))
