import doctest
import inspect
import re
import sys

import matplotlib.figure
import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.stats.proportion import multinomial_proportions_confint

import mnci_report as mnci
from mnci_report import compat
from tests.examples import florida

ANSWERS = mnci.simulate_items([0.3, 0.5], 40), mnci.simulate_items([0.4, 0.5], 40, rng=1)
RESULTS = {
    "proportions": lambda: mnci.proportions(florida()),
    "differences": lambda: mnci.differences([5, 11, 19]),
    "ratios": lambda: mnci.ratios([5, 11, 19], alternative="greater"),
    "groups": lambda: mnci.compare_groups(florida()),
    "items": lambda: mnci.compare_items(*ANSWERS),
    "one group's items": lambda: mnci.compare_items(ANSWERS[0]),
    "homogeneity": lambda: mnci.homogeneity(florida()),
    "strongest": lambda: mnci.strongest_contrast(florida()),
    "ranking": lambda: mnci.ranking([5, 11, 19]),
    "coverage": lambda: mnci.coverage([0.5, 0.5], 9),
    "sample size": lambda: mnci.sample_size(0.1),
    "joint level": lambda: mnci.joint_level(*ANSWERS, n_outer=20),
}


@pytest.mark.parametrize("name", [name for name in mnci.__all__ if name != "InputError"])
def test_options_are_keyword_only(name):
    parameters = inspect.signature(getattr(mnci, name)).parameters
    options = {"confidence_level", "method", "alternative", "n_resamples", "rng", "adjust"}
    assert all(
        parameters[key].kind is inspect.Parameter.KEYWORD_ONLY
        for key in options & parameters.keys()
    )


def test_the_examples_in_docstrings():
    modules = {sys.modules[getattr(mnci, name).__module__] for name in mnci.__all__} | {compat}
    outcomes = [doctest.testmod(module) for module in modules]
    assert sum(outcome.attempted for outcome in outcomes) > 20
    assert sum(outcome.failed for outcome in outcomes) == 0


@pytest.mark.parametrize("kind", RESULTS)
def test_every_result_shows_itself(kind):
    result = RESULTS[kind]()
    assert "Table" in repr(result)
    assert "<table" in result._repr_html_()
    frame = result.to_frame()
    if hasattr(result, "plot"):
        assert_allclose(frame["lower"], result.lower.ravel(order="F"))
        assert isinstance(result.plot(), matplotlib.figure.Figure)


def test_a_huge_result_has_a_short_repr():
    assert repr(mnci.proportions(np.full((6, 10_000), 50))).startswith("60,000 intervals")


@pytest.mark.parametrize("options", [{}, {"alpha": 0.1}, {"method": "sison-glaz"}])
def test_the_stand_in_for_statsmodels(options):
    counts = [56, 72, 73, 59, 62, 87, 58]
    expected = multinomial_proportions_confint(counts, **options)
    assert_allclose(compat.multinomial_proportions_confint(counts, **options), expected, atol=1e-8)


def test_the_stand_in_for_desctools():
    frame = compat.MultinomCI({"a": 91, "b": 49, "c": 37, "d": 43})
    assert (list(frame.columns), list(frame.index)) == (["est", "lwr.ci", "upr.ci"], list("abcd"))
    assert frame.loc["a", "upr.ci"] == pytest.approx(0.483300, abs=1e-6)
    assert compat.MultinomCI([5, 11], 0.9, "l", "wil")["upr.ci"].tolist() == [1, 1]
    with pytest.raises(ValueError, match="unknown method 'wal'"):
        compat.MultinomCI([5, 11], method="wal")


def documented_names(docstring, section):
    body = re.search(rf"^{section}\n-+\n(.*?)(?=^\S[^\n]*\n---|\Z)", docstring, re.M | re.S)
    entries = re.findall(r"^(\S[^:\n]*)", body[1], re.M) if body else []
    return {name.strip(" *\\") for entry in entries for name in entry.split(",")}


@pytest.mark.parametrize("name", mnci.__all__)
def test_help_is_complete_and_short(name):
    public = getattr(mnci, name)
    docstring = inspect.getdoc(public)
    if inspect.isclass(public):
        assert documented_names(docstring, "Attributes")
        return
    signature = inspect.signature(public)
    assert set(signature.parameters) == documented_names(docstring, "Parameters")
    assert documented_names(docstring, "Returns")
    assert "numpy._typing" not in str(signature)
    if "rng" in signature.parameters:
        assert "fixed seed" in " ".join(docstring.split())


def test_every_result_is_of_an_exported_class():
    assert {type(result()).__name__ for result in RESULTS.values()} <= set(mnci.__all__)
