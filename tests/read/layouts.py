"""Known counts, laid out in random combinations of the ways in which tables are published."""

import csv
import io
from dataclasses import dataclass, field
from itertools import product
from random import Random

GROUPS = ["Hill", "Vale", "Moor", "Fen"]
QUESTIONS = {
    "Fruit": ["Apple", "Pear", "Plum", "Fig", "Lime", "Date"],
    "Travel": ["Bus", "Cycle", "Walk", "Train", "Ferry", "Tram"],
    "Pet": ["Cat", "Dog", "Hen", "Fish", "Goat", "Pony"],
}
CONDITIONS = ["Asthma", "Gout", "Eczema"]


@dataclass
class Row:
    label: str
    counts: list | None = None
    bases: list | None = None
    """What its percentages are out of, if it has any."""
    question: str = ""
    indented: bool = False
    text: str = ""
    """What stands in each cell of a row that has no counts."""


@dataclass
class Layout:
    rng: Random
    features: list = field(default_factory=list)
    options: dict = field(default_factory=dict)
    truth: list = field(default_factory=list)
    """For each question, {group: {category: count}}."""
    text: str = ""

    def has(self, feature, chance=0.3):
        if self.rng.random() < chance:
            self.features.append(feature)
        return feature in self.features

    def pick(self, feature, *values):
        self.features.append(f"{feature}={(value := self.rng.choice(values))}")
        return value


def laid_out(seed):
    layout = Layout(Random(seed))
    kind = layout.pick("kind", _down, _down, _down, _across, _long, _people)
    layout.features[-1] = kind.__name__
    cells = kind(layout, GROUPS[: layout.rng.randint(2, 4)])
    if kind is not _people and layout.has("title"):
        cells = [["Table 3. Results of the survey"], [], *cells]
    if kind is not _people and layout.has("note"):
        cells += [[], ["Source: invented"]]
    text = io.StringIO()
    csv.writer(text, delimiter=layout.pick("separator", ",", ",", ";", "\t")).writerows(cells)
    layout.text = text.getvalue()
    return layout


def _split(rng, size, parts):
    cuts = sorted(rng.sample(range(1, size), parts - 1))
    return [b - a for a, b in zip([0, *cuts], [*cuts, size], strict=True)]


def _add(rows):
    return [sum(cells) for cells in zip(*rows, strict=True)]


def _question(layout, name, groups, sizes, most=6):
    """Record one question's true counts, and return its rows."""
    labels = QUESTIONS[name][: layout.rng.randint(2, most)]
    columns = [_split(layout.rng, size, len(labels)) for size in sizes]
    layout.truth.append(
        {g: dict(zip(labels, c, strict=True)) for g, c in zip(groups, columns, strict=True)}
    )
    return [Row(label, [c[i] for c in columns], sizes, name) for i, label in enumerate(labels)]


def _with_subtotals(layout, rows, sizes):
    before, indented = layout.has("subtotals first", 0.6), layout.has("indented", 0.5)
    names = layout.pick("subtotal names", ("Soft", "Hard"), ("Subtotal A", "Subtotal B"))
    found = []
    for name, part in zip(names, (rows[:2], rows[2:]), strict=True):
        total = Row(name, _add(row.counts for row in part), sizes, part[0].question)
        for row in part:
            row.indented = indented
        found += [total, *part] if before else [*part, total]
    return found


