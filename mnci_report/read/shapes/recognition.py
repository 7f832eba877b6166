"""Tell respondents, long counts and crosstabs apart, and refuse options that do not fit."""

from collections.abc import Sequence
from math import prod

from mnci_report.base.errors import InputError, quoted
from mnci_report.base.phrases import Option, Phrase
from mnci_report.model.labels import FEW_ROWS, is_named, is_total, name_key, text_of
from mnci_report.read.crosstabs.across import stacked_panels, stub_width
from mnci_report.read.crosstabs.down import indentation
from mnci_report.read.options import AS_CROSSTAB, AS_RESPONDENTS, ReadOptions
from mnci_report.read.shapes.long import label_columns
from mnci_report.read.shapes.trimming import as_table
from mnci_report.read.table import roles
from mnci_report.read.table.answers import Reading
from mnci_report.read.table.numerals import Printed, any_number_in, is_figure, printed_in
from mnci_report.read.table.source import Source
from mnci_report.words.message import message

_NAMES = {"respondents": "one row a respondent", "long": "long counts", "crosstab": "a crosstab"}
_ROWS, _COUNTS = ("respondents", "long"), ("crosstab", "long")
_SHAPES_FOR = {
    "weight": ("respondents",),
    "ticks": ("respondents",),
    "count": ("long",),
    "by": _ROWS,
    "where": _ROWS,
    "bands": _ROWS,
    "groups_in": ("crosstab",),
    "blocks": ("crosstab",),
    "leave_out": _COUNTS,
    "base": _COUNTS,
}
_TURNED = Option("groups_in", "rows")
_FEW_LABEL_COLUMNS = 4
_MOST_CROSSED_COLUMNS = 12
_MOST_NUMBERED_CATEGORIES = 20


def shape_of(source: Source, reading: Reading) -> tuple[str, Source]:
    """The shape, and the source with its columns as that shape's reader expects them."""
    options = reading.options
    if _are_plainly_respondents(source, options):
        _refuse_unusable("respondents", source, options)
        return "respondents", source
    table, others = (source, {}) if source.shape else as_table(source, options)
    panels = (
        None if source.shape or options.shape == "long" or options.count else stacked_panels(table)
    )
    shape = options.shape or source.shape or ("crosstab" if panels else _recognise(table, reading))
    _refuse_unusable(shape, source, options)
    if shape == "respondents":
        return shape, source
    for j, reason in others.items():
        reading.assign(source, j, "unused", reason=reason)
        name = source.columns[j].name or f"column {j + 1}"
        reading.say(message("reading.other-column", column=name, reason=reason))
    return shape, panels or table


def _are_plainly_respondents(source: Source, options: ReadOptions) -> bool:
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


def count_column(source: Source, options: ReadOptions) -> int:
    if options.count:
        return source.position(options.count, "count")
    candidates = _named_counts(source, options) or [
        j
        for j in label_columns(source, -1)
        if roles.is_numeric(source.sample(j)) and j not in map(source.find, options.design_columns)
    ]
    if len(candidates) != 1:
        raise InputError("name the column of counts with ", Option("count"))
    return candidates[0]


def _refuse_unusable(shape: str, source: Source, options: ReadOptions) -> None:
    for key, shapes in _SHAPES_FOR.items():
        given = getattr(options, key) not in (None, (), "columns" if key == "groups_in" else None)
        if given and shape not in shapes and not (key == "by" and _names_spanner(source, options)):
            cause = Phrase(Option(key), f" cannot be used with these data, read as {_NAMES[shape]}")
            if key == "leave_out":
                raise InputError(cause, "; give ", Option("where"), " or ", Option("missing_codes"))
            if key == "by":
                cause = Phrase(cause, ", whose groups are its columns, or its rows with ", _TURNED)
            if options.shape or options.count:
                raise InputError(cause)
            raise InputError(cause, "; if that is wrong, give ", Option("shape", shapes[0]))


def _names_spanner(source: Source, options: ReadOptions) -> bool:
    """Whether the groups asked for are those under one heading of a crosstab."""
    spanners = {name_key(part) for column in source.columns for part in column.heading[:-1]}
    return any(name_key(name) in spanners and source.find(name) is None for name in options.by)


def _recognise(source: Source, reading: Reading) -> str:
    options = reading.options
    if options.count:
        return "long"
    if not source.sample(0):
        raise InputError("there is a header but no rows of data")
    _refuse_empty_counts(source)
    counts = _named_counts(source, options)
    if any(column.members for column in source.columns):
        return "respondents"
    figures = (roles.holds_figures(source.sample(j)) for j in range(1, len(source.columns)))
    turned = options.groups_in == "rows" and len(source.columns) > 2 and all(figures)
    if turned or _is_published(source, counts, options):
        return "crosstab"
    if len(counts) == 1 and len(source.columns) > 1 and not _is_row_total(source, counts[0]):
        return _with_count_column(source, counts[0], reading)
    wide = len(source.columns) > _MOST_CROSSED_COLUMNS
    if (
        options.ticks
        or options.has_design
        or (wide and _asks_for_answers(source, options))
        or _has_identifier(source)
    ):
        return "respondents"
    if not wide and (last := _last_after_crossed_labels(source)) is not None:
        return _one_number(source, last, options)
    return _crosstab_or_respondents(source, options)


