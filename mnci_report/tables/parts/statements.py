"""What notes and the methods paragraph say of intervals and data, made from the results alone."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np

from mnci_report.document.style import Style
from mnci_report.model.observed import Floats, Tally
from mnci_report.stats.analyses.contrast_methods import CONTRAST_METHODS
from mnci_report.stats.analyses.planning import qh_error_bound
from mnci_report.stats.kernel.adjustments import ADJUSTMENTS
from mnci_report.stats.kernel.critical import MAX_T_DRAWS
from mnci_report.stats.kernel.item_methods import ITEM_METHODS
from mnci_report.stats.kernel.methods import METHODS
from mnci_report.stats.results import Contrasts, Intervals, ItemIntervals, Proportions
from mnci_report.words.message import Message, message
from mnci_report.words.wording import topic

_MOST_LISTED = 12
_LEAST_STATED_BOUND = 1e-10


def sentences(*each: Message) -> Message:
    return message("grammar.sentences", each=each)


def category_name(label: str) -> Message:
    """For running text."""
    return message("grammar.category-number" if label.isdigit() else "grammar.quoted", label=label)


def interval_kind(result: Intervals, *, qualified: bool = True) -> Message:
    """Such as "95% simultaneous confidence intervals"."""
    joint = "simultaneous-" if getattr(result, "simultaneous", True) else "individual-"
    return message(
        f"intervals.{joint * qualified}{result.alternative}", level=result.confidence_level
    )


def family(results: Sequence[Proportions] | Sequence[Contrasts]) -> Message:
    """The intervals to which the level applies jointly."""
    first = results[0]
    if isinstance(first, Proportions):
        alone = len(results) == 1 and len(first.tally.groups) == 1
        return message(f"intervals.family-categories{'' if alone else '-by-group'}")
    name = first.family if first.kind == "pairs" or first.family == "joint" else first.kind
    return message(f"intervals.family-{name}", reference=first.reference or "")


def proportion_note(results: Sequence[Proportions]) -> Message:
    first = results[0]
    method = METHODS[first.method]
    said = [message("intervals.method", method=method.title, intervals=interval_kind(first))]
    if (used := method.for_side(first.alternative)) is not method:
        said.append(message("intervals.one-sided-as", method=used.title))
    return sentences(*said, *(_joint_level(results) if first.simultaneous else ()))


def contrast_note(results: Sequence[Contrasts]) -> Message:
    first = results[0]
    title = CONTRAST_METHODS[first.method].title
    said = [message("intervals.method", method=title, intervals=interval_kind(first))]
    if first.null_value == 1:
        said.append(message("intervals.log-scale"))
    return sentences(*said, *_joint_level(results))


def item_note(result: ItemIntervals) -> Message:
    title, whole = ITEM_METHODS[result.method].title, message("intervals.family-items")
    return sentences(
        message("intervals.method", method=title, intervals=interval_kind(result)),
        message("intervals.joint", level=result.confidence_level, family=whole),
        *item_critical_value(result, "intervals.use"),
    )


def item_critical_value(result: ItemIntervals, frame: str) -> Iterator[Message]:
    value, size = float(result.critical_value), result.family_size
    yield message(frame, critical=(message("intervals.critical-items", value=value, size=size),))
    if result.n_resamples:
        yield message(
            "intervals.resampled",
            resamples=result.n_resamples,
            seed=str(result.seed),
            bonferroni=result.bonferroni_critical_value,
            sidak=result.sidak_critical_value,
        )


def critical_values(results: Iterable[Proportions | Contrasts]) -> tuple[Message, ...]:
    """A clause for each size of family."""
    alike: dict[tuple[int, str], list[Proportions | Contrasts]] = {}
    for result in results:
        alike.setdefault((result.family_size, result.method), []).append(result)
    return tuple(_critical_value(alike[key]) for key in sorted(alike))


def critical_remarks(results: Sequence[Proportions] | Sequence[Contrasts]) -> Iterator[Message]:
    first = results[0]
    if first.shares is not None:
        yield message("intervals.shares", shares=brief(first.shares))
    if isinstance(first, Contrasts):
        if (remark := f"remark-{first.adjust}") in topic("intervals"):
            df = tuple({df for r in results if isinstance(r, Contrasts) for df in r.df})
            yield message(f"intervals.{remark}", df=df, draws=MAX_T_DRAWS, seed=str(first.seed))
    elif METHODS[first.method].multiplier == "scheffe" and first.alternative == "two-sided":
        k = min(result.family_size for result in results)
        bound = qh_error_bound(k, confidence_level=first.confidence_level)
        if k > 2 and bound > _LEAST_STATED_BOUND:
            yield message("intervals.error-bound", bound=bound)


def data_notes(tally: Tally) -> Iterator[Message]:
    if tally.weighted:
        yield message("notes.weighted")
    if tally.missing is not None:
        yield from counted("notes.missing", tally.groups, tally.missing.tolist())


def counted(identifier: str, groups: Sequence[str], counts: Sequence[int]) -> Iterator[Message]:
    """A message about some respondents, with their number in each group."""
    if any(counts):
        by_group = zip(groups, counts, strict=True)
        each = tuple(message("notes.group-count", group=g, n=n) for g, n in by_group if n)
        yield message(identifier + "-by-group" * (len(groups) > 1), n=sum(counts), groups=each)


def group_key(groups: Iterable[str], style: Style) -> Iterator[Message]:
    if meanings := {g: style.group_meanings[g] for g in groups if g in style.group_meanings}:
        yield key("notes.meanings", meanings)


def key(identifier: str, meanings: Mapping[str, str]) -> Message:
    each = (message("notes.meaning", code=code, meaning=meanings[code]) for code in meanings)
    return message(identifier, meanings=tuple(each))


def _joint_level(results: Sequence[Proportions] | Sequence[Contrasts]) -> Iterator[Message]:
    """Critical values that differ among questions are left to the methods paragraph."""
    yield message("intervals.joint", level=results[0].confidence_level, family=family(results))
    critical = critical_values(results)
    if len(critical) == 1:
        yield message("intervals.use", critical=critical)
        yield from critical_remarks(results)
    else:
        yield message("intervals.each-adjusted")


def _critical_value(results: Sequence[Proportions | Contrasts]) -> Message:
    first, size = results[0], results[0].family_size
    values = tuple(np.unique(np.hstack([result.critical_value for result in results])).tolist())
    if isinstance(first, Contrasts):
        used = {name: None for r in results if isinstance(r, Contrasts) for name in r.adjust_used}
        titles = tuple(ADJUSTMENTS[name].title for name in used)
        return message("intervals.critical-adjustment", titles=titles, values=values, size=size)
    form = (
        METHODS[first.method].for_side(first.alternative).multiplier
        if first.shares is None
        else "shares"
    )
    return message(
        f"intervals.critical-{form}",
        values=values,
        squares=tuple(z * z for z in values),
        df=size - 1,
        each=1 - (1 - first.confidence_level) / size,
        size=size,
    )


def brief(values: Floats) -> Message:
    """A few numbers in order, or else the range of many."""
    form = "many" if len(values) > _MOST_LISTED else "few"
    return message(f"grammar.{form}-numbers", count=len(values), values=tuple(values.tolist()))
