"""Law 3. Rows read equal rows used plus rows left out, each with its reason."""

import json
from collections import Counter
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

import mnci_report as mnci
from tests.laws.containers import (
    GRIDS,
    LAYOUTS,
    MEDIA,
    TICK_LAYOUTS,
    Table,
    cell,
    crosstab,
    lines_of,
    long_counts,
    tables,
    tick_tables,
    written,
)
from tests.laws.people import People, examples, people
from tests.laws.reading import account_of, found, found_ticks, reading
from tests.read.helpers import load, printed

media, grids = st.sampled_from(MEDIA), st.sampled_from(GRIDS)
NOTES = ("Source: an invented survey of households.", "Note: figures are not seasonally adjusted.")


def omissions(dataset):
    """Those that have a label, each of which the report must name."""
    labelled = {(own.label, own.reason) for own in dataset.plan.omissions if own.label}
    for label, _ in labelled:
        assert any(label in sentence for sentence in printed(dataset)), label
    return labelled


@pytest.mark.parametrize("layout", LAYOUTS)
@examples(10)
@given(data=st.data(), medium=media, flagged=st.booleans(), total=st.booleans())
def test_every_row_of_every_container(layout, data, medium, flagged, total):
    drawn, table = data.draw(tables(layout))
    dataset = reading(table, medium, flagged, total=total)
    assert found(dataset) == drawn.tally(total)
    assert account_of(dataset) == table.account(total)
    assert omissions(dataset) == ({("Total", "total")} if "totals" in layout else set())


@pytest.mark.parametrize("layout", TICK_LAYOUTS)
@examples(6)
@given(data=st.data(), medium=media, flagged=st.booleans(), total=st.booleans())
def test_every_row_of_yes_no_items(layout, data, medium, flagged, total):
    drawn, table = data.draw(tick_tables(layout))
    dataset = reading(table, medium, flagged, total=total)
    assert found_ticks(dataset) == drawn.tally(total)
    assert account_of(dataset) == table.account(total)


@st.composite
def exports(draw):
    """Weighted respondents among rows that are left out, each for just one reason."""
    drawn = draw(people(sizes=("few", "small")))
    weights = st.sampled_from([0.5, 1.25, 2.75])
    somebody = [cell(drawn.groups[0]), cell(drawn.answers[0])]
    left_out = Counter(
        {why: draw(st.integers(0, 3)) for why in ("filter", "zero-weight", "empty", "header")}
    )
    rows = [[*map(cell, person), "complete", draw(weights)] for person in drawn.rows]
    others = [[*somebody, "preview", 1.25]] * left_out["filter"]
    others += [[*somebody, "complete", 0]] * left_out["zero-weight"]
    for row in others:
        rows.insert(draw(st.integers(0, len(rows))), row)
    rows = [[1001 + i, *row] for i, row in enumerate(rows)]
    sum_of_weights = sum(row[-1] for row in rows)
    header = ["respondent_id", drawn.grouping, drawn.question, "progress", "weight"]
    others = [header] * left_out["header"]
    others += [draw(st.sampled_from([[], [None] * 5])) for _ in range(left_out["empty"])]
    for row in others:
        rows.insert(draw(st.integers(1, len(rows) - 1)), row)
    if draw(st.booleans()):
        rows.append(["Total", None, None, None, sum_of_weights])
        left_out["total"] = 1
    left_out["note"] = draw(st.integers(0, 2))
    rows += [[note, None, None, None, None] for note in NOTES[: left_out["note"]]]
    needed = {"items": (drawn.question,), "by": (drawn.grouping,), "weight": "weight"}
    needed["where"] = ("progress=complete",)
    ungrouped = sum(group is None for group, _ in drawn.rows)
    flags = {"shape": "respondents", **needed}
    return drawn, Table(header, rows, flags, needed, dict(left_out), ungrouped)


@pytest.mark.parametrize("medium", GRIDS)
@examples(15)
@given(export=exports(), flagged=st.booleans())
def test_each_reason_among_respondents(medium, export, flagged):
    drawn, table = export
    dataset = reading(table, medium, flagged)
    assert found(dataset) == drawn.tally()
    assert account_of(dataset) == table.account()


