"""Documents with the shapes and the labels that are hard to set."""

from dataclasses import replace

from mnci_report.document.model import (
    Cell,
    Column,
    Document,
    Figure,
    Footnote,
    Panel,
    Prose,
    Section,
    Series,
    Span,
    Spanner,
    Table,
    marked,
    text,
)
from mnci_report.document.themes import THEMES

STYLES = tuple(THEMES)

AWKWARD = (
    "[a] first",
    "*starred*",
    "<5% & >2",
    "≥ 65 years, σ",
    "$5 to $10",
    "a_b^c ~ #1",
    r"\input{x} \\",
    "{{ 7*7 }} <% x %>",
    "<b>bold</b> &amp;",
    "=1+2",
    "a|b `c`",
    'it\'s "so" -- no',
    "Très Łódź Straße",
    "1. https://a.example",
)
QUESTION = (
    "Thinking about the past twelve months, how satisfied or dissatisfied have you been with the "
    "way that things are going in your neighbourhood, all things considered?"
)
NOTE = text(
    "Limits are ",
    Span("p", italic=True),
    " ± √",
    Span("χ", italic=True),
    Span("2", script="sup"),
    " × SE at α = .05; ",
    Span("z", italic=True),
    Span("1−α/2", script="sub"),
    " ≥ 1.96 † for a family of 36 intervals, by the method of Goodman (1965).",
)


def word(string, **options):
    return Cell(text(string), **options)


def number(shown, value=None, mark=""):
    return Cell((Span(shown, number=True),), value=value, mark=mark)


def interval(*shown, mark=""):
    estimate, lower, upper = (Span(s.replace("-", "−"), number=True) for s in shown)
    return Cell(text(estimate, " (", lower, " to ", upper, ")"), mark=mark)


def stub(header="Answer"):
    return Column(text(header), "left")


def labelled(labels, table_id="labels"):
    rows = tuple((word(label), number(str(n), n)) for n, label in enumerate(labels, 8))
    return Table(table_id, text("Labels"), (stub(), Column(text("n"))), (Section(rows),))


def mixed():
    rows = (
        (word("Agree"), number("1,204", 1204), interval("41.4", "33.4", "49.8", mark="BC")),
        (word("Neutral"), number("96", 96), interval("-5.1", "-12.0", "1.9")),
        (word("Disagree"), number("7", 7, "a"), interval("100.0", "9.5", "100.0", mark="A")),
        (word("Refused"), number("0", 0), word("Not estimable")),
    )
    shares = (
        (word("Nearly all"), number(">99", 99.79), number("13", 12.5)),
        (word("Hardly any"), number("<1", 0.21), number(".083", 0.0828)),
    )
    return Table(
        "mixed",
        text(QUESTION),
        (stub(), Column((Span("n", italic=True),)), Column(text("% (95% CI)"))),
        (Section(rows, text("Item one")), Section(shares, text("Item two"))),
        spanners=((Spanner(text("Women"), 1, 3),),),
        notes=(NOTE,),
        footnotes=(Footnote("a", text("Fewer than ten.")),),
        warnings=(text("Some counts are small."),),
    )


def summary():
    """Marks on headings, rows with cells of their own, a base, and intervals that keep parts."""

    def whole(*shown):
        parts = tuple(number(s.replace("-", "−"), float(s) + 0.01) for s in shown)
        return replace(interval(*shown), parts=parts)

    def label(string, **options):
        return word(string, indent=1, **options)

    empty = Cell()
    first = (
        (Cell(marked(text(QUESTION), "a"), role="heading"), empty, empty, number(".031", 0.0312)),
        (label("Satisfied"), whole("61.2", "55.0", "67.1"), whole("8.4", "-0.2", "16.9"), empty),
        (label("Dissatisfied"), whole("38.8", "32.9", "45.0"), word("Not estimable"), empty),
        (label("Base", role="base"), number("1,204", 1204), empty, empty),
    )
    second = (
        (word("Smoker", role="heading"), whole("9.1", "6.0", "13.5"), empty, number(".44", 0.44)),
        (word("Daily", indent=2, mark="c"), whole("4.0", "2.2", "7.3"), empty, empty),
    )
    limits = Column(text("Lower")), Column(text("Upper"))
    return Table(
        "summary",
        text("Answers by sex"),
        (
            stub("Question"),
            Column(text("% (95% CI)"), parts=(Column(text("%")), *limits)),
            Column(text("Difference (95% CI)"), parts=(Column(text("Difference")), *limits)),
            Column((Span("p", italic=True),)),
        ),
        (Section(first), Section(second)),
        spanners=((Spanner(marked(text("Women"), "b"), 1, 2),),),
        notes=(text("Intervals are simultaneous."),),
        footnotes=tuple(Footnote(mark, text(f"Footnote {mark}.")) for mark in "abc"),
    )


