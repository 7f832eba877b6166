"""Tables in which a guess could remove somebody, or misread them."""

import subprocess
from collections import Counter

import pandas as pd
import pyreadstat
import pytest

import mnci_report as mnci
from mnci_report.base.errors import InputError
from tests.conftest import program
from tests.read.helpers import lines, load, named_by, read_or_stop, stop, table, tables, ticked

# Labels that look like statistics, bases or counts


@pytest.mark.parametrize(
    "labels",
    [
        ("CR", "NE", "PR", "SD"),
        ("CR", "PR", "SD", "PD"),
        ("SD", "D", "A", "SA"),
        ("NW", "NE", "SW", "SE"),
        ("DK", "SE", "CI", "FI"),
    ],
)
def test_a_row_is_not_a_statistic_for_its_name(labels, write):
    high, low = (14, 33, 52, 27), (6, 47, 21, 36)
    rows = [f"{label},{x},{y}" for label, x, y in zip(labels, high, low, strict=True)]
    assert table(load(write(lines("Outcome,High dose,Low dose", *rows)))) == {
        "High dose": dict(zip(labels, high, strict=True)),
        "Low dose": dict(zip(labels, low, strict=True)),
    }


@pytest.mark.parametrize("kept", [False, True])
@pytest.mark.parametrize(("first", "label", "last"), [("BF", "CI", "ML"), ("NO", "SE", "FI")])
def test_a_column_is_not_a_statistic_for_its_name(first, label, last, kept, write):
    path = write(lines(f"Trust,{first},{label},{last}", "High,211,163,87", "Low,74,119,152"))
    assert table(load(path, keep=(label,) if kept else ())) == {
        first: {"High": 211, "Low": 74},
        label: {"High": 163, "Low": 119},
        last: {"High": 87, "Low": 152},
    }


@pytest.mark.parametrize(
    "text",
    [
        lines("id,Arm,Years,T,N", "1,A,52,2,1", "2,B,67,1,0", "3,A,44,4,3", "4,B,71,2,2")
        + lines("5,A,58,2,0", "6,B,63,3,1", "7,B,49,1,2"),
        lines("patient_id,N,T,M,Arm", "11,1,2,0,A", "12,2,1,0,B", "13,3,4,1,A", "14,2,2,0,B")
        + lines("15,1,2,1,A", "16,1,3,0,B", "17,2,1,0,B"),
    ],
    ids=["last", "first"],
)
def test_the_stage_n_is_not_a_count(text, write):
    assert table(load(write(text), items="T", by="Arm")) == {
        "A": {"1": 0, "2": 2, "3": 0, "4": 1},
        "B": {"1": 2, "2": 1, "3": 1, "4": 0},
    }


@pytest.mark.parametrize(
    "counts",
    [{"Vaccine": (12, 139), "Control": (43, 101)}, {"X": (57, 22), "Z": (35, 48), "W": (9, 61)}],
)
def test_columns_called_y_and_n(counts, write):
    path = write(lines("Site,Y,N", *(f"{site},{y},{n}" for site, (y, n) in counts.items())))
    dataset = read_or_stop(path, {"shape": "crosstab", "groups_in": "rows", "keep": ("N",)})
    assert table(dataset) == {site: {"Y": y, "N": n} for site, (y, n) in counts.items()}


@pytest.mark.parametrize("name", ["N", "n"])
@pytest.mark.parametrize("corrected", [False, True])
def test_a_population_size_is_not_a_count(name, corrected, write):
    rows = [
        ("Own" if i % 5 < 3 else "Rent", 3 + i % 4, 1 + i % 3, 1 + i % 2, (60, 85, 70)[i % 3])
        for i in range(30)
    ]
    path = write(lines(f"home,wt,area,block,{name}", *(",".join(map(str, row)) for row in rows)))
    design = {"strata": ("area",), "cluster": ("block",), "fpc": (name,) if corrected else ()}
    dataset = load(path, items="home", weight="wt", **design)
    assert table(dataset) == {"All": {"Own": 18, "Rent": 12}}
    sums = [sum(row[1] for row in rows if row[0] == home) for home in ("Own", "Rent")]
    assert dataset.tallies[0].sums.ravel().tolist() == pytest.approx(sums)


