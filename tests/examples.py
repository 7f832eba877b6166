"""Data and strategies that many tests use."""

import numpy as np
import pandas as pd
from hypothesis import strategies as st

from mnci_report.stats.analyses.proportions import cell_intervals
from tests.conftest import ROOT

REFERENCE = ROOT / "tests" / "reference"
FLORIDA_STUDY = ROOT / "reports" / "florida" / "study.toml"
FLORIDA_CSV = FLORIDA_STUDY.with_name("florida.csv")
TRIAL_CSV = ROOT / "reports" / "adverse-events" / "simulated_trial.csv"
MACHINES = [5, 11, 19, 30, 58, 67, 92, 118, 173, 297]
GROUPS = ["WM", "BM", "WF", "BF"]


def item_proportions(ticks, **options):
    return cell_intervals(ticks, **options).result()


def florida(item="Occupational aspirations"):
    rows = pd.read_csv(FLORIDA_CSV).query("item == @item")
    return rows.pivot(index="category", columns="group", values="count")[GROUPS]


def samples(most=200):
    cells = st.one_of(st.integers(0, 4), st.integers(0, most))
    return st.lists(cells, min_size=2, max_size=8).filter(any)


@st.composite
def tables(draw, least=1, most=300):
    rows, columns = draw(st.integers(2, 6)), draw(st.integers(2, 5))
    size = rows * columns
    cells = draw(st.lists(st.integers(least, most), min_size=size, max_size=size).filter(any))
    return np.reshape(cells, (rows, columns))
