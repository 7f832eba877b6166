"""What notes and the methods paragraph say of intervals and data, made from the results alone."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from math import inf, isnan

import numpy as np

from mnci_report.document.style import Style
from mnci_report.model.observed import Floats, Tally, Ticks
from mnci_report.stats.analyses.planning import qh_error_bound
from mnci_report.stats.contrasts.methods import CONTRAST_METHODS, NEWCOMBE
from mnci_report.stats.kernel.adjustments import ADJUSTMENTS
from mnci_report.stats.kernel.critical import MAX_T_DRAWS
from mnci_report.stats.kernel.item_methods import ITEM_METHODS
from mnci_report.stats.kernel.methods import METHODS, Entry
from mnci_report.stats.results import (
    Contrasts,
    Intervals,
    ItemIntervals,
    ItemProportions,
    Proportions,
    Result,
)
from mnci_report.words.message import Message, message
from mnci_report.words.wording import topic

Adjusted = Proportions | ItemProportions | Contrasts
"""Intervals whose critical value follows from the size of their family."""

_MOST_LISTED = 12
_SHORTER = {
    "intervals.critical-adjustment": "intervals.critical-again",
    "intervals.critical-plain": "intervals.critical-again",
    "intervals.critical-exact": "intervals.critical-exact-again",
    "intervals.critical-proportional": "intervals.critical-proportional-again",
}
_LEAST_STATED_BOUND = 1e-10


def sentences(*each: Message) -> Message:
    return message("grammar.sentences", each=each)


def data_of(result: Result) -> Tally | Ticks | None:
    """What a result was computed from, unless it is a plan."""
    data: Tally | Ticks | None = getattr(result, "tally", getattr(result, "ticks", None))
    return data


def category_name(label: str) -> Message:
    """For running text."""
    return message("grammar.category-number" if label.isdigit() else "grammar.quoted", label=label)


def interval_kind(result: Intervals, *, qualified: bool = True) -> Message:
    """Such as "95% simultaneous confidence intervals"."""
    joint = "simultaneous-" if getattr(result, "simultaneous", True) else "individual-"
    return message(
        f"intervals.{joint * qualified}{result.alternative}", level=result.confidence_level
    )


def method_of(result: Intervals) -> Entry:
    """The method of the limits. Weighted items take only their adjustment from their own."""
    if isinstance(result, ItemIntervals):
        borrowed = {"newcombe": NEWCOMBE, "score": METHODS["wilson"]}
        return borrowed.get(result.limits, ITEM_METHODS[result.method])
    return (CONTRAST_METHODS if isinstance(result, Contrasts) else METHODS)[result.method]


def name_of(method: Entry) -> Message | str:
    return message(f"names.{method.name}") if method.name in topic("names") else method.title


def method_names(results: Iterable[Intervals]) -> tuple[Message | str, ...]:
    """Questions may differ in their methods, where the safe one depends on the data."""
    return tuple({name_of(method_of(result)): None for result in results})


def compared(result: Contrasts) -> str:
    """The ending of the messages that name a comparison of columns: groups, rows or answers."""
    turned = result.tally.percent_of == "row"
    return "changes" if result.tally.paired else "row-pairs" if turned else "pairs"


def family(results: Sequence[Adjusted]) -> Message:
    """The intervals to which the level applies jointly."""
    first = results[0]
    if isinstance(first, ItemProportions):
        return message("intervals.family-items-by-group")
    if isinstance(first, Proportions):
        alone = len(results) == 1 and len(first.tally.groups) == 1
        names = "categories" if alone else "categories-by-group", "both-answers", "rows"
    elif first.kind == "pairs":
        names = first.against or first.family, f"changes-{first.family}", f"rows-{first.family}"
    else:
        names = (first.family if first.family == "joint" else first.kind,) * 3
    name = names[1 if first.tally.paired else 2 if first.tally.percent_of == "row" else 0]
    return message(f"intervals.family-{name}", reference=getattr(first, "reference", "") or "")


def proportion_note(results: Sequence[Proportions]) -> Message:
    first = results[0]
    method = METHODS[first.method]
    said = [_opening(results)]
    if (used := method.for_side(first.alternative)) is not method:
        said.append(message("intervals.one-sided-as", method=name_of(used)))
    return sentences(*said, *(_joint_level(results) if first.simultaneous else ()))


def contrast_note(results: Sequence[Contrasts]) -> Message:
    logarithms = results[0].null_value == 1 and CONTRAST_METHODS[results[0].method].from_errors
    scale = [message("intervals.log-scale")] if logarithms else []
    return sentences(_opening(results), *scale, *_joint_level(results))


def item_note(result: ItemIntervals) -> Message:
    whole = message("intervals.family-items")
    joint = message("intervals.joint", level=result.confidence_level, family=whole)
    used = message("intervals.use", critical=(item_critical_value(result),))
    return sentences(_opening([result]), joint, used)


def item_critical_value(result: ItemIntervals) -> Message:
    return message(
        "intervals.critical-resampled" if result.n_resamples else "intervals.critical-plain",
        values=_values([result]),
        size=result.family_size,
        resamples=result.n_resamples,
        seed=str(result.seed),
    )


def critical_values(results: Iterable[Adjusted]) -> tuple[Message, ...]:
    """A clause for each size of family."""
    alike: dict[tuple[int, str], list[Adjusted]] = {}
    for result in results:
        alike.setdefault((result.family_size, result.method), []).append(result)
    clauses = [_critical_value(alike[key]) for key in sorted(alike)]
    # Words that every clause would repeat are said in the first alone.
    forms = {(said.id, dict(said.parameters).get("titles")) for said in clauses}
    if len(forms) == 1 and clauses[0].id in _SHORTER:
        clauses[1:] = [replace(said, id=_SHORTER[said.id]) for said in clauses[1:]]
    return tuple(clauses)


def critical_remarks(results: Sequence[Adjusted]) -> Iterator[Message]:
    first = results[0]
    if first.shares is not None:
        yield message("intervals.shares", shares=brief(first.shares))
    df = {df for r in results for df in np.ravel(r.design_df).tolist() if 1 <= df < inf}
    if df:
        yield message(f"intervals.design-{'f' if _is_scheffe(first) else 't'}", df=tuple(df))
    if isinstance(first, Contrasts):
        if (remark := f"remark-{first.adjust}") in topic("intervals"):
            spans = tuple({df for r in results if isinstance(r, Contrasts) for df in r.df})
            yield message(f"intervals.{remark}", df=spans, draws=MAX_T_DRAWS, seed=str(first.seed))
    elif _has_error_bound(first):
        k = min(result.family_size for result in results)
        bound = qh_error_bound(k, confidence_level=first.confidence_level)
        if k > 2 and bound > _LEAST_STATED_BOUND:
            yield message("intervals.error-bound", bound=bound)


def sampling_notes(data: Tally | Ticks) -> Iterator[Message]:
    """What is true of every question: the weights, the design, and what the base is."""
    if isinstance(data, Tally) and data.percent_of == "row":
        yield message("notes.row-percentages")
    if data.paired:
        yield message("notes.paired")
    design = data.design
    if data.weighted and (not design or design.weight or design.population_sizes):
        yield message("notes.weighted")
    if design:
        yield from design.notes
    elif data.weighted:
        yield message("notes.weights-alone")


def base_notes(data: Tally | Ticks) -> Iterator[Message]:
    """Who is missing from one question, or from a set of yes/no items."""
    if isinstance(data, Ticks):
        blanks = counted(f"notes.blank-{data.blank}", data, data.blanks)
        yield sentences(message(f"notes.several-{'events' if data.events else 'items'}"), *blanks)
    elif data.missing is not None:
        yield from counted("notes.missing", data, data.missing.tolist())


def counted(identifier: str, data: Tally | Ticks, counts: Sequence[int]) -> Iterator[Message]:
    """A message about some respondents, with their number in each group of one variable."""
    if any(counts):
        parts = data.partitions()
        # Without a Total, the variable that places the most of them comes nearest to their number.
        part = max(parts, key=lambda own: sum(counts[j] for j in own), default=[])
        n = sum(counts[j] for j in part) if data.total is None else counts[data.total]
        some = (j for j in part if counts[j])
        each = (message("notes.group-count", group=data.groups[j], n=counts[j]) for j in some)
        listed = len(parts) == 1 and len(part) > 1
        yield message(identifier + "-by-group" * listed, n=n, groups=tuple(each))


def group_key(groups: Iterable[str], style: Style) -> Iterator[Message]:
    if meanings := {g: style.group_meanings[g] for g in groups if g in style.group_meanings}:
        yield key("notes.meanings", meanings)


def key(identifier: str, meanings: Mapping[str, str]) -> Message:
    each = (message("notes.meaning", code=code, meaning=meanings[code]) for code in meanings)
    return message(identifier, meanings=tuple(each))


def _is_scheffe(result: Adjusted) -> bool:
    if isinstance(result, Contrasts):
        return "scheffe" in result.adjust_used
    return METHODS[result.method].multiplier == "scheffe"


def _has_error_bound(result: Proportions | ItemProportions) -> bool:
    plain = isinstance(result, Proportions) and not result.tally.joint
    return plain and _is_scheffe(result) and result.alternative == "two-sided"


def _opening(results: Sequence[Intervals]) -> Message:
    kind = interval_kind(results[0])
    return message("intervals.method", methods=method_names(results), intervals=kind)


def _is_mirrored(result: Adjusted) -> bool:
    two = not isinstance(result, ItemProportions) and len(result.tally.categories) == 2
    pairs = not isinstance(result, Contrasts) or result.kind == "pairs"
    return two and pairs and result.family_size == 1 and len(result.estimate) == 2


def _joint_level(results: Sequence[Adjusted]) -> Iterator[Message]:
    """Critical values that differ among questions are left to the methods paragraph."""
    yield message("intervals.joint", level=results[0].confidence_level, family=family(results))
    critical = critical_values(results)
    if all(map(_is_mirrored, results)):
        yield message("intervals.mirrored")
    elif len(critical) == 1:
        yield message("intervals.use", critical=critical)
        yield from critical_remarks(results)
    else:
        yield message("intervals.each-adjusted")


def _critical_value(results: Sequence[Adjusted]) -> Message:
    first, values, method = results[0], _values(results), method_of(results[0])
    known = {"values": values, "size": first.family_size}
    each = 1 - (1 - first.confidence_level) / max(first.family_size, 1)
    if isinstance(first, Contrasts):
        if method.standing in ("proved", "verified") and first.shares is None:
            return message("intervals.critical-exact", each=each, **known)
        used = {name: None for r in results if isinstance(r, Contrasts) for name in r.adjust_used}
        titles = tuple(name_of(ADJUSTMENTS[name]) for name in used)
        return message("intervals.critical-adjustment", titles=titles, **known)
    form: str = METHODS[first.method].for_side(first.alternative).multiplier
    if first.shares is not None or (first.basis.data.design and form != "exact"):
        form = "plain"
    data = first.basis.data
    df = data.n_categories - 1 if isinstance(data, Tally) else len(data.items)
    squares = tuple(z * z for z in values)
    return message(f"intervals.critical-{form}", squares=squares, df=df, each=each, **known)


def _values(results: Sequence[Intervals]) -> tuple[float, ...]:
    return tuple({z for r in results for z in np.ravel(r.critical_value).tolist() if not isnan(z)})


def brief(values: Floats) -> Message:
    """A few numbers in order, or else the range of many."""
    form = "many" if len(values) > _MOST_LISTED else "few"
    return message(f"grammar.{form}-numbers", count=len(values), values=tuple(values.tolist()))