@pytest.mark.parametrize("layout", ["long", "crosstab", "turned crosstab"])
@examples(10)
@given(data=st.data(), medium=media, flagged=st.booleans())
def test_a_label_that_the_user_leaves_out(layout, data, medium, flagged):
    drawn, _ = data.draw(tables("crosstab", missing_answers=False))
    more = {(group, "Not eligible"): 401 + 97 * i for i, group in enumerate(drawn.groups)}
    everybody = replace(drawn, answers=(*drawn.answers, "Not eligible"), cells=drawn.cells | more)
    if layout == "long":
        table, rows = long_counts(everybody), len(drawn.groups)
    else:
        table, rows = crosstab(everybody, turned=layout != "crosstab"), int(layout == "crosstab")
    # Without that label, another may be the last.
    table = replace(table, left_out={"asked": rows}, lines=(*table.lines, *lines_of(drawn)))
    dataset = reading(table, medium, flagged, leave_out=("Not eligible",))
    assert found(dataset) == drawn.tally()
    assert account_of(dataset) == table.account()
    assert omissions(dataset) == {("Not eligible", "asked")}


PUBLISHED = People(
    "Arm",
    "Best response",
    ("Drug", "Placebo"),
    ("CR", "PR", "SD"),
    {("Drug", "CR"): 37, ("Drug", "PR"): 149, ("Drug", "SD"): 64}
    | {("Placebo", "CR"): 112, ("Placebo", "PR"): 23, ("Placebo", "SD"): 41},
)


@examples(30)
@given(
    st.sets(st.sampled_from(["title", "base", "percentages", "total", "statistics", "note"])),
    st.booleans(),
    grids,
    st.booleans(),
)
def test_each_reason_in_a_published_table(parts, total_column, medium, flagged):
    table = crosstab(PUBLISHED, totals=("groups",) if total_column else ())
    bases = [sum(column) for column in list(zip(*table.rows, strict=True))[1:]]
    rows, left_out, labelled = [], Counter(), set()

    def add(row, reason):
        rows.append(row)
        left_out[reason] += 1
        if row[0] and reason != "note":
            labelled.add((row[0], reason))

    if "base" in parts:
        add(["Base", *bases], "base")
    for label, *counts in table.rows:
        rows.append([label, *counts])
        if "percentages" in parts:
            shown = [f"{n / base:.1%}" for n, base in zip(counts, bases, strict=True)]
            add([None, *shown], "percentages")
    if "total" in parts:
        add(["Total", *bases], "total")
    if "statistics" in parts:
        add(["Mean", *(2.11, 1.59, 1.89)[: len(bases)]], "statistics")
    if "note" in parts:
        add([None] * len(table.header), "empty")
        add([NOTES[0]], "note")
    if total_column:
        labelled.add(("Total", "total"))
    title = [["Table 3. Best response by arm"], []] if "title" in parts else []
    with written([*title, table.header, *rows], medium) as source:
        dataset = load(source, **(table.flags if flagged else table.needed))
    assert found(dataset) == PUBLISHED.tally()
    assert account_of(dataset) == {"read": len(rows), "used": 3, "left_out": dict(left_out)}
    assert {own for own in omissions(dataset) if own[1] != "note"} == labelled


SECTIONS = [
    ["Characteristic", "Drug", "Placebo"],
    ["Smoker", None, None],
    ["Yes", 37, 112],
    ["No", 213, 64],
    ["Stage", None, None],
    ["I", 101, 23],
    ["II", 82, 96],
    ["III", 67, 57],
]


@pytest.mark.parametrize("medium", GRIDS)
def test_headings_and_questions_that_were_not_chosen(medium):
    with written(SECTIONS, medium) as source:
        both, one = load(source), load(source, items="Stage")
    assert [tally.sizes.tolist() for tally in both.tallies] == [[250, 176], [250, 176]]
    assert one.tallies[0].counts.tolist() == [[101, 23], [82, 96], [67, 57]]
    assert account_of(both) == {"read": 7, "used": 5, "left_out": {"heading": 2}}
    assert account_of(one) == {"read": 7, "used": 3, "left_out": {"heading": 2, "unused": 2}}


