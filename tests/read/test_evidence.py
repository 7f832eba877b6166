"""The rules of evidence, each beside the table that is most like its own and must not change."""

import pandas as pd
import pyreadstat
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from tests.read.helpers import lines, load, named_by, said, stop, table, ticked


def rows(text):
    """A file's text from its rows, which are written with a bar between them."""
    return lines(*text.split("|"))


def counts(dataset):
    return dataset.tallies[0].counts.T.tolist()


# Tables of counts


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Bothered,n|Not at all,42|A little,28|A lot,14", [[42, 28, 14]]),
        ("Diagnosis,n|ALL,12|AML,8|CML,4", [[12, 8, 4]]),
        ("Pain,n|Low (0-3),10|Average (4-6),21|High (7-10),5", [[10, 21, 5]]),
        ("Ligament,A,B|ACL,40,32|PCL,10,8|LCL,5,9", [[40, 10, 5], [32, 8, 9]]),
        ("group,answer,n|A,+,40|A,±,11|A,-,5", [[40, 11, 5]]),
        ('"Response, No. (%)",A,B|Yes,60,45|No,40,55', [[60, 40], [45, 55]]),
        ("q,n|No patients,120|Some patients,190|All patients,260", [[120, 190, 260]]),
        ("q,n|Only men,120|Only women,190|Both sexes,260|Neither,30", [[120, 190, 260, 30]]),
        ("Doses,n|One,14|Two,28|All three,142", [[14, 28, 142]]),
        ("Home,A,B|Both parents,212,195|Mother,48,54|Father,9,6", [[212, 48, 9], [195, 54, 6]]),
        ("Means,A,B|Bed net,212,195|Spray,48,54|Coil,9,6", [[212, 48, 9], [195, 54, 6]]),
        ("Kind,A,B|Total,55 (27),20 (14)|Partial,148 (73),123 (86)", [[55, 148], [20, 123]]),
        ("Kind,n|Total,55|Partial,59|None,89|Grand Total,203", [[55, 59, 89]]),
        ("Nerve,A,B|Ulnar,27,79|Median,49,54|Radial,47,89", [[27, 49, 47], [79, 54, 89]]),
        ("Answer,Full time,Low income|Yes,61,12|No,79,82", [[61, 79], [12, 82]]),
        ("Answer,Code,Tests|Yes,44,62|No,27,20|Unsure,31,9", [[44, 27, 31], [62, 20, 9]]),
        ("Rating;A;B|Good;1.120;35|Average;1.204;1.310", [[1120, 1204], [35, 1310]]),
        ("Income (in thousands),A,B|<20,31,12|20-50,47,70|>50,9,33", [[31, 47, 9], [12, 70, 33]]),
    ],
)
def test_an_answer_stays_whatever_its_name_suggests(text, expected, write):
    assert counts(load(write(rows(text)))) == expected


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Answer,n|Yes,31|No,47|Unsure,12|Razem,90", [[31, 47, 12]]),
        ("Kind,n|AML,10|CLL,30|CML,3|All,43", [[10, 30, 3]]),
        ("Blood,n|N,103|A,40|B,10|AB,5|O,48", [[40, 10, 5, 48]]),
        ("q,n|Strongly agree,40|Agree,30|Agree net,70|Disagree,12", [[40, 30, 12]]),
        ("Answer,n|Yes,31|No,47|Unsure,12|Summa,90", [[31, 47, 12]]),
        (
            "Answer,n|Agree a lot,31|Agree,47|Disagree,28|Oppose,12|Total agree,78",
            [[31, 47, 28, 12]],
        ),
        ("R,A,B|CR,12,3|PR,41,17|SD,25,38|PD,19,41|ORR,53,20", [[12, 41, 25, 19], [3, 17, 38, 41]]),
        ("Score,Frequency,Cumulative frequency|Low,31,31|Mid,47,78|High,12,90", [[31, 47, 12]]),
        ("vote,Freq.,Percent,Cum.|Yes,31,39.74,39.74|No,47,60.26,100.00", [[31, 47]]),
        (
            "Faith,No.,M,F|Hindu,1,612,704|Muslim,2,120,113|None,3,42,33",
            [[612, 120, 42], [704, 113, 33]],
        ),
        ("answer,Men,Women,All adults|Y,3,2,5|N,50,44,94", [[3, 50], [2, 44]]),
        ("group,answer,n|A,Y,0|A,N,50|B,Y,0|B,N,44|Overall,Y,0|Overall,N,94", [[0, 50], [0, 44]]),
        (
            "Trip,A,B|Near,448,247|Far,451,214|Chi-square = 4.2; p = 0.04,,",
            [[448, 451], [247, 214]],
        ),
    ],
)
def test_arithmetic_shows_what_is_no_count(text, expected, write):
    assert counts(load(write(rows(text)))) == expected


