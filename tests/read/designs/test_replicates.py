import numpy as np
import pytest

import mnci_report as mnci
from mnci_report.read.count import replicates
from mnci_report.read.dataset import read
from tests.read.designs.surveys import REPLICATED, refusal, same_intervals, survey
from tests.read.helpers import options, said

COLUMNS = [f"rw{r}" for r in range(1, 17)]


def people():
    return survey(replicates=16)


@pytest.mark.parametrize(
    ("keys", "scale"),
    [
        ({"replicate_type": "brr"}, 1 / 16),
        ({"replicate_type": "fay", "fay_rho": 0.5}, 1 / 4),
        ({"replicate_type": "JK1"}, 15 / 16),
        ({"replicate_type": "jk2"}, 1),
        (
            {"replicate_type": "jkn", "replicate_scale": [0.5] * 8 + [0.75] * 8},
            np.repeat([0.5, 0.75], 8),
        ),
        ({"replicate_type": "bootstrap"}, 1 / 15),
        ({"replicate_type": "bootstrap", "replicate_scale": 1 / 16}, 1 / 16),
        ({"replicate_type": "successive-difference"}, 4 / 16),
        ({"replicate_type": "other", "replicate_scale": 0.3}, 0.3),
    ],
)
@pytest.mark.parametrize("centre", ["estimate", "mean"])
def test_each_type_has_its_scale(keys, scale, centre):
    data = people()
    data.loc[3, "rw2"] = -4
    held = data[data.vote.notna() & (data.sex == "f")]
    weights = held[["w", *COLUMNS]]
    whole, *each = weights[held.vote == "a"].sum() / weights.sum()
    deviations = np.array(each) - (whole if centre == "estimate" else np.mean(each))
    tally = mnci.tabulate(data, "vote", by="sex", replicate_centre=centre, **REPLICATED | keys)
    error = mnci.proportions(tally).standard_error[0, 0]
    assert error == pytest.approx(np.sqrt((scale * deviations**2).sum()))


@pytest.mark.parametrize("block", [10**6, 16 * 9])
@pytest.mark.parametrize("keys", [{"by": "stratum"}, {"by": "psu", "percent_of": "row"}])
def test_each_column_has_the_rank_of_its_own_members(block, keys, monkeypatch):
    monkeypatch.setattr(replicates, "_BLOCK_NUMBERS", block)
    data = survey(n=900, replicates=16).sort_values(["stratum", "psu"])
    data.loc[(data.stratum == "s") & (data.psu == 2), "vote"] = None
    data.loc[(data.stratum == "n") & (data.vote == "a"), "vote"] = "b"
    tally = mnci.tabulate(data, "vote", total=True, **keys, **REPLICATED)
    held = data[data.vote.notna()]
    column = held.vote if "percent_of" in keys else held.stratum
    members = [held, *(held[column == group] for group in tally.groups[1:])]
    ranks = [np.linalg.matrix_rank(own[COLUMNS]) for own in members]
    assert len(set(ranks)) > 1
    assert (mnci.proportions(tally).design_df + 1).tolist() == ranks


def test_multipliers_give_what_their_products_give():
    data = people()
    multipliers = data.assign(**data[COLUMNS].div(data.w, axis=0))
    same_intervals(
        mnci.tabulate(multipliers, "vote", where="sex=f", replicate_multipliers=True, **REPLICATED),
        mnci.tabulate(data, "vote", where="sex=f", **REPLICATED),
    )
    assert "give --replicate-multipliers" in refusal(multipliers, "vote", **REPLICATED)
    assert "leave out --replicate-m" in refusal(
        data, "vote", replicate_multipliers=True, **REPLICATED
    )


def test_the_main_weight_and_stray_columns_are_not_replicates():
    data = people().rename(columns={"w": "rw"}).assign(rw0=lambda d: d.rw, rw1_flag=1)
    keys = REPLICATED | {"weight": "rw"}
    assert said(read(data, options(items="vote", **keys)), "Found 16 replicate weights")


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"replicate_type": None}, "give --replicate-type"),
        ({"weight": None}, "needs the main weight"),
        ({"strata": "stratum"}, "give them or --strata, not both"),
        ({"replicate_type": "fay"}, "give --fay-rho"),
        ({"replicate_type": "fay", "fay_rho": 1}, "less than 1"),
        ({"fay_rho": 0.5}, "applies only to --replicate-type fay"),
        ({"replicate_type": "jkn"}, "needs --replicate-scale"),
        ({"replicate_scale": [1, 2]}, "one for each of the 16"),
        ({"replicate_scale": -1}, "must be positive"),
        ({"replicates": "rww"}, "did you mean 'rw'"),
        ({"replicates": None}, "is for replicate weights"),
        ({"weight": "psu"}, "do not belong to it"),
    ],
)
def test_a_bad_declaration_names_its_option(keys, words):
    assert words in refusal(people(), "vote", **REPLICATED | keys)


def test_a_lost_replicate_or_a_missing_value_is_refused():
    assert "'rw8' stands where number 7" in refusal(
        people().drop(columns="rw7"), "vote", **REPLICATED
    )
    data = people()
    data.loc[4, "rw3"] = np.nan
    assert "row 5, column 'rw3': the replicate weight is missing" in refusal(
        data, "vote", **REPLICATED
    )