@pytest.mark.parametrize("medium", MEDIA)
def test_columns_that_are_left_out_are_named_and_cost_no_row(medium):
    grid = [
        ["Response", "Drug", "Drug %", "Placebo", "Placebo %", "Total"],
        ["CR", 37, 14.8, 112, 63.6, 149],
        ["PR", 149, 59.6, 23, 13.1, 172],
        ["SD", 64, 25.6, 41, 23.3, 105],
    ]
    with written(grid, medium) as source:
        dataset = load(source)
    assert found(dataset) == PUBLISHED.tally()
    assert account_of(dataset) == {"read": 3, "used": 3, "left_out": {}}
    percentages = {("Drug %", "percentages"), ("Placebo %", "percentages")}
    assert omissions(dataset) == {("Total", "total"), *percentages}


NOTHING = [None, None]


@pytest.mark.parametrize("medium", GRIDS)
def test_a_row_of_separators_is_nobody_beside_a_column_that_is_always_filled(medium):
    rows = [["F", "Y"], NOTHING, ["M", None], ["F", "N"], NOTHING, ["M", "Y"], ["F", "Y"]]
    with written([["Sex", "Smoker"], *rows], medium) as source:
        dataset = load(source, items="Smoker")
    assert found(dataset)["counts"] == {"All": {"N": 1, "Y": 3}}
    assert found(dataset)["missing"] == {"All": 1}
    assert account_of(dataset) == {"read": 7, "used": 5, "left_out": {"empty": 2}}


@pytest.mark.parametrize("medium", GRIDS)
def test_otherwise_it_is_somebody_who_answered_nothing(medium):
    rows = [["F", "Y"], NOTHING, ["M", None], [None, "N"], NOTHING, ["M", "Y"], ["F", "Y"]]
    with written([["Sex", "Smoker"], *rows], medium) as source:
        dataset = load(source, items="Smoker")
    assert found(dataset)["counts"] == {"All": {"N": 1, "Y": 3}}
    assert found(dataset)["missing"] == {"All": 3}
    assert account_of(dataset) == {"read": 7, "used": 7, "left_out": {}}


@pytest.mark.parametrize("medium", ["csv", "large csv"])
def test_after_the_last_row_of_data_it_is_nobody(medium):
    rows = [["F", "Y"], ["M", None], [None, "N"], ["M", "Y"], NOTHING, NOTHING]
    with written([["Sex", "Smoker"], *rows], medium) as source:
        dataset = load(source, items="Smoker")
    assert found(dataset)["missing"] == {"All": 1}
    assert account_of(dataset) == {"read": 6, "used": 4, "left_out": {"empty": 2}}


@pytest.mark.parametrize("medium", GRIDS)
def test_a_box_that_all_the_others_ticked_does_not_make_it_nobody(medium):
    rows = [[1, 1], NOTHING, [1, None], NOTHING, [1, 1]]
    with written([["Tea", "Milk"], *rows], medium) as source:
        dataset = load(source, ticks=("Tea", "Milk"))
    assert found_ticks(dataset) == {"All": {"Tea": (3, 5), "Milk": (2, 5)}}
    assert account_of(dataset) == {"read": 5, "used": 5, "left_out": {}}


@examples(6)
@given(exports())
def test_a_result_file_holds_the_account(export):
    drawn, table = export
    options = table.flags | {"header_rows": 1, "tables": ["proportions"], "check": False}
    with written([table.header, *table.rows], "csv") as source:
        (first,) = mnci.build(source, **options).save(source.with_name("first.json"))
        (again,) = mnci.build(first).save(source.with_name("again.json"))
        records = [json.loads(path.read_text("utf-8")) for path in (first, again)]
    assert table.account()["used"] == sum(group is not None for group, _ in drawn.rows)
    assert [record["reading"]["account"] for record in records] == [table.account()] * 2
