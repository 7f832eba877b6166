"""Fonts that between them have every letter of a figure."""

from contextlib import suppress
from functools import cache

from matplotlib import font_manager, ft2font

from mnci_report.base.errors import InputError
from mnci_report.document.model import Figure

BUNDLED = "DejaVu Sans"
"""It comes with Matplotlib, so most figures are the same on every machine."""


def families(figure: Figure) -> list[str]:
    strings = [figure.axis_label]
    for panel in figure.panels:
        strings += [
            panel.title,
            panel.heading,
            *panel.rows,
            *(series.name for series in panel.series),
        ]
    bundled = font_manager.findfont(font_manager.FontProperties(family=[BUNDLED]))
    lacking = _lacking(bundled, frozenset(filter(str.isprintable, "".join(strings))))
    chosen = [BUNDLED]
    if not lacking:
        return chosen
    for name, path in _installed():
        if (rest := _lacking(path, lacking)) != lacking:
            chosen.append(name)
            lacking = rest
    if lacking:
        raise InputError(
            f"figure {figure.id!r}: no installed font has {''.join(sorted(lacking))[:8]!r}; "
            "install one that does, such as a Noto font, or write .html"
        )
    return chosen


@cache
def _installed() -> list[tuple[str, str]]:
    """Upright faces, Noto Sans first. Last Resort has every character, but only as a box."""
    # Matplotlib lists the fonts once, and would never notice one that is installed later.
    listed = {entry.fname for entry in font_manager.fontManager.ttflist}
    for path in sorted(set(font_manager.findSystemFonts()) - listed):
        with suppress(OSError, RuntimeError, NotImplementedError):
            font_manager.fontManager.addfont(path)
    faces = {
        (entry.name, entry.fname)
        for entry in font_manager.fontManager.ttflist
        if entry.style == "normal" and entry.weight == 400 and "Resort" not in entry.name
    }
    return sorted(faces, key=lambda face: (not face[0].startswith("Noto Sans"), face))


def _lacking(path: str, letters: frozenset[str]) -> frozenset[str]:
    with suppress(OSError, RuntimeError):
        return letters - set(map(chr, ft2font.FT2Font(path).get_charmap())) if letters else letters
    return letters