def grid():
    items = [f"{a} {b}" for a in ("Occupational", "Educational") for b in ("aspirations", "hopes")]
    marks = ("x", "", "(x)", "", "")
    rows = tuple(
        (word(pair), *(word(marks[(n + place) % 5]) for place in range(24)))
        for n, pair in enumerate(("WM–BM", "WM–WF", "WM–BF", "BM–WF"))
    )
    statistic = text(Span("Y", italic=True), Span("2", script="sup"), " = 334.21")
    return Table(
        "grid",
        text("Significant contrasts"),
        (stub("Pair"), *(Column(text(str(place % 6)), "center") for place in range(24))),
        (Section(rows),),
        spanners=(
            tuple(Spanner(text(item), 1 + 6 * n, 7 + 6 * n) for n, item in enumerate(items)),
            tuple(Spanner(statistic, 1 + 6 * n, 7 + 6 * n) for n in range(4)),
        ),
        notes=(text("x marks a significant contrast."),),
    )


def crosstab(rows, groups, table_id="crosstab"):
    def cells(row):
        for group in range(groups):
            yield number(str(count := 1000 + 100 * group + row), count)
            yield interval(f"{row + 3}.{group % 10}", f"{row}.1", f"{row + 7}.9")

    return Table(
        table_id,
        text(f"{rows} answers in {groups} regions, with simultaneous confidence intervals"),
        (stub(), *(Column(text(h)) for _ in range(groups) for h in ("n", "% (95% CI)"))),
        (Section(tuple((word(f"Answer {row + 1}"), *cells(row)) for row in range(rows))),),
        spanners=(
            tuple(Spanner(text(f"Region {g + 1}"), 1 + 2 * g, 3 + 2 * g) for g in range(groups)),
        ),
        notes=(NOTE,),
    )


def wordy():
    rows = (
        (word(QUESTION), word(QUESTION), word("Confirmed")),
        (word("W" * 70), word("x_y" * 30), word("Not checked")),
    )
    columns = (stub(), Column(text("Meaning"), "prose"), Column(text(QUESTION[:60]), "center"))
    return Table("wordy", text("Long text"), columns, (Section(rows, text(QUESTION)),))


def ranking():
    def bar(start, stop):
        return (Cell(), *(Cell(underscored=start <= place < stop) for place in range(4)))

    shares = (word("Share"), *(number(f".{n}0", n / 10) for n in (4, 3, 2, 1)))
    columns = (stub(""), *(Column(text(name)) for name in ("Red", "Green", "Blue", "Grey")))
    return Table("ranking", text("Ranks"), columns, (Section((shares, bar(0, 2), bar(1, 4))),))


def figure(rows=("Yes", "No"), series=2, panels=1, **options):
    def one(n):
        centres = tuple(0.1 + 0.03 * n + 0.01 * (row % 9) for row in range(len(rows)))
        lower, upper = (tuple(x + step for x in centres) for step in (-0.05, 0.07))
        return Series(f"Group {n + 1}", centres, lower, upper)

    drawn = tuple(
        Panel(f"Item {p + 1}", tuple(rows), tuple(map(one, range(series)))) for p in range(panels)
    )
    return Figure("plot", text("Intervals"), drawn, "Proportion", notes=(NOTE,), **options)


def everything(style="florida", *more):
    methods = Prose("methods", (NOTE, text(QUESTION)), "Methods")
    tables = (mixed(), grid(), labelled(AWKWARD), wordy(), ranking())
    sizes = (crosstab(60, 2, "long"), crosstab(5, 12, "wide"))
    return Document(
        (*tables, *sizes, summary(), *more, methods), "A & B <study>", "100% made up", style
    )
