"""Tell respondents, long counts and crosstabs apart."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from mnci_report.base.errors import InputError, quoted
from mnci_report.model.labels import FEW_ROWS, is_named, is_total, text_of
from mnci_report.model.limits import MOST_GUESSED_ANSWERS
from mnci_report.model.plan import Omission
from mnci_report.read.guess.count_column import (
    beside_count_name,
    beside_one_number,
    could_be_counts,
    has_identifier,
    is_row_total,
    label_columns,
    last_after_crossed_labels,
    named_counts,
    refuse_empty_counts,
)
from mnci_report.read.guess.crosstabs.columns import stub_width
from mnci_report.read.guess.crosstabs.companions import COMPANIONS, as_table
from mnci_report.read.guess.crosstabs.count_rows import indentation
from mnci_report.read.guess.crosstabs.panels import Panels, stacked_panels
from mnci_report.read.guess.draft import Draft
from mnci_report.read.guess.unusable_options import names_spanner, refuse_unusable
from mnci_report.read.options import AS_CROSSTAB, AS_RESPONDENTS, ReadOptions
from mnci_report.read.table import roles
from mnci_report.read.table.numerals import Printed, any_number_in, is_figure, printed_in
from mnci_report.read.table.source import TableSource

_MOST_CROSSED_COLUMNS = 12
_MOST_NUMBERED_CATEGORIES = 20


@dataclass(frozen=True)
class Shape:
    name: str
    table: TableSource
    """For counts, the table with its labels first, and without the columns that accompany it."""
    companions: Mapping[int, str] = field(default_factory=dict)
    """The position of each of those columns, and what it holds."""
    panels: Panels | None = None

    def without_companions(self, draft: Draft) -> Draft:
        columns = draft.plan.columns
        for j, kind in self.companions.items():
            draft = draft.with_columns([j], reason=COMPANIONS[kind])
        return draft.without(
            Omission(reason=kind, label=columns[j].name, column=j)
            for j, kind in self.companions.items()
        )


def shape_of(draft: Draft) -> Shape:
    options, source = draft.options, draft.table
    if _are_plainly_respondents(source, options):
        refuse_unusable("respondents", source, options)
        return Shape("respondents", source)
    table, companions = (source, {}) if source.shape else as_table(source, options)
    is_long = options.shape == "long" or options.count
    panels = None if source.shape or is_long else stacked_panels(table)
    name = options.shape or source.shape or ("crosstab" if panels else _recognise(table, draft))
    refuse_unusable(name, source, options)
    return Shape(name, source) if name == "respondents" else Shape(name, table, companions, panels)


def _are_plainly_respondents(source: TableSource, options: ReadOptions) -> bool:
    """Settled without a look at every column, which a wide survey would make slow."""
    if options.subject or options.shape or source.shape:
        return bool(options.subject) or (options.shape or source.shape) == "respondents"
    if options.count or any(map(roles.has_count_name, source.columns)):
        return False
    wide = len(source.columns) > _MOST_CROSSED_COLUMNS and not any(
        c.heading for c in source.columns
    )
    return bool(source.sample(0)) and (
        options.has_design or (wide and _asks_for_answers(source, options))
    )


def _recognise(source: TableSource, draft: Draft) -> str:
    options = draft.options
    if options.count:
        return "long"
    if not source.sample(0):
        raise InputError("there is a header but no rows of data")
    refuse_empty_counts(source)
    counts = named_counts(source, options)
    if any(column.members for column in source.columns):
        return "respondents"
    figures = (roles.holds_figures(source.sample(j)) for j in range(1, len(source.columns)))
    turned = options.groups_in == "rows" and len(source.columns) > 2 and all(figures)
    if turned or _is_published(source, counts, options):
        return "crosstab"
    if len(counts) == 1 and len(source.columns) > 1 and not is_row_total(source, counts[0]):
        return beside_count_name(source, counts[0], draft) or _crosstab_or_respondents(
            source, options
        )
    wide = len(source.columns) > _MOST_CROSSED_COLUMNS
    if has_identifier(source) and _may_label_counts(source, options):
        raise _table_or_people(source)
    if (
        options.ticks
        or options.has_design
        or (wide and _asks_for_answers(source, options))
        or has_identifier(source)
    ):
        return "respondents"
    if not wide and (last := last_after_crossed_labels(source)) is not None:
        return beside_one_number(source, last, options)
    return _crosstab_or_respondents(source, options)


def _may_label_counts(source: TableSource, options: ReadOptions) -> bool:
    """Whether a first column called "ID" holds a few words, beside nothing but large numbers."""
    first, others = roles.answered(source.sample(0)), range(1, len(source.columns))
    if options.named_columns or options.weight or not others or len(first) > FEW_ROWS:
        return False
    if any(map(str.isdigit, "".join(first))) or len(first) < first.total():
        return False
    samples = [source.sample(j) for j in others]
    return all(map(roles.are_whole, samples)) and not roles.look_like_codes(samples)


def _is_published(source: TableSource, counts: list[int], options: ReadOptions) -> bool:
    """Whether a table has what only a crosstab has: counts with percentages, or indented labels."""
    if source.is_sampled or options.ticks or len(source.columns) < 2:
        return False
    if len(source.columns) == 3 and not source.columns[2].name and could_be_counts(source, 2):
        # One heading may stand over both the percentages and the counts.
        counts = [2] if roles.holds_percentages(source.columns[1], source.sample(1)) else counts
    if len(counts) == 1 and not options.by and not options.where:
        return _is_frequency_table(source, counts[0], options)
    if len(counts) == 1 or options.by or has_identifier(source):
        return False
    figures = [j for j in range(1, len(source.columns)) if roles.holds_figures(source.sample(j))]
    columns = [list(map(printed_in, roles.answered(source.sample(j)))) for j in figures[-3:]]
    with_percent = sum(bool(cell.percent) for cells in columns for cell in cells)
    fractions = bool(columns) and all(map(_share_a_base, columns))
    return 3 * with_percent > sum(map(len, columns)) or (
        fractions and not roles.repeats(source.sample(0))
    )


def _is_frequency_table(source: TableSource, count: int, options: ReadOptions) -> bool:
    """One column of counts, with percentages or indentation that long counts would overlook."""
    first, columns = source.sample(0), enumerate(source.columns)
    shown = any(roles.holds_percentages(column, source.sample(j)) for j, column in columns)
    shown = shown or any(printed_in(cell).percent for cell in source.sample(count))
    if label_columns(source, count) == [0] and not roles.repeats(first) and not options.items:
        return shown or any(map(indentation, first))
    return shown and "Valid" in first


def _share_a_base(cells: Sequence[Printed]) -> bool:
    """Counts such as 20/200 stay within much the same base, as dates and blood pressures do not."""
    pairs = [(any_number_in(cell.count) or 0, any_number_in(cell.base) or 0) for cell in cells]
    largest = max(base for _, base in pairs)
    return largest > 0 and all(count <= base >= largest / 2 for count, base in pairs)


def _crosstab_or_respondents(source: TableSource, options: ReadOptions) -> str:
    stubs = stub_width(source)
    figures = [j for j in range(stubs, len(source.columns)) if roles.has_answers(source.sample(j))]
    numeric = [j for j in figures if could_be_counts(source, j)]
    if not numeric:
        return "respondents"
    if names_spanner(source, options):
        return "crosstab"
    asked = options.by or options.items or options.banner
    first, few = source.sample(0), len(source.sample(0)) <= FEW_ROWS
    if numeric != figures:
        # Words among the numbers mean people, unless it is a small table with a slip in it.
        labelled = few and not roles.is_numeric(first) and not roles.repeats(source.sample(0))
        whole = [j for j in numeric if roles.are_whole(source.sample(j))]
        counts = len(numeric) > 1 and 4 * len(whole) >= 3 * len(figures) - 1
        return _people(source, numeric, doubtful=labelled and counts and not asked)
    if options.groups_in == "rows" or stubs == 0:
        return "crosstab"
    if _distinct_fraction(source, stubs, figures) < (
        1 if stubs > 1 or options.by or options.banner else 0.75
    ):
        # The first column repeats itself, so it cannot label the rows of a crosstab.
        doubtful = few and roles.is_numeric(first) and not (asked or options.weight)
        return _people(source, [0, *figures], doubtful=doubtful)
    if stubs > 1 and len(figures) == 1:
        return beside_one_number(source, figures[0], options)
    if _has_totals(source, stubs):
        return "crosstab"
    weight = source.find(options.weight) if options.weight else None
    weighted = weight is not None and roles.looks_like_weight(
        source.columns[weight], source.sample(weight)
    )
    if weighted or _asks_for_answers(source, options):
        return "respondents"
    return _labelled(source, figures, options)


def _has_totals(source: TableSource, stubs: int) -> bool:
    sides = [text_of(cell) for j in range(stubs) for cell in source.sample(j)]
    labels = roles.answered(source.sample(stubs - 1))
    column = (
        is_total(source.columns[-1].name) and len(labels) == labels.total() <= MOST_GUESSED_ANSWERS
    )
    figures = range(stubs, len(source.columns))
    coded = roles.look_like_codes([source.sample(j) for j in figures], fewest=FEW_ROWS + 1)
    return not coded and (column or any(map(is_total, sides)))


def _distinct_fraction(source: TableSource, stubs: int, figures: Sequence[int]) -> float:
    """How many of the rows of figures have a label of their own, within their section."""
    keys: list[tuple[object, ...]] = []
    section, outer = 0, [""] * (stubs - 1)
    sides = zip(*(map(text_of, source.sample(j)) for j in range(stubs)), strict=True)
    for side, *cells in zip(sides, *map(source.sample, figures), strict=True):
        if keys and not any(side):
            continue
        if any(map(is_figure, cells)):
            # An outer label is written once, and holds until a label to its left changes.
            start = next((k for k, label in enumerate(side) if label), 0)
            outer = [*outer[:start], *side[start:-1]]
            keys.append((section, *outer, side[-1]))
        else:
            section += 1
    labelled = keys and 2 * section <= len(keys) and 3 * len(keys) >= len(source.sample(0))
    return len(set(keys)) / len(keys) if labelled else 0


def _people(source: TableSource, numeric: list[int], *, doubtful: bool) -> str:
    if doubtful and not roles.look_like_codes([source.sample(j) for j in numeric]):
        raise _table_or_people(source)
    return "respondents"


def _labelled(source: TableSource, figures: list[int], options: ReadOptions) -> str:
    """The shape of a table with a column of labels beside its figures; stop if it is in doubt.

    Every row has its own label, which may be a category or may be a person's name.
    """
    first = source.sample(0)
    numbered, many = roles.is_numeric(first), len(first) > MOST_GUESSED_ANSWERS
    samples = [source.sample(j) for j in figures]
    may_be_people = numbered or is_named(source.columns[0].name, {"name"})
    if roles.look_like_codes(samples, fewest=4 if may_be_people else FEW_ROWS + 1):
        serial = many and all(any(map(str.isdigit, text)) for text in roles.answered(first))
        if (numbered and len(first) > _MOST_NUMBERED_CATEGORIES) or serial or options.weight:
            return "respondents"
        raise _table_or_people(source)
    unsure = numbered and source.stubs is None and not roles.labels_rows(source.columns[0], first)
    measured = any(roles.is_called_a_measurement(source.columns[j]) for j in figures)
    # R and pandas number the rows of anything, and few questions have so many numbered answers.
    numbers_rows = len(first) > _MOST_NUMBERED_CATEGORIES and roles.numbers_rows(
        source.columns[0], first, first=True
    )
    dated = any(is_named(name, {"year"}) for name in source.names(figures))
    if (
        unsure
        or numbers_rows
        or dated
        or measured
        or (many and any(roles.look_like_codes([cells]) for cells in samples))
    ):
        raise _table_or_people(source)
    return "crosstab"


def _asks_for_answers(source: TableSource, options: ReadOptions) -> bool:
    """Whether a column is named as a question or group, and its values recur."""
    asked = map(source.find, (*options.by, *options.items, *options.banner, *options.paired))
    return any(
        j is not None and (roles.repeats(source.sample(j)) or source.columns[j].recode)
        for j in asked
    )


def _table_or_people(source: TableSource) -> InputError:
    names = quoted((column.name for column in source.columns if column.name), 4)
    doubt = f"the numbers under {names} could be counts or people's answers"
    return InputError(f"{doubt}; give ", AS_CROSSTAB, " for counts, or ", AS_RESPONDENTS)