# People who look like a header, a note, a total or nobody


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        (
            ("Cat,Dog,Fish", ",Dog,", "Cat,Dog,Fish", "Cat,,", "Cat,Dog,Fish", ",,Fish", "Cat,,"),
            {"Cat": (4, 6), "Dog": (3, 6), "Fish": (3, 6)},
        ),
        (
            ("Radio,Print", "Radio,", ",Print", "Radio,Print", "Radio,", "Radio,Print"),
            {"Radio": (4, 5), "Print": (3, 5)},
        ),
    ],
)
def test_whoever_ticked_everything_is_no_repeat_of_the_header(rows, expected, write):
    assert ticked(load(write(lines(*rows)), ticks="*")) == expected


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        (
            ("Cat,Dog,Fish", ",1,", ",,", "1,1,", ",,", ",,", "1,,1"),
            {"Cat": (2, 6), "Dog": (2, 6), "Fish": (1, 6)},
        ),
        (("Radio,Print", "x,", "x,x", ",", "x,"), {"Radio": (3, 4), "Print": (1, 4)}),
    ],
)
def test_whoever_ticked_nothing_is_in_the_base(rows, expected, write):
    remedies = {"blank": "no", "shape": "respondents"}
    assert ticked(read_or_stop(write(lines(*rows)), remedies, ticks="*")) == expected


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        (
            ("Hand,Sport", "L,Golf", "R,Judo", "R,Golf", "R,Judo", "L,Judo", ",", "R,", "L,", "R,"),
            {"L": 3, "R": 5},
        ),
        (
            ("Hand,Sport,Club", "Left,Golf,Y", "Right,Judo,N", "Right,Golf,Y", "", "Left,,"),
            {"Left": 2, "Right": 2},
        ),
    ],
)
def test_the_last_people_are_not_notes(rows, expected, write):
    remedies = {"shape": "respondents", "keep": tuple(expected), "cells": f"1:{len(rows)}"}
    dataset = read_or_stop(write(lines(*rows)), remedies, items="Hand")
    assert table(dataset) == {"All": expected}


@pytest.mark.parametrize(
    "rows",
    [
        ("Loss,Eye", "Slight,L", "Severe,R", "Slight,R", "Severe,L", "Slight,L", "Total,R"),
        ("Loss,Age", "Slight,61", "Severe,47", "Slight,55", "Severe,72", "Slight,38", "Total,66"),
    ],
)
def test_the_last_person_is_not_a_total(rows, write):
    remedies = {"shape": "respondents", "keep": ("Total",)}
    dataset = read_or_stop(write(lines(*rows)), remedies, items="Loss")
    assert table(dataset) == {"All": {"Severe": 2, "Slight": 3, "Total": 1}}


