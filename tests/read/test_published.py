"""Published tables, whose printed bases, percentages and sums decide how they are read."""

import pandas as pd
import pytest

from tests.read.helpers import load, printed, refusal, said, table, tables

NESTED = """Produce,Spring,Autumn
All produce,100,200
Fruit,60,80
  Apples,45,50
  Pears,15,30
Vegetables,40,120
  Leeks,10,70
  Beans,30,50
"""
PRODUCE = {
    "Spring": {"Apples": 45, "Pears": 15, "Leeks": 10, "Beans": 30},
    "Autumn": {"Apples": 50, "Pears": 30, "Leeks": 70, "Beans": 50},
}
BLOCKS = """,Ballots cast,,,Electors,,
Ward,For,Against,Total,Voted,Stayed home,Total
Hill,60,40,100,100,25,125
Vale,50,150,200,200,100,300
"""
WARDS = "Ward,For,Against\nHill,60,40\nVale,50,150\nMoor,30,20\nNorthshire,140,210\n"
EVENTS = """Event,Control (N=200),Active (N=100)
Cough,20 (10.0%),30 (30.0%)
Itch,10 (5.0%),15 (15.0%)
Cramp,10 (5.0%),15 (15.0%)
"""
ROW_PERCENTS = """Shoe size,east,west,Total
small,20.0% (10),80.0% (40),100.0% (50)
large,75.0% (30),25.0% (10),100.0% (40)
"""
SMALL = {"A": {"Yes": 10, "No": 30}, "B": {"Yes": 20, "No": 45}}


def counts(dataset):
    return {tally.title: tally.counts.tolist() for tally in dataset.tallies}


@pytest.mark.parametrize(
    "text", [NESTED, NESTED.replace("  ", ""), NESTED.replace("All produce,100,200\n", "")]
)
def test_subtotals_at_any_depth(write, text):
    data = load(write(text))
    assert table(data) == PRODUCE
    assert "“Fruit” is the sum of other counts and is excluded." in printed(data)


def test_a_grand_total_under_any_name_over_subtotals(write):
    assert "--leave-out Greens" in refusal(write(NESTED.replace("All produce", "Greens")))


def test_a_total_that_counts_the_subtotals_again(write):
    assert "counts it again" in refusal(write(NESTED + "Total,300,600\n"))


def test_indented_rows_that_do_not_add_up(write):
    path = write("q,A,B\nFruit,60,80\n  Apples,41,50\n  Pears,15,23\nBread,40,120\n")
    assert "--leave-out Fruit" in refusal(path)
    assert table(load(path, leave_out=("Apples", "Pears")))["A"] == {"Fruit": 60, "Bread": 40}
    assert "--leave-out of which" in refusal(write("q,A\nFruit,60\nof which figs,7\nBread,40\n"))


@pytest.mark.parametrize(
    "text", [BLOCKS, BLOCKS.replace("Ward", "").replace("Hill", ",no.,no.,no.,no.,no.,no.\nHill")]
)
def test_blocks_side_by_side_are_two_questions(write, text):
    found = tables(load(write(text), groups_in="rows"))
    assert list(found) == ["Ballots cast", "Electors"]
    assert found["Ballots cast"]["Hill"] == {"For": 60, "Against": 40}


def test_blocks_with_no_totals_need_the_flag(write):
    path = write(",Agree,,Disagree,\nArm,Fully,Partly,Mildly,Wholly\nA,5,11,17,23\nB,7,13,19,41\n")
    assert "--blocks joined" in refusal(path, groups_in="rows")
    assert len(load(path, groups_in="rows", blocks="joined").tallies[0].categories) == 4
    assert len(load(path, groups_in="rows", blocks="separate").tallies) == 2


def test_a_banner_is_not_one_set_of_groups(write):
    path = write(",Sex,,Age,\nq,M,F,Young,Old\nYes,41,72,53,60\nNo,86,35,24,97\n")
    assert "--by Sex" in refusal(path)
    assert table(load(path, by="Age")) == {
        "Young": {"Yes": 53, "No": 24},
        "Old": {"Yes": 60, "No": 97},
    }