@pytest.mark.parametrize(
    ("text", "remedy", "expected"),
    [
        ("R,n|CR,12|PR,41|SD,25|PD,19|CR+PR,53", {"leave_out": ("CR+PR",)}, [[12, 41, 25, 19]]),
        ("Eye,n|Left,14|Right,17|Both eyes,31", {"keep": ("Both eyes",)}, [[14, 17, 31]]),
        (
            "State,FIPS,Owner|AL,1,1340|AK,2,170|AZ,4,1810",
            {"leave_out": ("FIPS",)},
            [[1340, 170, 1810]],
        ),
        (
            "People by age (thousands),M,F|0-14,51,49|15+,81,79",
            {"base": "sum"},
            [[51, 81], [49, 79]],
        ),
        ("Vote (%),M,F|Yes,55,49|No,45,51", {"base": "sum"}, [[55, 45], [49, 51]]),
        ("Weighted by age||Vote,M,F|Yes,155,49|No,45,51", {"base": "sum"}, [[155, 45], [49, 51]]),
        ("group,answer,n|A,Yes,30|A,No,50|A,Mean,4", {"leave_out": ("Mean",)}, [[30, 50]]),
        (
            "group,answer,n|A,Yes,30|A,No,50|A,Unweighted base,71",
            {"leave_out": ("Unweighted base",)},
            [[30, 50]],
        ),
        (
            "group,answer,n|A,Y,0|A,N,14|B,Y,3|B,N,22|Total,Y,3|Total,N,19",
            {"keep": ("Total",)},
            [[0, 14], [3, 22], [3, 19]],
        ),
        ("Arm,J,N|Drug,31,64|Placebo,18,87", {"groups_in": "rows"}, [[31, 64], [18, 87]]),
        ("Resp,A,B|CR,12,9|PR,22,18|SD,31,n/a", {"leave_out": ("B",)}, [[12, 22, 31]]),
    ],
)
def test_a_doubtful_table_stops_and_names_the_way_out(text, remedy, expected, write):
    path = write(rows(text))
    assert named_by(stop(path), remedy) == remedy
    assert counts(load(path, **remedy)) == expected


def test_percentages_over_a_base_are_not_counts_with_missing_answers(write):
    path = write(rows("Vote,M,F|Yes,55,49|No,37,43|DK,8,8|Base,310,690"))
    assert "its stated base is 310" in str(stop(path))


def test_a_total_beside_one_column_is_its_base_when_groups_are_rows(write):
    path = write(rows("Arm,Deaths,Total|Drug,31,95|Placebo,18,105"))
    assert counts(load(path, groups_in="rows")) == [[31, 64], [18, 87]]


# Long counts

DISTRICTS = "region,district,answer,n|N,a,Yes,30|N,a,No,50|N,b,Yes,21|N,b,No,44|N,Total,Yes,51"
DISTRICTS += "|N,Total,No,94|S,c,Yes,17|S,c,No,33|S,d,Yes,27|S,d,No,13"
REGIONS = "region,answer,n|North,Yes,30|North,No,50|South,Yes,45|South,No,35|East,Yes,12|East,No,71"


def test_a_total_that_only_one_region_has_is_found(write):
    found = load(write(rows(DISTRICTS)), by="region", items="answer")
    assert counts(found) == [[51, 94], [44, 46]]


def test_a_filter_on_another_group_does_not_hide_a_total(write):
    path = write(rows(f"{REGIONS}|England,Yes,87|England,No,156"))
    assert "'England' is the sum" in str(stop(path, by="region", where=("region!=East",)))
    found = load(path, by="region", where=("region!=England",))
    assert counts(found) == [[30, 50], [45, 35], [12, 71]]


def test_overlapping_bands_do_not_hide_their_total(write):
    path = write(rows("age,n|All Ages,950|0-14,120|15-44,330|0-17,170|45+,500"))
    assert "'All Ages' seems to include" in str(stop(path))
    assert counts(load(path, where=("age!=0-17",))) == [[120, 330, 500]]


def test_leaving_out_every_row_is_named_as_the_cause(write):
    path = write(rows("group,answer,n|A,Yes,3|A,No,4"))
    assert "leaves nothing" in str(stop(path, leave_out=("A",)))


@pytest.mark.parametrize("people", [75, 80])
def test_a_filter_makes_no_total_of_an_answer(people, write):
    path = write(rows(f"q,n|Morning,40|Evening,35|All shifts,{people}|Never,190"))
    assert counts(load(path, where=("q!=Never",))) == [[40, 35, people]]


