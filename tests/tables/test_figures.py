import numpy as np
import pandas as pd
import pytest

import mnci_report as mnci
from mnci_report.document.style import Style
from mnci_report.tables.diverging import diverging_figure
from mnci_report.tables.figures import contrast_figure, proportion_figure

SCALE = ["Bad", "Poor", "Fair", "Good", "Great"]
COUNTS = pd.DataFrame(
    {"Men": [5, 15, 20, 30, 20, 10], "Women": [40, 40, 60, 20, 40, 0], "Other": [9] * 6},
    index=[*SCALE, "Unsure"],
)
PAIR = COUNTS[["Men", "Women"]]


def test_a_lone_pair_is_named_once_on_the_axis():
    figure = contrast_figure([mnci.compare_groups(PAIR)], Style(percent=True))
    assert figure.axis_label == "Difference, Men − Women (percentage points)"
    [panel] = figure.panels
    assert panel.rows == (*SCALE, "Unsure")
    assert panel.series[0].estimate == pytest.approx([-15, -5, -10, 20, 0, 10])


def test_each_of_several_pairs_has_a_panel():
    panels = contrast_figure([mnci.compare_groups(COUNTS)], Style()).panels
    assert [panel.title for panel in panels] == ["Men − Women", "Men − Other", "Women − Other"]
    assert panels[2].series[0].estimate[-1] == pytest.approx(-1 / 6)


@pytest.mark.parametrize(("middle", "start"), [(2, -30), (1.5, -20), (3, -55)])
def test_bars_run_in_order_from_the_middle_and_keep_their_base(middle, start):
    figure = diverging_figure([mnci.proportions(PAIR)], SCALE, middle, Style())
    series = figure.panels[0].series
    edges = start + np.cumsum([0, 5, 15, 20, 30, 20])
    assert [s.lower[0] for s in series] == pytest.approx(edges[:-1])
    assert [s.upper[0] for s in series] == pytest.approx(edges[1:])
    assert "“Unsure” is in the base, but not drawn." in [note[0].text for note in figure.notes]


def test_an_unreliable_estimate_is_in_no_figure():
    result = mnci.proportions(COUNTS.assign(Other=[2] * 6), nchs=True)
    assert result.suppressed[:, 2].all()
    other = proportion_figure([result], Style()).panels[0].series[2]
    assert np.isnan([other.estimate, other.lower, other.upper]).all()
    bars = diverging_figure([result], SCALE, 2, Style()).panels[0].series
    assert np.isnan([(s.estimate[2], s.lower[2], s.upper[2]) for s in bars]).all()


def drawn(**options):
    return mnci.build(PAIR, tables=["diverging"], check=False, **options)._repr_html_()


def test_a_study_draws_its_scale():
    page = drawn(scales=SCALE, neutral="Poor")
    assert "centred on the middle of “Poor”" in page
    assert all(f">{label}</text>" in page for label in (*SCALE, "15", "30"))
    assert "between “Poor” and “Good”" in drawn(scales=[["Bad", "Poor", "Good", "Great"]])


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({}, "needs scales"),
        ({"scales": [["Bad", "good"]]}, "no question has the category 'good'.*did you mean 'Good'"),
        ({"scales": [["Bad", "Bad"]]}, "not two or more different categories"),
        ({"scales": [SCALE], "neutral": "Unsure"}, "no scale has 'Unsure'"),
        ({"scales": [SCALE], "neutral": ["Fair", "Poor"]}, "names more than one"),
    ],
)
def test_a_scale_that_does_not_fit_is_refused(options, cause):
    with pytest.raises(mnci.InputError, match=cause):
        drawn(**options)
