"""Resampling of whole respondents.

Drawn rows are gathered and added as packed words. That beats a matrix of multiplicities times the
data, whose many small products stall when the linear-algebra library's threads meet a busy machine.
"""

from dataclasses import dataclass
from functools import cached_property, reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mnci_report.model.observed import Flags, Floats, Integers

# One multinomial draw costs about as much as this many drawn rows.
_MULTINOMIAL_COST = 20
# These two fix the order in which random numbers are used, and so every seeded result.
_BYTES_AT_ONCE, _ROWS_DRAWN = 2**19, 1020
_ROWS_IN_BYTE = 255
_TWELVE_BIT_PLACES = np.arange(0, 60, 12, dtype=np.uint64).reshape(-1, 1, 1, 1)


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
    words: Any = generator.bit_generator.random_raw(size * bits // 64 + 1).view(word)[:size]
    products: NDArray[np.integer] = np.multiply(words, n, dtype=double)
    surplus = np.flatnonzero(words * word(n) < 2**bits % n)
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
            width = 32 if 16 < k <= 32 else -(-k // 8) * 8
            size = max(1, min(250, _BYTES_AT_ONCE // (min(patterns.n, _ROWS_IN_BYTE) * width)))
            self._respondents = (_PackedRows if k > 16 else _ByteRows)(patterns, size)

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
        n, size = self._patterns.n, self._respondents.size
        draws = (min(_ROWS_DRAWN, n - start) * size for start in range(0, n, _ROWS_DRAWN))
        drawn = (uniform_indices(self._generator, n, count).reshape(-1, size) for count in draws)
        ticks: Integers = reduce(np.add, map(self._respondents.totals, drawn))
        return ticks[:, : self._patterns.rows.shape[1]]


class _ByteRows:
    """Respondents' answers at 8 items to a word, for `size` resamples at a time."""

    def __init__(self, patterns: Patterns, size: int) -> None:
        self.size, self._words = size, _as_words(patterns, bits=8, items=8)
        # Kept, since fresh memory for every block would cost more than filling it.
        shape = min(patterns.n, _ROWS_IN_BYTE), size, self._words.shape[1]
        self._gathered = np.empty(shape, dtype=np.uint64)

    def totals(self, drawn: NDArray[np.integer]) -> Integers:
        """Add the rows that were drawn (down) in each resample (across)."""
        ticks = np.zeros((self.size, 8 * self._words.shape[1]), dtype=np.int64)
        for first in range(0, len(drawn), _ROWS_IN_BYTE):
            part = drawn[first : first + _ROWS_IN_BYTE]
            rows = self._words.take(part, axis=0, out=self._gathered[: len(part)], mode="clip")
            ticks += rows.sum(axis=0).view(np.uint8)
        return ticks


class _PackedRows:
    """The same at 20 items to a word, which is faster where a row of bytes would be long.

    An item's 3 bits hold a sum of 7 rows. Then 6 bits hold 9 such sums, and 12 bits hold the rest.
    """

    def __init__(self, patterns: Patterns, size: int) -> None:
        self.size, self._words = size, _as_words(patterns, bits=3, items=20)
        rows = 7 * max(1, _BYTES_AT_ONCE // (7 * size * self._words[0].nbytes))
        self._gathered = np.empty((rows, size, self._words.shape[1]), dtype=np.uint64)

    def totals(self, drawn: NDArray[np.integer]) -> Integers:
        step, size, words = self._gathered.shape
        sums = np.zeros((9 * -(-len(drawn) // 63), size * words), dtype=np.uint64)
        for first in range(0, len(drawn), step):
            part = drawn[first : first + step]
            rows = self._gathered[: len(part) + -len(part) % 7]
            self._words.take(part, axis=0, out=rows[: len(part)], mode="clip")
            rows[len(part) :] = 0
            rows.reshape(7, -1, size * words).sum(axis=0, out=sums[first // 7 :][: len(rows) // 7])
        sums = _added_apart(sums.reshape(9, -1, size * words), bits=3)
        sums = _added_apart(sums.swapaxes(0, 1), bits=6)
        fields = ((sums >> _TWELVE_BIT_PLACES) & np.uint64(4095)).view(np.int64)
        return fields.reshape(-1, size, words).transpose(1, 2, 0).reshape(size, -1)


def _as_words(patterns: Patterns, *, bits: int, items: int) -> NDArray[np.uint64]:
    distinct, k = patterns.rows.shape
    length = -(-k // items)
    length += length == 3  # NumPy copies rows of 8, 16 or 32 bytes fastest.
    fields = np.zeros((distinct, length * items), dtype=np.uint8)
    fields[:, :k] = patterns.rows
    places = (2**bits) ** np.arange(items, dtype=np.uint64)
    words = fields.view(np.uint64) if bits == 8 else fields.reshape(-1, length, items) @ places
    return np.repeat(words, patterns.people, axis=0)


def _added_apart(words: NDArray[np.uint64], bits: int) -> NDArray[np.uint64]:
    """Add down the even fields and the odd ones apart, which leaves each with twice the room."""
    even = (words & np.uint64((2**60 - 1) // (2**bits + 1))).sum(axis=0)
    return np.array([even, (words.sum(axis=0) - even) >> np.uint64(bits)])