def test_a_filter_may_choose_the_total(write):
    path = write(rows(f"{REGIONS}|Total,Yes,87|Total,No,156"))
    assert counts(load(path, by="region", where=("region!=North|South|East",))) == [[87, 156]]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (
            "unit,answer,n|Number,Yes,812|Percent,Yes,95|Number,No,43|Percent,No,5",
            "'Percent' seems",
        ),
        ("unit,answer,n|Thousand persons,Yes,812|Thousand persons,No,43", "scaled"),
        ("Q,answer,n|smokes,yes,11|smokes,no,89|drinks,yes,71|drinks,no,29", "may list questions"),
    ],
)
def test_unlike_things_are_not_summed(text, words, write):
    assert words in str(stop(write(rows(text)), items="answer"))


# Respondents

PEOPLE = [f"P{i:02},{'FM'[i % 2]},{30 + i},{int(i % 3 == 0)}" for i in range(1, 41)]
AGES, SMOKERS = sum(range(31, 71)), 13


@pytest.mark.parametrize(
    "closing",
    [
        [f"Total,,{AGES},{SMOKERS}", "Average,,50.5,0.3"],
        ["Average,,50.5,0.3", f"Total,,{AGES},{SMOKERS}"],
        ["Mean,,50.5,0.3", "SD,,11.7,0.5"],
        ["Count,40,40,40"],
        [f"Cyfanswm,,{AGES},{SMOKERS}"],
        [f",,,{SMOKERS}"],
        [f"Total,,,{SMOKERS}", "%,,,33%"],
        ["", "Key,F = female,,1 = yes"],
    ],
)
def test_summaries_under_the_people_are_nobody(closing, write):
    found = load(write(lines("Name,Sex,Age,Smoker", *PEOPLE, *closing)), items="Smoker")
    assert table(found) == {"All": {"0": 40 - SMOKERS, "1": SMOKERS}}


@pytest.mark.parametrize(
    "last", ["Max,,37.5,1", "Average,,28.5,1", "SD,,71,1", "P41,,,1", "All,F,90,1", ",,40,1"]
)
def test_the_last_person_is_no_summary(last, write):
    found = load(write(lines("Name,Sex,Age,Smoker", *PEOPLE, last)), items="Smoker")
    assert table(found) == {"All": {"0": 40 - SMOKERS, "1": SMOKERS + 1}}


def test_people_below_a_total_stop_the_reading(write):
    people = [f"{i},{1 + i % 2}" for i in range(1, 23)]
    path = write(lines("id,q", *people[:20], "Total,30", *people[20:]))
    assert named_by(stop(path, items="q"), {"cells": "1:21"})


@given(st.lists(st.lists(st.sampled_from(["", *"0123"]), min_size=2, max_size=2), min_size=3))
@example([["0", "1"], ["1", "1"], ["", "2"], ["0", "1"]])
def test_no_numbered_person_is_taken_for_a_sum(answers):
    people = [[kids, i, group or 1, 1 + i % 2] for i, (kids, group) in enumerate(answers)]
    frame = pd.DataFrame(people, columns=["kids", "id", "g", "q"])
    assert load(frame, items="q", shape="respondents").account.used == len(people)


def test_workings_below_the_people_stop_the_reading(write):
    people = [f"2024-03-0{day} 10:00,{'Yes' if day % 2 else 'No'}," for day in range(1, 8)]
    path = write(lines("Timestamp,q,r", *people, ",,", ",Yes,4", ",No,3"))
    assert named_by(stop(path, items="q"), {"cells": "1:8"})
    assert counts(load(path, items="q", cells="1:8")) == [[3, 4]]


@pytest.mark.parametrize(
    "closing", ["Mean score,3.5,4", "SD,1.64,1.2|Mean,3.5,4.0", "Median,4,4", "Mean,3.5,4.0"]
)
def test_a_statistic_among_numbered_people_is_nobody(closing, write):
    path = write(rows(f"id,q,r|1,1,NA|2,2,2|3,4,4|4,4,4|5,5,5|6,5,5|{closing}"))
    assert table(load(path, items="q")) == {"All": {"1": 1, "2": 1, "4": 2, "5": 2}}


def test_summaries_among_named_people_go_on_evidence_and_otherwise_stop(write):
    people = ["name,q,r", "Al,1,NA", "Bo,2,2", "Cy,4,4", "Di,4,4", "Ed,5,5", "Flo,5,5"]
    for closing in ("Mean,3.5,4.0", "N,6,6"):
        found = load(write(lines(*people, closing)), items="q", shape="respondents")
        assert counts(found) == [[1, 1, 2, 2]]
    path = write(lines(*people, "Median,4,4"))
    assert named_by(stop(path, items="q", shape="respondents"), {"cells": "1:7"})


def test_a_subtotal_among_the_people_stops(write):
    path = write(lines("Name,Sex,Age,Smoker", *PEOPLE[:20], "Subtotal,,810,6", *PEOPLE[20:]))
    remedy = {"where": ("Name!=Subtotal",)}
    assert named_by(stop(path, items="Smoker"), remedy) == remedy
    assert counts(load(path, items="Smoker", **remedy)) == [[40 - SMOKERS, SMOKERS]]


