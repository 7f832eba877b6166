"""Bands cut from a number, such as age."""

import re
from dataclasses import replace
from itertools import pairwise

from mnci_report.base.errors import InputError
from mnci_report.base.phrases import Option
from mnci_report.model.labels import Cell, text_of
from mnci_report.model.plan import Band
from mnci_report.read.table.answers import Reading
from mnci_report.read.table.numerals import number_in
from mnci_report.read.table.source import Column, Source

_NUMBER = r"(-?\d+(?:\.\d+)?)"
_TOP_CODE = re.compile(rf"(?:>=?|≥) ?{_NUMBER}|{_NUMBER} ?(?:\+|(?:or|and) (?:older|more|over|up))")
_EXAMPLE = Option("bands", "age=18,35,65")


def with_bands(source: Source, reading: Reading) -> Source:
    """The cells stay as they are, for filters; they are cut when they are numbered."""
    columns = list(source.columns)
    for given in reading.options.bands:
        name, _, cuts = given.rpartition("=")
        if not name:
            raise InputError(f"{given!r} needs a column and its cut points, as in ", _EXAMPLE)
        if reading.options.population is not None and source.find(name.strip()) is None:
            continue
        j = source.position(name.strip(), "bands")
        if columns[j].recode:
            raise InputError(Option("bands"), f" is given twice for {name!r}")
        decimal = reading.decimal_mark(source, j)
        numbers = (number_in(cell, decimal) or 0.0 for cell in set(source.sample(j)))
        bands = _bands(
            [cut.strip() for cut in cuts.split(",")], all(n.is_integer() for n in numbers)
        )
        columns[j] = _cut(columns[j], bands, decimal, reading)
    return replace(source, columns=columns)


def _bands(cuts: list[str], whole: bool) -> tuple[Band, ...]:
    """From cut points, each of which starts a band, or from the bands themselves."""
    if all(re.fullmatch(_NUMBER, cut) for cut in cuts):
        whole = whole and all(float(cut).is_integer() for cut in cuts)
        inner = [Band(_label(a, b, whole), float(a), float(b)) for a, b in pairwise(cuts)]
        bands = [Band(f"<{cuts[0]}", None, float(cuts[0])), *inner]
        bands.append(Band(f"≥{cuts[-1]}", float(cuts[-1]), None))
    else:
        bands = list(map(_written_band, cuts))
        # "0-10,10-20" shares an end, which goes to the band that it starts.
        for i, (band, following) in enumerate(pairwise(bands)):
            if None not in (band.high, following.low) and band.high == (following.low or 0) + 1:
                bands[i] = replace(band, high=following.low)
    ends = [end for band in bands for end in (band.low, band.high)]
    inside = [end for end in ends if end is not None]
    if None in ends[1:-1] or inside != sorted(inside) or any(b.low == b.high for b in bands):
        raise InputError(f"the bands {','.join(cuts)} must rise and not overlap, as in ", _EXAMPLE)
    return tuple(bands)


def _label(low: str, high: str, whole: bool) -> str:
    if not whole:
        return f"{low} to <{high}"
    last = f"{float(high) - 1:.0f}"
    return low if float(last) == float(low) else f"{low}{' to ' if '-' in low else '–'}{last}"


def _written_band(text: str) -> Band:
    if found := re.fullmatch(r"(-?\d+)(?: ?[-–] ?(-?\d+))?", text):
        return Band(
            text.replace("-", "–") if text[0] != "-" else text,
            float(found[1]),
            float(found[2] or found[1]) + 1,
        )
    if found := re.fullmatch(rf"< ?{_NUMBER}", text):
        return Band(text, None, float(found[1]))
    if found := re.fullmatch(rf"{_NUMBER}\+|(?:>=|≥) ?{_NUMBER}", text):
        return Band(text, float(found[1] or found[2]), None)
    raise InputError(
        f"{text!r} is no band such as <18, 18-34 or 65+; or give cuts, as in ", _EXAMPLE
    )


def _cut(column: Column, bands: tuple[Band, ...], decimal: str, reading: Reading) -> Column:
    def band_of(cell: Cell) -> Cell:
        if reading.is_missing(cell, column):
            return None
        number, text = number_in(cell, decimal), text_of(cell)
        among = bands
        if number is None and (top := _TOP_CODE.fullmatch(text)):
            number, among = float(top[1] or top[2]), tuple(b for b in bands if b.high is None)
        for band in among:
            if number is not None and band.holds(number):
                if among is not bands:
                    reading.extend(column, merged=((text, band.label),))
                return band.label
        raise InputError(
            f"column {column.name!r}: {text!r} is in none of the bands; widen them, "
            "exclude it with ",
            Option("where"),
            ", or, if it means no answer, give ",
            Option("missing_codes", text),
        )

    reading.extend(column, bands=bands)
    # An open band is shown only if somebody is in it.
    closed = {band.label: band.label for band in bands if None not in (band.low, band.high)}
    return replace(column, declared=dict(closed.items()), recode=band_of)
