"""Design objects of R's survey package give what that package gives."""

import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import mnci_report as mnci
from tests.conftest import program
from tests.rbridge.examples import need, need_rpy2
from tests.read.designs.surveys import refusal

DESIGNS = {
    "stratified": "stratified",
    "subset": "subset(stratified, meals > 40)",
    "subset that keeps its rows": "stratified[apistrat$meals > 40, , drop = FALSE]",
    "clustered": "clustered",
    "subset of clusters": "subset(clustered, dnum > 300)",
    "two stages": "two_stages",
    "subset of two stages": "subset(two_stages, meals > 20)",
    "with replacement": "svydesign(~dnum + snum, weights = ~pw, data = apiclus2)",
    "strata in the second stage": "stratified_within",
    "jackknife": "as.svrepdesign(clustered)",
    "stratified jackknife": "as.svrepdesign(stratified, mse = TRUE)",
    "subset of a bootstrap": "subset(as.svrepdesign(clustered, 'bootstrap'), meals > 20)",
    "calibrated replicates": "postStratify(as.svrepdesign(clustered), ~stype, schools)",
    "fay": "svrepdesign(apiclus1, fay, apiclus1$pw, type = 'Fay', rho = 0.4, mse = TRUE)",
    "tbl_svy": "structure(clustered, class = c('tbl_svy', class(clustered)))",
}
REFUSED = {
    "calibrated": ("postStratify(clustered, ~stype, schools)", "as.svrepdesign() before"),
    "raked": ("calibrate(clustered, ~1, 6194, calfun = 'raking')", "as.svrepdesign() before"),
    "pps": ("svydesign(~1, fpc = ~I(1 / pw), data = apistrat, pps = 'brewer')", "(pps)"),
    "two phases": ("twophase(list(~1, ~1), subset = ~I(meals > 9), data = apisrs)", "phases"),
}
SETUP = """
suppressMessages(library(survey)); data(api); set.seed(1)
stratified <- svydesign(~1, strata = ~stype, weights = ~pw, fpc = ~fpc, data = apistrat)
clustered <- svydesign(~dnum, weights = ~pw, fpc = ~fpc, data = apiclus1)
two_stages <- svydesign(~dnum + snum, fpc = ~fpc1 + fpc2, data = apiclus2)
big <- transform(subset(apiclus1, ave(snum, dnum, FUN = length) > 3), one = 1, size = 40)
big$half <- ave(big$snum, big$dnum, FUN = function(x) seq_along(x) %% 2)
stratified_within <- svydesign(~dnum + snum, strata = ~one + half, fpc = ~fpc + size, data = big)
schools <- data.frame(stype = c("E", "H", "M"), Freq = c(4421, 755, 1018))
fay <- as.data.frame(apiclus1$pw * matrix(sample(c(0.4, 1.6), 183 * 12, TRUE), 183))
"""


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    need("survey")
    folder = tmp_path_factory.mktemp("designs")
    lines = [SETUP, *(f"saveRDS({code}, '{name}.rds')" for name, (code, _) in REFUSED.items())]
    for name, code in DESIGNS.items():
        lines.append(
            f"d <- {code}; saveRDS(d, '{name}.rds'); m <- svymean(~awards, d); write.csv("
            f"data.frame(p = coef(m), se = SE(m), df = degf(d)), '{name}.csv')"
        )
    (folder / "save.R").write_text("\n".join(lines))
    subprocess.run([program("Rscript"), "save.R"], cwd=folder, check=True)
    return folder


def check(tally, expected):
    result = mnci.proportions(tally)
    np.testing.assert_allclose(result.estimate, expected.p, rtol=1e-10)
    np.testing.assert_allclose(result.standard_error, expected.se, rtol=1e-10)
    assert result.design_df[0] == expected.df[0]


@pytest.mark.parametrize("name", DESIGNS)
def test_a_saved_design_matches_svymean(name, saved):
    check(mnci.tabulate(saved / f"{name}.rds", "awards"), pd.read_csv(saved / f"{name}.csv"))


@pytest.mark.parametrize("name", ["subset of clusters", "stratified jackknife"])
def test_a_live_design_matches_svymean(name, saved):
    need_rpy2()
    # An embedded R changes the environment of all later tests, so it gets a process of its own.
    script = (
        "import pickle, sys, mnci_report as mnci; from rpy2.robjects import r; "
        "sys.stdout.buffer.write(pickle.dumps(mnci.tabulate(r['readRDS'](sys.argv[1]), 'awards')))"
    )
    tally = subprocess.check_output([sys.executable, "-c", script, saved / f"{name}.rds"])
    check(pickle.loads(tally), pd.read_csv(saved / f"{name}.csv"))


@pytest.mark.parametrize("name", REFUSED)
def test_a_design_that_cannot_be_honoured_is_refused(name, saved):
    assert REFUSED[name][1] in refusal(saved / f"{name}.rds", "awards")


def test_a_design_is_not_declared_twice(saved):
    assert "leave out --weight" in refusal(saved / "clustered.rds", "awards", weight="pw")
    assert mnci.tabulate(saved / "clustered.rds", "awards", df=9).design.df == 9