def test_tables_side_by_side_with_their_own_labels(write):
    data = load(
        write("Sex,A,B,,Age,A,B\nM,10,20,,Young,5,25\nF,30,45,,Old,21,31\n,,,,Older,14,9\n")
    )
    assert counts(data) == {"Sex": [[10, 20], [30, 45]], "Age": [[5, 25], [21, 31], [14, 9]]}


def test_two_questions_in_one_list(write):
    text = "q,A,B\nM,41,72\nF,86,35\nYoung,53,60\nOld,74,47\n"
    assert "--blocks separate" in refusal(write(text))
    expected = {"M / F": [[41, 72], [86, 35]], "Young / Old": [[53, 60], [74, 47]]}
    assert list(counts(load(write(text), blocks="separate")).values()) == list(expected.values())
    assert list(counts(load(write(text + "Total,127,107\n"))).values()) == list(expected.values())


def test_a_sum_under_the_name_of_a_place(write):
    path = write(WARDS)
    assert "--leave-out Northshire" in refusal(path, groups_in="rows")
    assert list(table(load(path, groups_in="rows", leave_out=("Northshire",)))) == [
        "Hill",
        "Vale",
        "Moor",
    ]
    assert len(table(load(path, groups_in="rows", keep=("northshire",)))) == 4
    large = write("Ward,For,Against\nHill,6013,4077\nVale,5021,15002\nNorthshire,11034,19079\n")
    assert list(table(load(large, groups_in="rows"))) == ["Hill", "Vale"]


def test_a_rounded_total_is_not_a_category(write):
    text = "Place,A,B\nHill,6015,4075\nVale,5020,15000\nFen,805,95\nNorthshire,11835,19175\n"
    assert "not exactly their sum" in refusal(write(text))


@pytest.mark.parametrize(
    "text",
    [
        "q,A\nLow,10\nMid,20\nHigh,30\n",
        "q,A\nCC,123\nCT,250\nTT,127\n",
        "q,A,B\nLow,10,5\nMid,20,10\nHigh,30,15\n",
        "q,A,B\nLow,3,4\nMid,5,2\nHigh,8,6\n",
        "q,A\nMorning,5\nEvening,7\nAll day,12\n",
        "q,A\nNone,5\nSome,7\nAll,12\n",
        "q,A\nY,12\nN,30\nU,18\n",
    ],
)
def test_a_chance_sum_drops_no_answer(write, text):
    assert len(load(write(text)).tallies[0].categories) == 3


def test_there_is_always_a_way_to_keep_a_row(write):
    path = write("Relief,A,B\nNone,10,20\nPartial,30,45\nTotal,40,65\n")
    assert load(path, keep=("Total",)).tallies[0].categories == ("None", "Partial", "Total")
    assert "matches no category" in refusal(path, leave_out=("Some",))


@pytest.mark.parametrize(
    "text",
    [
        EVENTS,
        "Event,Control,Active\nCough,20/200,30/100\nItch,10/200,15/100\nCramp,10/200,15/100\n",
        "Event,Control,Active\nPatients,200 (100),100 (100)\nCough,20 (10),30 (30)\n"
        "Itch,10 (5),15 (15)\nCramp,10 (5),15 (15)\n",
        ",Control,,Active,\nEvent,Events,Total,Events,Total\nCough,20,200,30,100\n"
        "Itch,10,200,15,100\nCramp,10,200,15,100\n",
    ],
)
def test_events_are_out_of_the_stated_base(write, text):
    data = load(write(text))
    assert list(counts(data)) == ["Cough", "Itch", "Cramp"]
    assert counts(data)["Cough"] == [[20, 30], [180, 70]]
    assert any("separate yes/no questions" in sentence for sentence in printed(data))