@pytest.mark.parametrize("size", [60, 60_000], ids=["small", "large"])
@pytest.mark.parametrize("identified", [False, True])
def test_a_closing_total_is_nobody_at_any_size(size, identified, write):
    people = [
        (("Northern", "Southern")[i % 2], ("Approve", "Oppose", "Unsure")[i % 7 % 3], 0.25 + i % 5)
        for i in range(size)
    ]
    rows = ["region,view,wt", *(",".join(map(str, person)) for person in people)]
    total = sum(weight for *_, weight in people)
    if identified:
        rows = [f"{i or 'id'},{row}" for i, row in enumerate(rows)]
    path = write(lines(*rows, f"Total,,,{total}" if identified else f"Total,,{total}"))
    assert (path.stat().st_size > 2**20) == (size > 60)
    sums = Counter()
    for region, _, weight in people:
        sums[region] += weight
    dataset = load(path, items=("region", "view"), weight="wt")
    regions, views = dataset.tallies
    assert table(dataset) == {"All": {"Northern": size // 2, "Southern": size // 2}}
    assert regions.sums.ravel().tolist() == pytest.approx([sums["Northern"], sums["Southern"]])
    assert views.missing is None or views.missing.tolist() == [0]
    assert views.weights.respondents == size


# Headers


@pytest.mark.parametrize(
    "rows",
    [
        ("Length,Q1,Q2", "Minutes spent,Where do you live?,How do you get to work?"),
        ("Score,Q1,Q2", "Points out of 50,Type of place where you live,Usual way of going to work"),
    ],
)
def test_a_row_of_question_texts_is_not_a_person(rows, write):
    people = (
        "12,Town,Bus",
        "31,City,Car",
        "8,Town,Bus",
        "19,City,Bus",
        "44,Town,Car",
        "7,City,Bus",
    )
    dataset = read_or_stop(write(lines(*rows, *people)), {"header_rows": 2}, items="Q2")
    assert table(dataset) == {"All": {"Bus": 4, "Car": 2}}


@pytest.mark.parametrize(
    "stamps",
    [
        [f"2021-09-{day:02} {day + 7}:15" for day in range(3, 9)],
        [f"{day}/10/2022" for day in range(13, 19)],
    ],
)
def test_the_first_person_does_not_become_the_names(stamps, write):
    answers = ("Tea,Home", "Milk,Office", "Tea,Office", "Tea,Home", "Milk,Home", "Tea,Home")
    path = write(lines(*map(",".join, zip(stamps, answers, strict=True))))
    assert named_by(stop(path), {"header_rows": 0})
    found = list(tables(load(path, header_rows=0)).values())
    assert {"All": {"Milk": 2, "Tea": 4}} in found
    assert {"All": {"Home": 4, "Office": 2}} in found


@pytest.mark.parametrize(
    ("header", "people"),
    [
        ("Exposed,Ill", ("Exposed,Well", "Unexposed,Ill", "Exposed,Well", "Unexposed,Well")),
        ("Smoker,Employed", ("Smoker,Retired", "Never,Employed", "Never,Retired") * 2),
    ],
)
def test_names_that_are_also_answers(header, people, write):
    found = tables(read_or_stop(write(lines(header, *people)), {"header_rows": 1}))
    columns = zip(*(person.split(",") for person in people), strict=True)
    assert found == {
        name: {"All": Counter(column)}
        for name, column in zip(header.split(","), columns, strict=True)
    }


@pytest.mark.parametrize("twin", ["Which one?", "Reason"])
def test_two_columns_of_one_name(twin, write):
    rows = (
        "2023-05-02 09:30,Pupil,Cost,Damp",
        "2023-05-02 14:10,Parent,Space,Light",
        "2023-05-03 08:45,Parent,Space,Light",
        "2023-05-04 16:20,Teacher,Noise,Light",
        "2023-05-04 17:05,Teacher,Noise,Cold",
    )
    dataset = load(write(lines(f"Submitted,Who,{twin},{twin}", *rows)))
    assert [table(dataset, i)["All"] for i in range(len(dataset.tallies))] == [
        {"Parent": 2, "Pupil": 1, "Teacher": 2},
        {"Cost": 1, "Noise": 2, "Space": 2},
        {"Cold": 1, "Damp": 1, "Light": 3},
    ]


# Tables of counts


@pytest.mark.parametrize("codes", [("1", "2", "3"), ("10", "20", "90")])
def test_a_column_of_codes_before_the_labels(codes, write):
    rows = ("Married,731,688", "Single,402,519", "Widowed,57,164")
    path = write(lines("Code,Status,Urban,Rural", *map(",".join, zip(codes, rows, strict=True))))
    assert table(load(path)) == {
        "Urban": {"Married": 731, "Single": 402, "Widowed": 57},
        "Rural": {"Married": 688, "Single": 519, "Widowed": 164},
    }


@pytest.mark.parametrize("with_total", [True, False])
def test_a_table_of_areas_is_not_a_few_respondents(with_total, write):
    rows = [
        "year,area,area code,Kind,All homes,Gas,Oil,Wood",
        "2021,Whole island,X00,Total,48211,30118,13592,4501",
        "2021,Eastmark,X01,Total,41377,27903,10250,3224",
        "2021,Westmark,X02,Total,6834,2215,3342,1277",
    ]
    sums = ("All homes", "Whole island")
    if not with_total:
        del rows[1]
        sums = sums[:1]
    remedies = {"shape": "crosstab", "groups_in": "rows", "leave_out": sums}
    (tally,) = read_or_stop(write(lines(*rows)), remedies).tallies
    counts, areas, fuels = tally.counts.T, tally.groups, tally.categories
    if "Gas" in areas:
        counts, areas, fuels = counts.T, fuels, areas
    assert counts.tolist() == [[27903, 10250, 3224], [2215, 3342, 1277]]
    assert tuple(fuels) == ("Gas", "Oil", "Wood")
    assert "Eastmark" in areas[0]
    assert "Westmark" in areas[1]


@pytest.mark.parametrize(
    "notes",
    [
        ("", "", '"","Small numbers were swapped between areas so that"', '"","nobody is known."'),
        ("", ",Crown copyright; taken from the register in May."),
    ],
)
def test_a_note_in_the_second_column(notes, write):
    path = write(lines('"Rooms","Inner","Outer"', '"One",3175,1208', '"Several",5621,7743', *notes))
    assert table(read_or_stop(path, {"shape": "crosstab", "cells": "A1:C3"})) == {
        "Inner": {"One": 3175, "Several": 5621},
        "Outer": {"One": 1208, "Several": 7743},
    }


@pytest.mark.parametrize("everybody", ["All adults", "Persons"])
def test_a_block_that_sums_the_other_blocks(everybody, write):
    text = lines(
        f"Health,{everybody},,,Urban,,,Rural,,",
        ",Total,Working,Retired,Total,Working,Retired,Total,Working,Retired",
        "Good,712,489,223,431,317,114,281,172,109",
        "Poor,334,131,203,175,83,92,159,48,111",
    )
    assert table(load(write(text))) == {
        "Urban, Working": {"Good": 317, "Poor": 83},
        "Urban, Retired": {"Good": 114, "Poor": 92},
        "Rural, Working": {"Good": 172, "Poor": 48},
        "Rural, Retired": {"Good": 109, "Poor": 111},
    }


@pytest.mark.parametrize(
    "rows",
    [
        (
            "Unweighted base,1200,270,930",
            "Weighted base,1200,500,700",
            "Agree,710,325,385",
            ",59%,65%,55%",
            "Disagree,490,175,315",
            ",41%,35%,45%",
        ),
        (
            "Agree,710,325,385",
            "Disagree,490,175,315",
            "Weighted total,1200,500,700",
            "Unweighted total,1200,270,930",
        ),
    ],
    ids=["above", "below"],
)
def test_weighted_counts_are_not_people(rows, write):
    said = str(stop(write(lines("View,Total,Young,Old", *rows))))
    assert "weighted" in said.casefold()
    assert "270" in said


@pytest.mark.parametrize(
    "title", ["Table 7. Homes by tenure (in thousands)", "Homes by tenure, thousands"]
)
def test_thousands_are_not_people(title, write):
    path = write(lines(title, "", "Tenure,Flats,Houses", "Owned,1873,9214", "Rented,3306,2751"))
    assert "thousands" in str(stop(path))


@pytest.mark.parametrize("name", ["Margin of Error", "Standard error"])
def test_a_margin_of_error_is_not_a_group(name, write):
    path = write(lines(f"Travel,Estimate,{name}", "Car,8421,212", "Bus,1377,96", "Foot,640,58"))
    error = stop(path)
    assert name in str(error)
    assert named_by(error, {"keep": (name,)})
    assert table(load(path, keep=(name,)))[name] == {"Car": 212, "Bus": 96, "Foot": 58}
    assert table(load(path, leave_out=(name,))).popitem()[1] == {
        "Car": 8421,
        "Bus": 1377,
        "Foot": 640,
    }


# Cells that may list several options


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (
            ("gas wood", "coal dung", "wood solar", "gas oil", "gas wood", "coal dung", "gas wood"),
            {"gas": 4, "wood": 4, "coal": 2, "dung": 2, "solar": 1, "oil": 1},
        ),
        (
            ("maize rice", "rice beans", "maize beans", "maize rice", "yam rice"),
            {"maize": 3, "rice": 4, "beans": 2, "yam": 1},
        ),
    ],
)
def test_options_that_spaces_separate(cells, expected, write):
    path = write(lines("id,uses", *(f"{i},{cell}" for i, cell in enumerate(cells, 1))))
    dataset = read_or_stop(path, {"tick_separator": "space"}, ticks="uses")
    assert ticked(dataset) == {item: (n, len(cells)) for item, n in expected.items()}


