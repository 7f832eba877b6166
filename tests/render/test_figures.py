import io
import math
from dataclasses import replace

import matplotlib as mpl
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from PIL import Image

from mnci_report.base.errors import InputError
from mnci_report.document.model import Document, Figure, Panel, Series
from mnci_report.render.plots.figures import draw
from mnci_report.render.plots.images import pages
from mnci_report.render.plots.pages import sheets
from tests.render import samples


def one_series(*arrays, **options):
    rows = tuple("abcdef"[: len(arrays[0])])
    return Figure("f", (), (Panel("", rows, (Series("s", *arrays),)),), "x", **options)


def test_markers_and_whiskers_are_where_the_numbers_say():
    nan = math.nan
    arrays = (0.2, nan, -0.1), (0.1, nan, -0.3), (0.4, nan, 0.05), (False, False, True)
    [axes] = draw(one_series(*arrays, reference=0)).axes
    reference, whiskers, filled, hollow = axes.lines
    assert list(reference.get_xdata()) == [0, 0]
    ends = [point for point in whiskers.get_xydata().tolist() if not math.isnan(point[0])]
    assert ends == [[0.1, 0], [0.4, 0], [-0.3, 2], [0.05, 2]]
    assert filled.get_xydata().tolist() == [[0.2, 0]]
    assert (hollow.get_xydata().tolist(), hollow.get_markerfacecolor()) == ([[-0.1, 2]], "white")
    assert [label.get_text() for label in axes.get_yticklabels()] == ["a", "b", "c"]
    assert axes.yaxis_inverted()


def test_an_unbounded_ratio_runs_to_the_edge():
    plot = one_series((2, 0.5), (0.7, 0), (math.inf, 3), logarithmic=True, reference=1)
    [axes] = draw(plot).axes
    assert axes.get_xscale() == "log"
    heads = [line.get_xdata()[0] for line in axes.lines if line.get_marker() in (4, 5)]
    assert sorted(heads) == list(axes.get_xlim())


@pytest.mark.parametrize("logarithmic", [False, True])
@pytest.mark.parametrize("limits", [(-0.25, 0.3), (0.9, 1.1), (1e-6, 1e7), (0.0001, 0.0004)])
def test_tick_labels_say_their_values(limits, logarithmic):
    lower, upper = limits
    plot = one_series((upper,), (lower,), (upper,), logarithmic=logarithmic)
    [axes] = draw(plot, decimal_mark=",").axes
    labels = [label.get_text() for label in axes.get_xticklabels()]
    assert len(labels) > 1
    assert not set("".join(labels)) & set(".-")
    values = [float(label.replace("−", "-").replace(",", ".")) for label in labels]
    assert values == pytest.approx(list(axes.get_xticks()))


def test_twelve_series_differ_in_shape_and_the_legend_agrees():
    drawing = draw(samples.figure(series=12))
    [legend] = drawing.legends
    pairs = zip(legend.get_texts(), legend.legend_handles, strict=True)
    keyed = {label.get_text(): handle.get_marker() for label, handle in pairs}
    drawn = [line.get_marker() for line in drawing.axes[0].lines[1::2]]
    assert drawn == [keyed[f"Group {n + 1}"] for n in range(12)]
    assert len(set(drawn)) == 12


def test_labels_are_not_mathtext_and_stay_inside_the_figure():
    bad = r"$\nonesuch$"
    plot = samples.figure((bad, samples.QUESTION, "W" * 80), panels=3)
    series = tuple(replace(s, name=f"_{bad}{s.name}") for s in plot.panels[0].series)
    panels = tuple(replace(p, title=bad + samples.QUESTION, series=series) for p in plot.panels)
    drawing = draw(replace(plot, panels=panels, axis_label=bad))
    box = drawing.get_tightbbox(FigureCanvasAgg(drawing).get_renderer())
    width, height = drawing.get_size_inches()
    assert 0 <= box.x0 < box.x1 <= width
    assert 0 <= box.y0 < box.y1 <= height


def test_the_users_settings_are_neither_used_nor_changed():
    ordinary = pages(samples.figure(), Document(()), "png")
    with mpl.rc_context({"text.usetex": True, "font.size": 30, "savefig.bbox": "tight"}):
        before = dict(mpl.rcParams.copy())
        assert pages(samples.figure(), Document(()), "png") == ordinary
        assert dict(mpl.rcParams.copy()) == before


@pytest.mark.parametrize(
    ("rows", "series", "panels"), [(70, 1, 5), (36, 2, 4), (9, 12, 2), (2, 90, 1)]
)
def test_pages_fit_and_show_every_row_of_every_panel_once(rows, series, panels):
    plot = samples.figure([f"Row {n}" for n in range(rows)], series, panels)
    laid = sheets(plot, 7.4)
    assert max(sheet.height for sheet in laid) <= 7.4 + 1e-9
    bands = [band for sheet in laid for band in sheet.bands]
    shown = [(panel.title, label) for b in bands for panel in b.panels for label in b.labels]
    assert sorted(shown) == sorted((p.title, row) for p in plot.panels for row in p.rows)


@pytest.mark.filterwarnings("error")
def test_chinese_is_drawn_and_a_letter_without_a_font_is_refused():
    assert Image.open(io.BytesIO(draw(samples.figure(["满意"]))._repr_png_())).width > 0
    with pytest.raises(InputError, match="no installed font has"):
        draw(samples.figure(["\U0001e900\U0001e290\U00016e40\U00011f04\U0001fbc6"]))


def test_an_axis_of_ranks_has_whole_ticks_from_the_first_rank():
    for last in (2, 3, 27):
        [axes] = draw(one_series((1, last), (1, 2), (2, last), whole_numbers=True)).axes
        labels = [label.get_text() for label in axes.get_xticklabels()]
        assert all(label.isdigit() for label in labels)
        assert (labels[0], axes.get_xlim()) == ("1", (0.5, last + 0.5))


def test_a_long_label_is_cut_short_unless_two_would_then_read_alike():
    long = samples.QUESTION * 2
    [cut, _] = sheets(samples.figure((long, "Other")))[0].bands[0].labels
    assert (cut.count("\n"), cut[-1]) == (2, "…")
    alike = sheets(samples.figure((f"{long} A", f"{long} B")))[0].bands[0].labels
    assert [label[-1] for label in alike] == ["A", "B"]