def test_a_stated_base_that_is_not_the_sum_needs_the_flag(write):
    path = write("q,A (N=200),B (N=100)\nCough,20,30\nItch,10,15\n")
    assert "--base stated" in refusal(path)
    assert counts(load(path, base="stated"))["Itch"] == [[10, 15], [190, 85]]
    assert counts(load(path, base="sum")) == {"q": [[20, 30], [10, 15]]}


def test_a_small_shortfall_is_missing_answers(write):
    data = load(write("q,A (n=42),B (n=65)\nYes,10,20\nNo,30,45\n"))
    assert data.tallies[0].missing.tolist() == [2, 0]
    assert any("less than the stated base" in sentence for sentence in printed(data))


@pytest.mark.parametrize(
    "text",
    [
        "q,A,B\nCough,20 (10%),30 (30%)\nItch,10 (5%),15 (15%)\n",
        "option,n,percent\nCough,20,10\nItch,10,5\nCramp,14,7\n",
        "option,arm,n,pct\nCough,A,20,10\nItch,A,10,5\nCough,B,30,30\nItch,B,15,15\n",
    ],
)
def test_percentages_out_of_an_unstated_base(write, text):
    assert "--base sum" in refusal(write(text))
    assert load(write(text), base="sum").tallies[0].counts[0, 0] == 20


def test_a_row_that_fits_no_base_is_named(write):
    path = write('q,A (n=50),B (n=60)\nGout,20 (40),33 (55)\n"Age, years",54 (12),56 (11)\n')
    assert "--leave-out Age, years" in refusal(path)
    assert counts(load(path, leave_out=("Age, years",))) == {"Gout": [[20, 33], [30, 27]]}


def test_a_summary_of_surveymonkey(write):
    text = "Answer Choices,Responses,\nTea,60.00%,30\nCoffee,70.00%,35\n,Answered,50\n,Skipped,4\n"
    assert counts(load(write(text))) == {"Tea": [[30], [20]], "Coffee": [[35], [15]]}


def test_responders_out_of_n(write):
    data = load(write("Arm,Responders,N\nPlacebo,12,80\nDrug,31,82\n"), groups_in="rows")
    assert table(data) == {"Placebo": {"Yes": 12, "No": 68}, "Drug": {"Yes": 31, "No": 51}}


def test_one_misprint_is_stated_and_does_not_stop(write):
    data = load(write("q,A,B\nYes,10 (52%),20 (31%)\nNo,30 (75%),45 (69%)\n"))
    assert table(data) == SMALL
    assert any("“Yes” in “A” does not follow" in sentence for sentence in printed(data))


def test_unknown_is_outside_the_base(write):
    text = (
        'Characteristic,"Usual care, N = 80","Coaching, N = 90"\nHousing,,\n'
        "Owns,30 (50%),54 (60%)\nRents,30 (50%),36 (40%)\nUnknown,20,0\n"
    )
    (tally,) = load(write(text)).tallies
    assert (tally.counts.tolist(), tally.missing.tolist()) == ([[30, 54], [30, 36]], [20, 0])


def test_a_table_1_of_sections_lone_rows_and_measurements(write):
    text = """Characteristic,N,"A, N = 80","B, N = 90",p-value
Age,165,"47 (38, 57)","48 (39, 56)",0.7
Unknown,,2,3,
Diabetes,160,14 (20%),27 (30%),0.1
Unknown,,10,0,
Grade,170,,,0.9
I,,20 (25%),45 (50%),
II,,60 (75%),45 (50%),
Smoker,170,8 (10%),18 (20%),0.2
"""
    assert counts(load(write(text))) == {
        "Diabetes": [[14, 27], [56, 63]],
        "Grade": [[20, 45], [60, 45]],
        "Smoker": [[8, 18], [72, 72]],
    }