@pytest.mark.parametrize(
    "cells",
    [
        ("Employed", "Employed; on leave", "Retired", "Employed", "Student", "Employed; on leave"),
        ("Owner", "Tenant|furnished", "Tenant", "Owner", "Tenant|furnished", "Tenant", "Lodger"),
    ],
)
def test_a_qualifier_that_never_stands_alone_is_no_option(cells, write):
    path = write(lines("id,work", *(f"{i},{cell}" for i, cell in enumerate(cells, 1))))
    dataset = read_or_stop(path, {"tick_separator": "none"}, items="work")
    assert dataset.ticks is None
    assert table(dataset) == {"All": Counter(cells)}


def test_cells_that_clearly_list_options_still_give_items(write):
    cells = ("Bus", "Bus;Tram", "Tram", "Ferry;Bus", "Ferry", "Tram;Ferry;Bus", "Bus")
    path = write(lines("id,rides", *(f"{i},{cell}" for i, cell in enumerate(cells, 1))))
    assert ticked(load(path, items="rides")) == {"Bus": (5, 7), "Tram": (3, 7), "Ferry": (3, 7)}


# Missing answers and labels


@pytest.mark.parametrize(("unasked", "unticked"), [("NA", "-9"), ("-8", "-99")])
def test_two_missing_codes_do_not_both_mean_no(unasked, unticked, write):
    asked = [f"1,{unticked}", "1,1", f"{unticked},1", f"1,{unticked}"]
    rows = [*asked[:2], *[f"{unasked},{unasked}"] * 3, *asked[2:]]
    path = write(lines("id,use_a,use_b", *(f"{i},{row}" for i, row in enumerate(rows, 1))))
    try:
        dataset = load(path, ticks="use_*", missing_codes=(unasked, unticked))
    except InputError as error:
        if not named_by(error, {"no": (unticked,)}):
            raise
        dataset = load(path, ticks="use_*", missing_codes=unasked, no=(unticked,))
    assert list(ticked(dataset).values()) == [(3, 4), (2, 4)]


