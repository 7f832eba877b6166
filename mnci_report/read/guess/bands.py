"""The bands that a user asks for, from cut points or written out."""

import re
from dataclasses import replace
from itertools import pairwise

from mnci_report.base.errors import InputError
from mnci_report.base.phrases import Option
from mnci_report.model.plan import Band
from mnci_report.read.apply.bands import NUMBER
from mnci_report.read.guess.draft import Draft
from mnci_report.read.table.numerals import number_in

_EXAMPLE = Option("bands", "age=18,35,65")


def with_bands(draft: Draft) -> Draft:
    table = draft.table
    for given in draft.options.bands:
        name, _, cuts = given.rpartition("=")
        if not name:
            raise InputError(f"{given!r} needs a column and its cut points, as in ", _EXAMPLE)
        if draft.options.population is not None and table.find(name.strip()) is None:
            continue
        j = table.position(name.strip(), "bands")
        if draft.plan.columns[j].bands:
            raise InputError(Option("bands"), f" is given twice for {name!r}")
        decimal = draft.mark_of_measurements(j)
        numbers = (number_in(cell, decimal) or 0.0 for cell in set(table.sample(j)))
        whole = all(number.is_integer() for number in numbers)
        bands = _bands([cut.strip() for cut in cuts.split(",")], whole)
        draft = draft.with_columns([j], bands=bands, decimal=decimal)
    return draft


def _bands(cuts: list[str], whole: bool) -> tuple[Band, ...]:
    """From cut points, each of which starts a band, or from the bands themselves."""
    if all(re.fullmatch(NUMBER, cut) for cut in cuts):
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
    if found := re.fullmatch(rf"< ?{NUMBER}", text):
        return Band(text, None, float(found[1]))
    if found := re.fullmatch(rf"{NUMBER}\+|(?:>=|≥) ?{NUMBER}", text):
        return Band(text, float(found[1] or found[2]), None)
    raise InputError(
        f"{text!r} is no band such as <18, 18-34 or 65+; or give cuts, as in ", _EXAMPLE
    )