def _refuse_empty_counts(source: Source) -> None:
    """Formulas that were never calculated leave long counts looking like a few respondents."""
    for j, column in enumerate(source.columns):
        if roles.has_count_name(column) and not roles.has_answers(source.sample(j)):
            labels = [source.sample(k) for k in range(len(source.columns)) if k != j]
            unique = len(set(zip(*labels, strict=True))) == len(source.sample(j))
            if (
                unique
                and len(labels) <= _FEW_LABEL_COLUMNS
                and not any(map(roles.is_numeric, labels))
            ):
                cause = (
                    f"the counts in {column.name!r} are all empty; if each row is one person, give "
                )
                raise InputError(cause, AS_RESPONDENTS)


def _is_published(source: Source, counts: list[int], options: ReadOptions) -> bool:
    """Whether a table has what only a crosstab has: counts with percentages, or indented labels."""
    if source.is_sampled or options.ticks or len(source.columns) < 2:
        return False
    if len(source.columns) == 3 and not source.columns[2].name and _could_be_counts(source, 2):
        # One heading may stand over both the percentages and the counts.
        counts = [2] if roles.holds_percentages(source.columns[1], source.sample(1)) else counts
    if len(counts) == 1 and not options.by and not options.where:
        return _is_frequency_table(source, counts[0], options)
    if len(counts) == 1 or options.by or _has_identifier(source):
        return False
    figures = [j for j in range(1, len(source.columns)) if roles.holds_figures(source.sample(j))]
    columns = [list(map(printed_in, roles.answered(source.sample(j)))) for j in figures[-3:]]
    with_percent = sum(bool(cell.percent) for cells in columns for cell in cells)
    fractions = bool(columns) and all(map(_share_a_base, columns))
    return 3 * with_percent > sum(map(len, columns)) or (
        fractions and not roles.repeats(source.sample(0))
    )


def _is_frequency_table(source: Source, count: int, options: ReadOptions) -> bool:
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


def _crosstab_or_respondents(source: Source, options: ReadOptions) -> str:
    stubs = stub_width(source)
    figures = [j for j in range(stubs, len(source.columns)) if roles.has_answers(source.sample(j))]
    numeric = [j for j in figures if _could_be_counts(source, j)]
    if not numeric:
        return "respondents"
    if _names_spanner(source, options):
        return "crosstab"
    asked = options.by or options.items or options.banner
    first, few = source.sample(0), len(source.sample(0)) <= FEW_ROWS
    if numeric != figures:
        # Words among the numbers mean people, unless it is a small table with a slip in it.
        labelled = few and not roles.is_numeric(first) and not roles.repeats(source.sample(0))
        return _people(source, numeric, doubtful=labelled and len(numeric) > 1 and not asked)
    if options.groups_in == "rows" or stubs == 0:
        return "crosstab"
    if _distinct_fraction(source, stubs, figures) < (
        1 if stubs > 1 or options.by or options.banner else 0.75
    ):
        # The first column repeats itself, so it cannot label the rows of a crosstab.
        doubtful = few and roles.is_numeric(first) and not (asked or options.weight)
        return _people(source, [0, *figures], doubtful=doubtful)
    if stubs > 1 and len(figures) == 1:
        return _one_number(source, figures[0], options)
    if _has_totals(source, stubs):
        return "crosstab"
    weight = source.find(options.weight) if options.weight else None
    weighted = weight is not None and roles.looks_like_weight(
        source.columns[weight], source.sample(weight)
    )
    if weighted or _asks_for_answers(source, options):
        return "respondents"
    return _labelled(source, figures, options)


def _named_counts(source: Source, options: ReadOptions) -> list[int]:
    asked = set(map(source.find, options.named_columns))
    return [
        j
        for j, column in enumerate(source.columns)
        if roles.has_count_name(column) and j not in asked and _could_be_counts(source, j)
    ]


def _could_be_counts(source: Source, j: int) -> bool:
    return not source.columns[j].declared and roles.is_numeric(source.sample(j))


def _has_identifier(source: Source) -> bool:
    columns = enumerate(source.columns)
    return any(roles.is_identifier(column, source.sample(j), first=not j) for j, column in columns)