@pytest.mark.parametrize(
    ("rows", "expected", "missing"),
    [
        (
            ("East,Agree,44", "East,,6", "West,Oppose,38", "West,,11"),
            {"East": {"Agree": 44, "Oppose": 0}, "West": {"Agree": 0, "Oppose": 38}},
            [6, 11],
        ),
        (
            ("East,Agree,44", "East,Oppose,19", "East,,6", "West,Oppose,38", "West,,11"),
            {"East": {"Agree": 44, "Oppose": 19}, "West": {"Agree": 0, "Oppose": 38}},
            [6, 11],
        ),
    ],
)
def test_a_blank_answer_does_not_repeat_the_one_above(rows, expected, missing, write):
    path = write(lines("site,view,n", *rows))
    dataset = read_or_stop(path, {"shape": "long", "count": "n"}, items="view", by="site")
    assert table(dataset) == expected
    assert dataset.tallies[0].missing.tolist() == missing


@pytest.mark.parametrize(
    ("name", "writer"), [("pain.sav", pyreadstat.write_sav), ("pain.dta", pyreadstat.write_dta)]
)
def test_codes_that_share_a_label_stay_apart(name, writer, tmp_path):
    codes = [1] * 4 + [2] * 1 + [3] * 5 + [4] * 2 + [5] * 3
    labels = {1: "No pain", 2: "-", 3: "-", 4: "-", 5: "Worst pain"}
    frame = pd.DataFrame({"id": range(1, 16), "pain": codes})
    writer(frame, str(tmp_path / name), variable_value_labels={"pain": labels})
    (tally,) = load(tmp_path / name, items="pain").tallies
    assert tally.counts.ravel().tolist() == [4, 1, 5, 2, 3]
    assert len(set(tally.categories)) == 5
    assert (tally.categories[0], tally.categories[-1]) == ("No pain", "Worst pain")