def _rows(layout, groups, sizes, percents, stated):
    """The body of a table whose groups are its columns."""
    rng, rows = layout.rng, []
    names = list(QUESTIONS)[: layout.pick("questions", 1, 1, 2, 3)]
    total = layout.pick(
        "total row", "", "", "Total", "All", "Everything" if len(names) == 1 else ""
    )
    first = layout.has("total first")
    for name in names:
        unknown = [rng.randint(1, size // 5) for size in sizes]
        unknown = unknown if percents and not total and rng.random() < 0.3 else [0] * len(sizes)
        answered = [size - gone for size, gone in zip(sizes, unknown, strict=True)]
        own = _question(layout, name, groups, answered)
        if len(own) > 3 and layout.has(f"subtotals in {name}", 0.4):
            own = _with_subtotals(layout, own, answered)
        if total:
            own.insert(0 if first else len(own), Row(total, answered, answered, name))
        rows += own + ([Row("Unknown", unknown, None, name)] if any(unknown) else [])
    if stated and len(names) > 1 and layout.has("yes/no rows", 0.5):
        for name in CONDITIONS[: rng.randint(1, 3)]:
            counts = [rng.randint(0, size // 2) for size in sizes]
            layout.truth.append(
                {g: {"Yes": x, "No": n - x} for g, x, n in zip(groups, counts, sizes, strict=True)}
            )
            rows.append(Row(name, counts, sizes))
    if len(names) > 1 and layout.has("mean row"):
        rows.insert(0, Row("Age, mean (SD)", text="51.2 (9.8)"))
    return rows, len(names) > 1


def _cells(style, count, base, digits):
    percent = f"{100 * count / base:.{digits}f}" if base else ""
    if style == "columns":
        return [count, percent]
    forms = {
        "n (%)": f"{count} ({percent}%)",
        "n (p)": f"{count} ({percent})",
        "% (n)": f"{percent}% ({count})",
    }
    return [forms.get(style, count) if base else count]


def _down(layout, groups):
    sizes = [layout.rng.randint(300, 3000) for _ in groups]
    style = layout.pick("cells", "", "", "n (%)", "n (p)", "% (n)", "columns", "rows")
    stated = layout.pick("bases", "", "", "heading", "row", "units" if style != "columns" else "")
    rows, several = _rows(layout, groups, sizes, bool(style), bool(stated))
    names, digits = list(groups), layout.pick("digits", 0, 1, 2)
    if stated == "row":
        rows.insert(0, Row("N", sizes))
    if total := layout.pick("total column", "", "", "Total", "Overall", "Northshire"):
        at = layout.rng.choice([0, len(names)])
        names.insert(at, total)
        sizes = [*sizes[:at], sum(sizes), *sizes[at:]]
        for row in rows:
            row.counts, row.bases = (
                x and [*x[:at], sum(x), *x[at:]] for x in (row.counts, row.bases)
            )
    if stated == "heading":
        names = [f"{name} (N={size})" for name, size in zip(names, sizes, strict=True)]
    stubs = 2 if several and layout.has("two stubs", 0.4) else 1
    wide = 2 if style == "columns" else 1
    header = [
        ["Characteristic", "Level"][:stubs] + [c for name in names for c in [name, ""][:wide]]
    ]
    if wide == 2:
        header.append([""] * stubs + ["n", "%"] * len(names))
    elif stated == "units" or layout.has("units", 0.15):
        header.append([""] * stubs + [f"N={n}" if stated == "units" else "no." for n in sizes])
    body, question, indent = [], "", "  " * layout.has("indented levels", 0.5)
    for row in rows:
        new, question = row.question != question, row.question
        if several and new and question and stubs == 1:
            body.append([question] + [""] * wide * len(names))
        label = indent * bool(several and question) + "  " * row.indented + row.label
        side = [label] if stubs == 1 else [question * new, label] if question else [label, ""]
        bases = row.bases or [None] * len(names)
        if row.text:
            body.append(side + [row.text, ""][:wide] * len(names))
            continue
        pairs = list(zip(row.counts, bases, strict=True))
        body.append(side + [cell for x, n in pairs for cell in _cells(style, x, n, digits)])
        if style == "rows" and row.bases:
            body.append([""] * stubs + [f"{100 * x / n:.{digits}f}%" for x, n in pairs])
    return _accompanied(layout, header, body)


def _accompanied(layout, header, body):
    """With a column of footnote flags, or of row numbers as R writes them."""
    if layout.has("flags", 0.2):
        header = [[*cells, "Flag" * (i == 0)] for i, cells in enumerate(header)]
        body = [[*cells, "[u]" * (i % 3 == 1)] for i, cells in enumerate(body)]
    if len(header) == 1 and layout.has("row numbers", 0.2):
        header, body = [["", *header[0]]], [[i, *cells] for i, cells in enumerate(body, 1)]
    return header + body


def _across(layout, groups):
    """Groups down the side, and a block of columns for each question."""
    names = list(QUESTIONS)[: layout.pick("questions", 1, 1, 2, 3)]
    sizes = [layout.rng.randint(300, 3000) for _ in groups]
    style, total = layout.pick("cells", "", "", "n (%)", "% (n)"), layout.has("block totals", 0.5)
    if not style or layout.has("declared", 0.5):
        layout.options["groups_in"] = "rows"
    columns = []
    for name in names:
        if layout.has(f"own base for {name}", 0.3):
            sizes = [layout.rng.randint(300, 3000) for _ in groups]
        columns += (
            _question(layout, name, groups, sizes, 4) + [Row("Total", sizes, sizes, name)] * total
        )
    if place := layout.pick("total row", "", "Total", "All areas", "Northshire"):
        groups = [*groups, place]
        for column in columns:
            column.counts, column.bases = ([*x, sum(x)] for x in (column.counts, column.bases))
    header = [["Area", *(column.label for column in columns)]]
    if len(names) > 1:
        spanners = [
            c.question * (not i or columns[i - 1].question != c.question)
            for i, c in enumerate(columns)
        ]
        header.insert(0, ["", *spanners])
    if not style and layout.has("units"):
        header.append(["", *["no."] * len(columns)])
    body = [
        [group, *(_cells(style, c.counts[j], c.bases[j], 1)[0] for c in columns)]
        for j, group in enumerate(groups)
    ]
    return _accompanied(layout, header, body)


def _long(layout, groups):
    """A row for each combination, with totals in any of the columns."""
    sizes = [layout.rng.randint(300, 3000) for _ in groups]
    rows = _question(layout, "Fruit", groups, sizes)
    sexes = ["Female", "Male"] if layout.has("summed over sex", 0.5) else [""]
    cells = {}
    for row, (j, group) in product(rows, enumerate(groups)):
        women = layout.rng.randint(0, row.counts[j])
        for sex, count in zip(sexes, (women, row.counts[j] - women), strict=False):
            cells[row.label, group, sex] = count if sex else row.counts[j]
    for axis, other in enumerate(["Anything", "Northshire", "Persons"][: 1 + len(sexes)]):
        if total := layout.pick(f"total {axis}", "", "", "Total", other):
            for key, count in list(cells.items()):
                whole = (*key[:axis], total, *key[axis + 1 :])
                cells[whole] = cells.get(whole, 0) + count
    name = layout.pick("count", "count", "Freq", "OBS_VALUE")
    layout.options |= {"items": "Fruit", "by": "Area"}
    if name == "OBS_VALUE" and layout.has("declared", 0.7):
        layout.options["count"] = name
    width = 1 + len(sexes)
    body = [[*key[:width], count] for key, count in cells.items()]
    if layout.has("sorted"):
        body.sort()
    return _accompanied(layout, [[*["Fruit", "Area", "Sex"][:width], name]], body)


def _people(layout, groups):
    """One row a respondent, as survey tools export them, or one row a visit."""
    rng = layout.rng
    rows = _question(layout, "Fruit", groups, [rng.randint(10, 40) for _ in groups])
    people = [
        (r.label, g) for r in rows for g, n in zip(groups, r.counts, strict=True) for _ in range(n)
    ]
    rng.shuffle(people)
    layout.options |= {"items": "Fruit", "by": "Area"}
    body = [[100 + i, group, answer] for i, (answer, group) in enumerate(people)]
    export = layout.pick("export", "plain", "households", "visits", "spread", "qualtrics")
    header = [["RespondentID", "Area", "Fruit"]]
    if export == "households":
        header = [["hhid", "person_id", *header[0][1:]]]
        body = [[i // 3, i % 3 + 1, *cells[1:]] for i, cells in enumerate(body)]
    elif export == "visits":
        header = [[*header[0], "visit"]]
        body = [[*cells, visit] for cells in body for visit in range(1, rng.randint(2, 4))]
        layout.options |= {"where": ("visit=1",)} if layout.has("filtered", 0.7) else {}
    elif export == "spread":
        labels = [row.label for row in rows]
        header = [[*header[0], *[""] * (len(labels) - 1)], ["", "", *labels]]
        body = [[*cells[:2], *(x * (x == cells[2]) for x in labels)] for cells in body]
    elif export == "qualtrics":
        header = [["ResponseId", "Area", "Fruit"], ["Response ID", "Where?", "Which?"]]
    return header + body
