"""Set our results beside those of R's survey package, from a file of respondents onwards."""

import numpy as np
import pandas as pd

import mnci_report as mnci
from mnci_report.stats.analyses.homogeneity import testable_parts as parts_to_test
from mnci_report.stats.analyses.item_tests import item_tests
from tests.examples import item_proportions

# The options that give each pair of R's limits. Those with "bonf" are simultaneous.
LIMITS = {
    "kg": {"method": "korn-graubard", "cap": False},
    "logit": {"method": "logit"},
    "capped": {"method": "korn-graubard"},
}


def agree(ours, theirs):
    np.testing.assert_allclose(np.asarray(ours, float), np.asarray(theirs, float), 1e-9, 1e-9)


def read_answers(folder):
    names = ("estimates", "covariance", "contrasts", "tests")
    return {name: pd.read_csv(folder / f"{name}.csv") for name in names}


def compare(case, folder, answers):
    source, design = folder / case["file"], case["design"]
    if source.suffix == ".dta":  # R's answers name the codes, not their labels.
        source = pd.read_stata(source, convert_categoricals=False)
    if "delete_psus" in design:
        people = pd.read_csv(source)
        psus = people[design["strata"] + design["clusters"]].apply(list, axis=1)
        source = people[[psu not in design["delete_psus"] for psu in psus]]
    for table in case["tables"]:
        own = {
            name: rows[(rows.case == case["name"]) & (rows.table == table["id"])]
            for name, rows in answers.items()
        }
        data = mnci.tabulate(source, **_design_options(design), **_table_options(table))
        cells = _cells(data, table, own["estimates"])
        _compare_cells(data, cells, own["estimates"])
        _compare_covariance(data, cells, own["covariance"], own["contrasts"])
        _compare_tests(data, own["tests"])


def _design_options(design):
    replicates = design.get("replicates", {})
    return {
        "weight": design.get("weight"),
        "strata": design.get("strata"),
        "cluster": design.get("clusters"),
        "fpc": design.get("fpc"),
        "lonely_psu": design.get("lonely"),
        "replicates": replicates.get("prefix"),
        "replicate_type": replicates.get("type"),
        "fay_rho": replicates.get("rho"),
        "replicate_scale": replicates.get("rscales"),
        "replicate_centre": None if replicates.get("mse", True) else "mean",
    }


def _table_options(table):
    return {
        {"item": "items", "paired": "paired", "ticks": "ticks"}[table["kind"]]: table["items"],
        "banner": table["by"],
        "total": True,
        "nets": table.get("nets"),
        "missing_codes": table.get("missing"),
        "where": [f"{name}={value}" for name, (value,) in table.get("where", {}).items()],
    }


def _cells(data, table, estimates):
    """Our row and column for each of R's cells."""
    columns = [(f"{h.variable}={h.group}" if h.variable else "Total", h.wave) for h in data.columns]
    cells = []
    for row, column in zip(estimates.row, estimates.column, strict=True):
        name, _, value = row.rpartition("=")
        i = data.items.index(name) if table["kind"] == "ticks" else data.categories.index(value)
        cells.append((i, columns.index((column, name if data.paired else ""))))
    assert len(set(cells)) == data.counts.size
    return tuple(np.transpose(cells))


def _intervals(data, **options):
    return (mnci.proportions if isinstance(data, mnci.Tally) else item_proportions)(data, **options)


def _at(values, data, cells):
    shape = data.counts.shape
    whole = np.reshape(values, shape) if np.size(values) == data.counts.size else values
    return np.broadcast_to(whole, shape)[cells]


def _compare_cells(data, cells, theirs):
    result = _intervals(data, nchs=True)
    ours = {
        "n": result.basis.sizes,
        "events": data.counts,
        "p": result.estimate,
        "se": result.standard_error,
        "df_domain": result.design_df,
        "family": result.family_size,
        "default_lo": result.lower,
        "default_hi": result.upper,
    }
    for name in ours.keys() & set(theirs):
        agree(_at(ours[name], data, cells), theirs[name])
    if "nchs" in theirs:
        expected = theirs.nchs.str.replace("present", "").str.replace("+", " ").str.strip()
        assert _at(result.reliability, data, cells).tolist() == expected.tolist()
    # R has no limits at 0 and 1, and under "average" its domains count only their own strata.
    comparable = (theirs.events > 0) & (theirs.events < theirs.n) & (theirs.se > 1e-9)
    comparable &= np.isclose(theirs.get("se_subset", theirs.se), theirs.se, 1e-11, 0)
    for name, options in LIMITS.items():
        rows = comparable.to_numpy() | (name == "capped")
        for key, level in ((name, 1 - 0.05 * result.family_size), (f"{name}_bonf", 0.95)):
            if f"{key}_lo" in theirs and level >= 0.5:
                found = _intervals(data, confidence_level=level, **options)
                agree(_at(found.lower, data, cells)[rows], theirs[f"{key}_lo"][rows])
                agree(_at(found.upper, data, cells)[rows], theirs[f"{key}_hi"][rows])


def _compare_covariance(data, cells, covariance, contrasts):
    basis = _intervals(data).basis
    z, p = basis.covariance.z[:, *cells], basis.value[cells]
    agree((z.T @ z)[covariance.cell1 - 1, covariance.cell2 - 1], covariance["cov"])
    first, second = contrasts.cell1 - 1, contrasts.cell2 - 1
    agree(p[first] - p[second], contrasts.estimate)
    agree(np.linalg.norm(z[:, first] - z[:, second], axis=0), contrasts.se)
    if len(data.groups) == 1:
        return
    rows = data.categories if isinstance(data, mnci.Tally) else data.items
    compare = mnci.compare_groups if isinstance(data, mnci.Tally) else mnci.compare_items
    offered = {}
    for options in [{}] if data.paired else [{}, {"against": "total"}]:
        result = compare(data, **options)
        keys = zip(*(result.keys[key] for key in ("first", "second", "category")), strict=True)
        for (a, b, row), error in zip(keys, result.standard_error, strict=True):
            offered[frozenset({(row, a), (row, b)})] = error
    labels = [(rows[i], data.groups[j]) for i, j in zip(*cells, strict=True)]
    pairs = [frozenset({labels[a], labels[b]}) for a, b in zip(first, second, strict=True)]
    shown = [pair in offered for pair in pairs]
    assert any(shown)
    agree([offered[pair] for pair in pairs if pair in offered], contrasts.se[shown])


def _compare_tests(data, theirs):
    if isinstance(data, mnci.Tally):
        ours = {
            (part.name, _tested_column(part)): mnci.homogeneity(part)
            for part in parts_to_test(data).values()
            if len(part.groups) > 1
        }
    else:
        ours = {
            (item, found.ticks.columns[0].variable): test
            for found in item_tests(data)
            for item, test in zip(data.items, found.tests, strict=True)
        }
    for row in theirs.itertuples():
        test = ours[row.item.replace(">", " and "), row.by]
        agree([test.f, *test.f_df, test.f_pvalue], [row.F, row.ndf, row.ddf, row.p])


def _tested_column(part):
    heading = part.columns[0]
    if not part.paired:
        return heading.variable
    return f"{heading.variable}={heading.group}" if heading.variable else "Total"
