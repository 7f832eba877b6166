"""The pivots of yes/no items in resamples: each estimate's error over its standard error."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from mnci_report.model.arrays import Flags, Floats, Integers
from mnci_report.model.columns import ColumnPairs
from mnci_report.stats.kernel.effects import DIFFERENCE, Effect
from mnci_report.stats.kernel.resampling import Patterns, Resampler

# How far a pivot lies in the direction in which the limits that were asked for can fail.
DEPARTURES = {"two-sided": np.abs, "greater": np.positive, "less": np.negative}
_STATISTICS_AT_ONCE, _RESPONDENTS_AT_ONCE = 2**15, 10**7


@dataclass(frozen=True)
class ResampledColumns:
    """Independent samples of respondents, the columns that they hold, and pairs of those.

    A sample's row of answers has, for each of its columns, the yeses and then the bases. The
    bases are left out where the sample is one column in which everybody was asked everything.
    """

    samples: list[Patterns]
    pairs: ColumnPairs
    added: int
    """Yeses, and noes, added to each column in its standard error."""
    n_items: int
    effect: Effect

    @classmethod
    def of_separate_groups(
        cls,
        responses: Sequence[Flags],
        asked: Sequence[Flags] | None,
        pairs: ColumnPairs,
        added: int,
        effect: Effect,
    ) -> ResampledColumns:
        """Resample each group by itself."""
        rows = map(np.hstack, zip(responses, asked, strict=True)) if asked else responses
        return cls(list(map(Patterns.of, rows)), pairs, added, responses[0].shape[1], effect)

    @classmethod
    def of_one_sample(
        cls,
        indicators: Sequence[tuple[Flags, Flags]],
        people: Integers,
        pairs: ColumnPairs,
        added: int,
        effect: Effect,
    ) -> ResampledColumns:
        """Resample everybody together, with the columns that each is in."""
        rows = np.hstack([flags for yes_and_base in indicators for flags in yes_and_base])
        sample = Patterns.of(np.repeat(rows, people, axis=0))
        return cls([sample], pairs, added, indicators[0][0].shape[1], effect)

    @cached_property
    def observed(self) -> tuple[Floats, Floats]:
        """Estimates and standard errors, as columns. They are NaN where a base is empty."""
        return self._statistics([sample.ticks[:, None] for sample in self.samples])

    def streams(self, seed: int) -> list[np.random.Generator]:
        """A stream for each sample, handed out by content so that their order cannot matter."""

        def content(j: int) -> tuple[bytes, bytes]:
            return self.samples[j].people.tobytes(), self.samples[j].rows.tobytes()

        streams = np.random.default_rng(seed).spawn(len(self.samples))
        ranks = np.argsort(sorted(range(len(self.samples)), key=content))
        return [streams[rank] for rank in ranks]

    def pivots(
        self, streams: Sequence[np.random.Generator], resamples: int, batch: int | None = None
    ) -> Iterator[Floats]:
        """Yield (d* − d)/se* in batches, with a column for each resample."""
        observed, _ = self.observed
        samplers = [Resampler(*both) for both in zip(self.samples, streams, strict=True)]
        most = min(_STATISTICS_AT_ONCE // len(observed), _RESPONDENTS_AT_ONCE // self.samples[0].n)
        batch = batch or max(1, most)
        for start in range(0, resamples, batch):
            size = min(batch, resamples - start)
            yield pivots(*self._statistics([s.ticks(size) for s in samplers]), observed)

    def _statistics(self, sums: Sequence[Floats]) -> tuple[Floats, Floats]:
        k = self.n_items
        counts: list[tuple[Floats, Any]] = []
        for sample, own in zip(self.samples, sums, strict=True):
            if len(own) == k:
                counts.append((own, sample.n))
            else:
                counts += [(yes, base) for yes, base in own.reshape(-1, 2, k, own.shape[1])]
        return item_statistics(counts, self.pairs, self.added, self.effect)


def adjusted_variances(x: Any, n: Any, added: int) -> Any:
    """Return the variance of x/n after adding some yeses and as many noes."""
    return (x + added) * (n + added - x) / (n + 2 * added) ** 3


def item_statistics(
    counts: Sequence[tuple[Floats, Any]],
    pairs: ColumnPairs,
    added: int,
    effect: Effect = DIFFERENCE,
) -> tuple[Floats, Floats]:
    """From each column's yeses and bases, with items down: estimates and standard errors."""
    with np.errstate(divide="ignore", invalid="ignore"):
        estimates = [x / n for x, n in counts]
        variances = [adjusted_variances(x, n, added) for x, n in counts]
        if not pairs:
            return estimates[0], np.sqrt(variances[0])
        if effect.link:
            for j, (linked, slopes) in enumerate(map(effect.link, estimates)):
                estimates[j] = np.where(np.isfinite(linked), linked, np.nan)
                variances[j] = variances[j] * slopes**2
    return (
        np.concatenate([estimates[a] - estimates[b] for a, b in pairs]),
        np.sqrt(np.concatenate([variances[a] + variances[b] for a, b in pairs])),
    )


def pivots(estimates: Floats, errors: Floats, truth: Floats) -> Floats:
    """Infinite where the standard error is 0, but 0 where the estimate is right or missing."""
    gaps = estimates - truth
    with np.errstate(divide="ignore"):
        return np.divide(gaps, errors, out=np.zeros_like(gaps), where=np.abs(gaps) > 0)