def test_the_export_of_pythons_tableone(write):
    text = """,,Grouped by ward,Grouped by ward,Grouped by ward,Grouped by ward
,,Missing,Overall,East,West
n,,,50,20,30
"height, mean (SD)",,0,170.2 (8.1),169.0 (7.7),171.0 (8.4)
"diet, n (%)",Mixed,,35 (70.0),15 (75.0),20 (66.7)
"diet, n (%)",Vegan,,15 (30.0),5 (25.0),10 (33.3)
"""
    expected = {"East": {"Mixed": 15, "Vegan": 5}, "West": {"Mixed": 20, "Vegan": 10}}
    assert tables(load(write(text))) == {"diet": expected}


def test_a_frequency_table_of_spss(write):
    text = (
        ",,Frequency,Percent,Valid Percent,Cumulative Percent\nValid,Yes,30,54.5,60.0,60.0\n"
        ",No,20,36.4,40.0,100.0\n,Total,50,90.9,100.0,\nMissing,System,5,9.1,,\nTotal,,55,100.0,,\n"
    )
    (tally,) = load(write(text)).tallies
    assert (tally.counts.tolist(), tally.missing.tolist()) == ([[30], [20]], [5])


def test_row_percentages_show_that_the_groups_are_rows(write):
    path = write(ROW_PERCENTS)
    assert table(load(path)) == {
        "small": {"east": 10, "west": 40},
        "large": {"east": 30, "west": 10},
    }
    assert table(load(path, groups_in="columns"))["east"] == {"small": 10, "large": 30}


@pytest.mark.parametrize("mark", ["<5", "[c]", "*", "..", "Suppressed"])
def test_a_suppressed_count_is_never_zero(write, mark):
    path = write(f"Answer,Inland,Coast\nAgree,120,45\nUnsure,14,{mark}\nDisagree,66,50\n")
    assert "the count is suppressed" in refusal(path)
    assert "write 0" not in refusal(path)
    assert table(load(path, leave_out=("Unsure",)))["Coast"] == {"Agree": 45, "Disagree": 50}


@pytest.mark.parametrize(
    "text",
    [
        '"","q","A","B"\n"1","Yes",10,20\n"2","No",30,45\n',
        '"","q","A","B"\n"4","Yes",10,20\n"9","No",30,45\n',
        "No.,q,A,B\n1,Yes,10,20\n2,No,30,45\n",
        "q,A,,B,\nYes,10,e,20,\nNo,30,,45,p\n",
        "q,A,Flag,B,Flag\nYes,10,[u],20,\nNo,30,,45,[u]\n",
        "q,A,B\nYes,10*,20\nNo,30,45 [r]\n",
        "q,A,B\nUnit,persons,persons\nYes,10,20\nNo,30,45\n",
        "q,A,B\nYes,25%,31%\n,10,20\nNo,75%,69%\n,30,45\n",
        "q,A,B\nYes,10 (9.5%),20 (19.0%)\nNo,30 (28.6%),45 (42.9%)\n",
        "q,A,B,% change\nYes,10,20,100%\nNo,30,45,50%\n",
        "q,A,B\nYes,10,20\nNo,30,45\n(a) Includes those who did not return the form.\n",
    ],
)
def test_what_only_accompanies_the_counts(write, text):
    assert table(load(write(text))) == SMALL


def test_counts_in_thousands_are_refused(write):
    assert "counts of people themselves" in refusal(
        write("q,A,B\n,'000,'000\nYes,10,20\nNo,30,45\n")
    )


def test_the_header_can_be_placed_by_hand(write):
    path = write("Wave,one,two\nq,A,B\nYes,10,20\nNo,30,45\n")
    assert table(load(path, skip=1)) == SMALL
    assert list(table(load(path, header_rows=2))) == ["one, A", "two, B"]


def test_a_frame_loses_its_title_and_note_as_a_file_does(write):
    data = load(pd.read_csv(write("Table 2,,\nq,A,B\nYes,10,20\nNo,30,45\nSource: us,,\n")))
    assert table(data) == SMALL
    assert said(data, "Source: us")