def _is_row_total(source: Source, count: int) -> bool:
    """A crosstab's last column may be called N."""
    parts = [j for j in label_columns(source, count)[1:] if _could_be_counts(source, j)]
    rows = zip(*map(source.sample, [count, *parts]), strict=True)
    return len(parts) > 1 and all(
        any_number_in(total) == sum(any_number_in(cell) or 0 for cell in cells)
        for total, *cells in rows
    )


def _with_count_column(source: Source, count: int, reading: Reading) -> str:
    """A column called "n" or "frequency" may also be a question."""
    name = source.columns[count].name
    labels = [list(map(text_of, source.sample(j))) for j in label_columns(source, count)]
    rows = [row for row in zip(*labels, strict=True) if all(row)]
    crossed = len(labels) <= _FEW_LABEL_COLUMNS or 4 * len(rows) >= prod(map(len, map(set, labels)))
    if len(set(rows)) == len(rows) and crossed:
        return "long"
    if not _has_identifier(source):
        raise _count_or_person(name)
    reading.say(message("reading.one-person", name=name, count=Option("count", name)))
    return "respondents"


def _last_after_crossed_labels(source: Source) -> int | None:
    """A last column of numbers, after others that list nearly every combination just once."""
    *positions, last = label_columns(source, -1) or [0]
    if len(positions) < 2 or not _could_be_counts(source, last):
        return None
    labels = [list(map(text_of, source.sample(j))) for j in positions]
    rows, levels = len(labels[0]), [len(set(texts)) for texts in labels]
    crossed = len(set(zip(*labels, strict=True))) == rows >= 0.75 * prod(levels)
    return last if crossed and max(levels) < rows else None


def _count_or_person(name: str) -> InputError:
    doubt = f"each row could be one person, or as many as {name!r} says"
    return InputError(f"{doubt}; give ", Option("count", name), " or ", AS_RESPONDENTS)


def _one_number(source: Source, position: int, options: ReadOptions) -> str:
    """Several columns of labels that never repeat, and one of numbers with an unfamiliar name."""
    name = source.columns[position].name
    used = (*options.items, *options.by, options.weight or "")
    whole = all((any_number_in(cell) or 0) % 1 == 0 for cell in source.sample(position))
    if not whole or any(given and source.find(given) == position for given in used):
        return "respondents"
    if is_named(name, {"total", "number", "cases", "people", "respondents"}):
        return "long"
    raise _count_or_person(name)


def _has_totals(source: Source, stubs: int) -> bool:
    sides = [text_of(cell) for j in range(stubs) for cell in source.sample(j)]
    labels = roles.answered(source.sample(stubs - 1))
    column = (
        is_total(source.columns[-1].name)
        and len(labels) == labels.total() <= roles.MOST_GUESSED_ANSWERS
    )
    figures = range(stubs, len(source.columns))
    coded = roles.look_like_codes([source.sample(j) for j in figures], fewest=FEW_ROWS + 1)
    return not coded and (column or any(map(is_total, sides)))


def _distinct_fraction(source: Source, stubs: int, figures: Sequence[int]) -> float:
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


def _people(source: Source, numeric: list[int], *, doubtful: bool) -> str:
    if doubtful and not roles.look_like_codes([source.sample(j) for j in numeric]):
        raise _table_or_people(source)
    return "respondents"


def _labelled(source: Source, figures: list[int], options: ReadOptions) -> str:
    """Every row has its own label, which may be a category or may be a person's name."""
    first = source.sample(0)
    numbered, many = roles.is_numeric(first), len(first) > roles.MOST_GUESSED_ANSWERS
    samples = [source.sample(j) for j in figures]
    if roles.look_like_codes(samples, fewest=4 if numbered else FEW_ROWS + 1):
        serial = many and all(any(map(str.isdigit, text)) for text in roles.answered(first))
        if (numbered and len(first) > _MOST_NUMBERED_CATEGORIES) or serial or options.weight:
            return "respondents"
        raise _table_or_people(source)
    unsure = numbered and source.stubs is None and not roles.labels_rows(source.columns[0], first)
    if unsure or (many and any(roles.look_like_codes([cells]) for cells in samples)):
        raise _table_or_people(source)
    return "crosstab"


def _asks_for_answers(source: Source, options: ReadOptions) -> bool:
    """Whether a column is named as a question or group, and its values recur."""
    asked = map(source.find, (*options.by, *options.items, *options.banner, *options.paired))
    return any(
        j is not None and (roles.repeats(source.sample(j)) or source.columns[j].recode)
        for j in asked
    )


def _table_or_people(source: Source) -> InputError:
    names = quoted((column.name for column in source.columns if column.name), 4)
    doubt = f"the numbers under {names} could be counts or people's answers"
    return InputError(f"{doubt}; give ", AS_CROSSTAB, " for counts, or ", AS_RESPONDENTS)
