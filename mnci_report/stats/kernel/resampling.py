"""Resampling of whole respondents.

Drawn rows are gathered and added as bytes. That beats a matrix of multiplicities times the data,
whose many small products stall when the linear-algebra library's threads meet a busy machine.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from mnci_report.model.observed import Flags, Floats, Integers

Pairs = tuple[tuple[int, int], ...]
# How far a pivot lies in the direction in which the limits that were asked for can fail.
DEPARTURES = {"two-sided": np.abs, "greater": np.positive, "less": np.negative}

# One multinomial draw costs about as much as this many drawn rows.
_MULTINOMIAL_COST = 20
# Small enough to stay in the processor's cache.
_BYTES_AT_ONCE = 2**19
_ROWS_ADDED = 255  # so that their sum fits in a byte
_ROWS_DRAWN = 4 * _ROWS_ADDED
_STATISTICS_AT_ONCE = 2**15


@dataclass(frozen=True)
class Patterns:
    """A group's distinct rows of answers, sorted so that their order in a file cannot matter."""

    rows: Flags
    people: Integers

    @classmethod
    def of(cls, responses: Flags) -> "Patterns":
        packed = np.ascontiguousarray(np.packbits(responses, axis=1))
        keys = packed.view(f"V{packed.shape[1]}").ravel()
        _, first, people = np.unique(keys, return_index=True, return_counts=True)
        return cls(responses[first], people)

    @cached_property
    def n(self) -> int:
        return int(self.people.sum())

    @property
    def ticks(self) -> Floats:
        ticks: Floats = (self.people @ self.rows).astype(np.float64)
        return ticks

    def resampled(self, generator: np.random.Generator) -> "Patterns":
        people = generator.multinomial(self.n, self.people / self.n)
        return Patterns(self.rows[people > 0], people[people > 0])