@pytest.mark.parametrize(
    "column",
    [
        'structure(c(1, 3, 2, 1, 1, 3, 1), labels = c(Never = "1", Weekly = "2", Daily = "3"))',
        'structure(c("1", "3", "2", "1", "1", "3", "1"), '
        "labels = c(Never = 1, Weekly = 2, Daily = 3))",
    ],
    ids=["labels as text", "codes as text"],
)
def test_labels_find_codes_of_another_type(column, tmp_path):
    script = f'd <- data.frame(id = 1:7); d$sport <- {column}; saveRDS(d, "sport.rds")'
    subprocess.run([program("Rscript"), "-e", script], cwd=tmp_path, check=True, timeout=60)
    dataset = load(tmp_path / "sport.rds", items="sport")
    assert table(dataset) == {"All": {"Never": 4, "Weekly": 1, "Daily": 2}}


# Long counts, however they are grouped

WITH_TOTALS = lines(
    "coast,age,view,count",
    *("East,Young,for,52", "East,Young,against,29", "East,Old,for,37", "East,Old,against,66"),
    *("East,Total,for,89", "East,Total,against,95"),
    *("West,Young,for,18", "West,Young,against,71", "West,Old,for,43", "West,Old,against,24"),
    *("West,Total,for,61", "West,Total,against,95"),
)


@pytest.mark.parametrize("label", ["Total", "All"])
@pytest.mark.parametrize(
    "options",
    [
        {"by": "coast"},
        {"banner": ("coast",)},
        {"by": "coast", "strata": ("coast",)},
        {"by": "coast", "strata": ("age",)},
    ],
    ids=["by", "banner", "strata", "strata with totals"],
)
def test_totals_in_another_column_are_not_counted_again(label, options, write):
    dataset = load(write(WITH_TOTALS.replace("Total", label)), items="view", **options)
    assert table(dataset) == {
        "East": {"for": 89, "against": 95},
        "West": {"for": 61, "against": 95},
    }


def test_nor_with_paired_answers(write):
    text = WITH_TOTALS.replace("coast", "before").replace("view", "after")
    path = write(text.replace("East", "for").replace("West", "against"))
    assert table(load(path, paired=("before", "after"))) == {
        "before": {"for": 89 + 95, "against": 61 + 95},
        "after": {"for": 89 + 61, "against": 95 + 95},
    }


@pytest.mark.parametrize("stack", ["question", "item"])
@pytest.mark.parametrize("key", ["by", "banner"])
def test_two_questions_are_not_pooled(key, stack, write):
    text = lines(
        f"{stack},site,answer,count",
        *("cycles,P,yes,23", "cycles,P,no,127", "cycles,Q,yes,41", "cycles,Q,no,79"),
        *("drives,P,yes,112", "drives,P,no,38", "drives,Q,yes,67", "drives,Q,no,53"),
    )
    assert tables(load(write(text), **{key: ("site",)})) == {
        "cycles": {"P": {"yes": 23, "no": 127}, "Q": {"yes": 41, "no": 79}},
        "drives": {"P": {"yes": 112, "no": 38}, "Q": {"yes": 67, "no": 53}},
    }


@pytest.mark.parametrize("options", [{}, {"banner": ("arm",)}], ids=["guessed", "banner"])
def test_the_total_excludes_missing_answers_in_no_group(options, write):
    text = lines(
        "arm,response,n",
        *("X,better,58", "X,worse,27", "X,,4", "Z,better,36", "Z,worse,49", "Z,,8"),
        *(",better,6", ",worse,13", ",,11"),
    )
    dataset = load(write(text), total=True, **options)
    assert table(dataset)["Total"] == {"better": 58 + 36 + 6, "worse": 27 + 49 + 13}
    assert dataset.tallies[0].missing.tolist() == [4 + 8 + 11, 4, 8]


# Identifiers, weights and designs


