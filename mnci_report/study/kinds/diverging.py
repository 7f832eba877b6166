"""The diverging figure: which questions have each scale, and where its middle is."""

from collections.abc import Sequence
from dataclasses import replace

from mnci_report.base.errors import InputError, quoted, suggestion
from mnci_report.base.phrases import Option
from mnci_report.document.model import Block
from mnci_report.document.style import Style
from mnci_report.model.observed import Tally
from mnci_report.study.analyses import Analyses
from mnci_report.study.kinds.kind import QUESTIONS, TableKind, key_given
from mnci_report.tables.diverging import diverging_figure
from mnci_report.tables.parts.layout import numbered_id
from mnci_report.words.message import message

_SCALES = Option("scales")


def _build(analyses: Analyses, style: Style) -> list[Block]:
    scales, neutral = analyses.study.scales, analyses.study.neutral
    if all(len(scale) == 1 for scale in scales):  # One scale, given as a flat list
        scales = (sum(scales, ()),)
    _validate(scales, neutral, analyses.dataset.tallies)
    results = analyses.proportions(shown=False)
    chosen = [_scale_of(result.tally, scales) for result in results]
    if undrawn := tuple(r.tally.name for r, own in zip(results, chosen, strict=True) if not own):
        analyses.say(message("figures.no-scale", questions=undrawn))
    figures: list[Block] = []
    for number, scale in enumerate(scales):
        drawn = [result for result, own in zip(results, chosen, strict=True) if own == scale]
        if not drawn:
            raise InputError(_SCALES, f": no question has most of {quoted(scale)}")
        named = (place for place, label in enumerate(scale) if label in neutral)
        figure = diverging_figure(drawn, scale, next(named, (len(scale) - 1) / 2), style)
        figures.append(replace(figure, id=numbered_id(figure.id, number, len(scales))))
    return figures


def _validate(
    scales: Sequence[Sequence[str]], neutral: Sequence[str], tallies: Sequence[Tally]
) -> None:
    if tallies[0].percent_of == "row":
        raise InputError(_SCALES, " needs percentages of each group; omit ", Option("percent_of"))
    known = dict.fromkeys(label for tally in tallies for label in _categories(tally))
    for scale in scales:
        if len(set(scale)) < max(len(scale), 2):
            raise InputError(_SCALES, f": {quoted(scale)} is not two or more different categories")
        if len(set(neutral) & set(scale)) > 1:
            raise InputError(Option("neutral"), f" names more than one of {quoted(scale)}")
        if unknown := [label for label in scale if label not in known]:
            label = unknown[0]
            hint = suggestion(label, known)
            raise InputError(
                _SCALES,
                f": no question has the category {label!r} (if nobody chose it, omit it and give ",
                Option("neutral"),
                f"); {hint}",
            )
    on_scales = [label for scale in scales for label in scale]
    if unknown := [label for label in neutral if label not in on_scales]:
        label = unknown[0]
        raise InputError(
            Option("neutral"), f": no scale has {label!r}; {suggestion(label, on_scales)}"
        )


def _scale_of(tally: Tally, scales: Sequence[tuple[str, ...]]) -> tuple[str, ...]:
    """The scale of which a question has the most. Nobody need have chosen every category."""
    own = set(_categories(tally))
    held = [scale for scale in scales if len(own.intersection(scale)) > len(scale) / 2]
    return max(held, key=lambda scale: (len(own.intersection(scale)), -len(scale)), default=())


def _categories(tally: Tally) -> Sequence[str]:
    return tally.categories[: tally.n_categories]


DIVERGING = TableKind(_build, (QUESTIONS, key_given("scales")))