@pytest.mark.parametrize("size", [8, 2500])
def test_a_total_is_found_in_any_column_of_a_file_of_any_size(size, write):
    people = [",,Yes,1.5", "x,A,No,1.5"] * (size // 2)
    path = write(lines("c,g,q,w", *people, f",,Total,{1.5 * size}"))
    assert load(path, items="q", weight="w").tallies[0].categories == ("No", "Yes")


@pytest.mark.parametrize(
    "last",
    ["I did not know where to go.", "End of life", "Printed leaflet", "3 or more times in a week"],
)
def test_a_last_answer_that_reads_like_a_note_is_an_answer(last, write):
    path = write(rows(f"Reason,Sex|Cost,F|Time,M|Cost,M|Time,F|{last},"))
    assert table(load(path, items="Reason")) == {"All": {"Cost": 2, "Time": 2, last: 1}}


@pytest.mark.parametrize(
    ("text", "flags", "expected"),
    [
        ("Bus,Car,Other|Bus,Car,Other|Bus,,Tram|,Car,Walk|Bus,,", {}, [(3, 4), (2, 4)]),
        ("Bus,Car,Bike|*,*,|*,,|,*,|,,*", {"yes": ("*",)}, [(2, 4), (2, 4)]),
        ("Name,Bus,Car|Ann,x,|Bob,x,x|Cy,,x|Di,x,|Total,3,2", {}, [(3, 4), (2, 4)]),
        ("Travel survey|Bus,Car|Bus,|Bus,Car|,Car|Bus,Car", {}, [(3, 4), (3, 4)]),
        ("Bus,Car|1,|  |,1|1,1", {}, [(2, 3), (2, 3)]),
        (
            "Bus,Car|1,|,1|1,1|,|,|Source: a survey",
            {"cells": "1:6", "blank": "no"},
            [(2, 5), (2, 5)],
        ),
    ],
)
def test_everybody_is_in_the_base_of_the_ticks(text, flags, expected, write):
    found = load(write(rows(text)), ticks=("Bus", "Car"), **flags)
    assert list(ticked(found).values()) == expected


def test_empty_rows_between_ticks_and_notes_stop(write):
    path = write(rows("Bus,Car|1,|,1|1,1|,|,|Source: a survey"))
    assert named_by(stop(path, ticks="*", blank="no"), {"cells": "1:6"})


def test_a_slash_may_separate_options(write):
    path = write(rows("id,way|1,bus/car|2,car|3,bus"))
    assert named_by(stop(path, ticks="way"), {"tick_separator": "/"})
    assert ticked(load(path, ticks="way", tick_separator="/")) == {"bus": (2, 3), "car": (2, 3)}


def test_a_repeated_header_goes_though_one_name_is_also_an_answer(write):
    path = write(rows("Smoker,Sex|Smoker,F|Non-smoker,M|Smoker,Sex|Smoker,M|Non-smoker,F"))
    assert table(load(path, items="Smoker")) == {"All": {"Non-smoker": 2, "Smoker": 2}}


@pytest.mark.parametrize(
    "text",
    [
        "P01,F,Yes|P02,M,No|P03,F,No|P04,M,Yes|P05,F,Yes",
        "39,Public,Male|50,Private,Male|38,Private,Female|53,Private,Male|37,Private,Female",
        "Smoker,F|Non-smoker,M|Smoker,M|Non-smoker,F|Smoker,F",
    ],
)
def test_a_first_person_is_not_taken_for_the_header(text, write):
    assert named_by(stop(write(rows(text))), {"header_rows": 0})


def test_a_few_named_people_are_not_taken_for_counts(write):
    for text in ("Name,Sex,N|Ann,F,2|Bob,M,1|Cy,M,3", "Name,A,B|Ann,1,0|Bob,0,1|Cy,1,1|Di,0,1"):
        assert named_by(stop(write(rows(text))), {"shape": "respondents"})


def test_a_median_that_is_counted_is_pointed_out(write):
    path = write(rows("group,answer,n|A,Ulnar,27|A,Median,49|A,Radial,47"))
    assert said(load(path), "--leave-out Median")


def test_cells_keep_the_value_labels_of_those_outside_them(tmp_path):
    path = tmp_path / "answers.sav"
    labels = {"q": {1: "Yes", 2: "No", 3: "Unsure"}}
    pyreadstat.write_sav(pd.DataFrame({"q": [1, 2, 1, 3]}), path, variable_value_labels=labels)
    assert table(load(path, cells="1:3")) == {"All": {"Yes": 2, "No": 1, "Unsure": 0}}