@pytest.mark.parametrize(("own", "other"), [("id", "record.id"), ("participant_id", "case_id")])
def test_a_unique_identifier_settles_that_rows_are_people(own, other, write):
    rows = ("1,1,index,ill", "2,1,contact,well", "3,1,contact,ill", "4,1,contact,well")
    rows += ("5,5,index,ill", "6,5,contact,well", "7,5,contact,well", "8,8,index,well")
    path = write(lines(f"{own},{other},role,health", *rows, "9,8,contact,ill"))
    assert table(load(path, items="health", by="role")) == {
        "contact": {"ill": 2, "well": 4},
        "index": {"ill": 2, "well": 1},
    }


@pytest.mark.parametrize("where", ["tested=1", "tested!=0"])
def test_a_row_that_a_filter_excludes_needs_no_weight(where, write):
    """The expected values are from R's survey package:

    i <- 0:47
    d <- data.frame(high = as.numeric(i %% 7 < 3), tested = i %% 5 != 2, wt = 1 + i %% 6 / 2,
                    area = i %% 4, block = i %/% 4 %% 3)
    d$wt[!d$tested] <- 0
    design <- svydesign(~block, strata = ~area, weights = ~wt, data = d, nest = TRUE)
    svymean(~high, subset(design, tested))
    """
    rows = [
        f"{'High' if i % 7 < 3 else 'Low'},{'0,' if i % 5 == 2 else f'1,{1 + i % 6 / 2}'},"
        f"{i % 4},{i // 4 % 3}"
        for i in range(48)
    ]
    path = write(lines("sugar,tested,wt,area,block", *rows))
    design = {"weight": "wt", "strata": "area", "cluster": "block"}
    tally = mnci.tabulate(path, "sugar", where=where, **design)
    result, high = mnci.proportions(tally), tally.categories.index("High")
    assert result.estimate.ravel()[high] == pytest.approx(0.4161849711)
    assert result.standard_error.ravel()[high] == pytest.approx(0.0566375721)


@pytest.mark.parametrize("weighted", [True, False])
def test_a_question_with_one_answer_does_not_stop_the_report(weighted, write):
    people = [
        ("Child" if i % 2 else "Adult", "Yes" if i % 4 == 0 else "No", "Yes" if i % 3 else "No")
        for i in range(48)
    ]
    rows = [f"{','.join(person)},{1 + i % 5}" for i, person in enumerate(people)]
    path = write(lines("age,drives,swims,wt", *rows))
    report = mnci.build(
        path,
        items=["drives", "swims"],
        where="age=Child",
        weight="wt" if weighted else None,
        tables=["proportions"],
        check=False,
    )
    drives, swims = (
        dict(zip(result.tally.categories, result.estimate.ravel().tolist(), strict=True))
        for result in report.results["proportions"]
    )
    weights = {i: 1 + i % 5 if weighted else 1 for i in range(1, 48, 2)}
    swimmers = sum(weight for i, weight in weights.items() if i % 3)
    assert drives == pytest.approx({"No": 1, "Yes": 0})
    assert swims["Yes"] == pytest.approx(swimmers / sum(weights.values()))


@pytest.mark.parametrize(
    "answers",
    [
        pd.Series([0, 1, 0, 0] * 200, name="relapsed"),
        pd.Series([1.0, 0.0, 1.0] * 150),
    ],
    ids=["integers", "floats"],
)
def test_a_column_of_answers_is_not_a_list_of_counts(answers):
    with pytest.raises(InputError, match="tabulate"):
        mnci.proportions(answers)


@pytest.mark.parametrize(
    "counts",
    [
        pd.Series([34, 0, 1, 15]),
        pd.Series({"a": 1, "b": 0, "c": 1}),
        pd.Series([3 + i * 7 % 41 for i in range(300)]),
    ],
    ids=["few", "zeros and ones", "many"],
)
def test_real_counts_still_work(counts):
    estimates = mnci.proportions(counts).estimate.ravel().tolist()
    assert estimates == pytest.approx((counts / counts.sum()).tolist())


@pytest.mark.parametrize(("name", "size"), [("id", 700), ("ticket", 450)])
def test_an_identifier_makes_no_groups(name, size, write):
    rows = (f"{5000 + i},{('Yes', 'No', 'No')[i % 3]}" for i in range(size))
    assert name in str(stop(write(lines(f"{name},view", *rows)), items="view", by=name))