def uniform_indices(generator: np.random.Generator, n: int, size: int) -> NDArray[np.integer]:
    """Exactly uniform on 0…n − 1, by Lemire's multiplication, at twice `integers`' speed."""
    word, double = (np.uint16, np.uint32) if n <= 2**11 else (np.uint32, np.int64)
    bits = np.iinfo(word).bits
    words = generator.bit_generator.random_raw(size * bits // 64 + 1).view(word)[:size]
    products: NDArray[np.integer] = np.multiply(words, n, dtype=double)
    surplus = np.flatnonzero(products.astype(word) < 2**bits % n)
    products >>= bits
    products[surplus] = generator.integers(n, size=len(surplus))
    return products


class Resampler:
    """Resamples are drawn in fixed blocks, so the number asked for at a time cannot change them."""

    def __init__(self, patterns: Patterns, generator: np.random.Generator) -> None:
        self._patterns, self._generator = patterns, generator
        distinct, k = patterns.rows.shape
        self._unused: NDArray[np.integer] = np.empty((0, k), dtype=np.int64)
        self._by_pattern = distinct * _MULTINOMIAL_COST <= patterns.n
        if not self._by_pattern:
            # NumPy copies rows of 8, 16 or 32 bytes fastest.
            width = 32 if 16 < k <= 32 else -(-k // 8) * 8
            self._respondents = np.zeros((patterns.n, width), dtype=np.uint8)
            self._respondents[:, :k] = np.repeat(patterns.rows, patterns.people, axis=0)
            # Kept, since fresh memory for every block would cost more than filling it.
            rows = min(patterns.n, _ROWS_ADDED)
            size = max(1, min(250, _BYTES_AT_ONCE // (rows * width)))
            self._gathered = np.empty((rows, size, width), dtype=np.uint8)

    def ticks(self, resamples: int) -> Floats:
        """How many ticked each item (down) in each resample (across)."""
        blocks, held = [self._unused], len(self._unused)
        while held < resamples:
            blocks.append(
                self._block_of_patterns() if self._by_pattern else self._block_of_people()
            )
            held += len(blocks[-1])
        drawn = np.concatenate(blocks)
        self._unused = drawn[resamples:]
        return drawn[:resamples].T.astype(np.float64, order="C")

    def _block_of_patterns(self) -> NDArray[np.integer]:
        patterns = self._patterns
        size = max(1, min(250, _BYTES_AT_ONCE // patterns.rows.size))
        people = self._generator.multinomial(patterns.n, patterns.people / patterns.n, size=size)
        return people @ patterns.rows

    def _block_of_people(self) -> NDArray[np.integer]:
        n, (_, size, width) = len(self._respondents), self._gathered.shape
        ticks = np.zeros((size, width), dtype=np.int64)
        for start in range(0, n, _ROWS_DRAWN):
            drawn = uniform_indices(self._generator, n, min(_ROWS_DRAWN, n - start) * size)
            drawn = drawn.reshape(-1, size)
            for first in range(0, len(drawn), _ROWS_ADDED):
                part = drawn[first : first + _ROWS_ADDED]
                rows = self._gathered[: len(part)]
                self._respondents.take(part, axis=0, out=rows, mode="clip")
                # Eight items to a word: no byte's sum can carry into the next.
                ticks += rows.view(np.uint64).sum(axis=0).view(np.uint8)
        return ticks[:, : self._patterns.rows.shape[1]]


@dataclass(frozen=True)
class Family:
    """The groups that hold anybody, and the comparisons among them."""

    groups: list[Patterns]
    pairs: Pairs
    added: int
    """Yeses, and noes, added to each group in its standard error."""

    @property
    def size(self) -> int:
        return len(self.groups[0].rows.T) * max(1, len(self.pairs))

    def statistics(self, ticks: Sequence[Floats]) -> tuple[Floats, Floats]:
        """Estimates and standard errors (down), for each resample (across)."""
        estimates, variances = [], []
        for group, x in zip(self.groups, ticks, strict=True):
            n = group.n + 2 * self.added
            estimates.append(x / group.n)
            variances.append((x + self.added) * (n - self.added - x) / n**3)
        if not self.pairs:
            return estimates[0], np.sqrt(variances[0])
        return (
            np.concatenate([estimates[a] - estimates[b] for a, b in self.pairs]),
            np.sqrt(np.concatenate([variances[a] + variances[b] for a, b in self.pairs])),
        )

    def observed(self) -> tuple[Floats, Floats]:
        return self.statistics([group.ticks[:, None] for group in self.groups])

    def adjusted_estimates(self) -> Floats:
        p = [(g.ticks + self.added) / (g.n + 2 * self.added) for g in self.groups]
        return np.concatenate([p[a] - p[b] for a, b in self.pairs] or p)

    def pivots(
        self, streams: Sequence[np.random.Generator], resamples: int, batch: int | None = None
    ) -> Iterator[Floats]:
        """(d* − d)/se* in batches. It is infinite where se* is 0, unless d* = d."""
        observed, _ = self.observed()
        samplers = [Resampler(*both) for both in zip(self.groups, streams, strict=True)]
        batch = batch or max(1, min(_STATISTICS_AT_ONCE // self.size, 10**7 // self.groups[0].n))
        for start in range(0, resamples, batch):
            size = min(batch, resamples - start)
            estimates, errors = self.statistics([sampler.ticks(size) for sampler in samplers])
            gaps = estimates - observed
            with np.errstate(divide="ignore"):
                yield np.divide(gaps, errors, out=gaps, where=gaps != 0)


def group_streams(groups: list[Patterns], seed: int) -> list[np.random.Generator]:
    """A stream for each group, handed out by content so that the order of groups cannot matter."""

    def content(j: int) -> tuple[bytes, bytes]:
        return groups[j].people.tobytes(), groups[j].rows.tobytes()

    streams = np.random.default_rng(seed).spawn(len(groups))
    return [streams[rank] for rank in np.argsort(sorted(range(len(groups)), key=content))]
