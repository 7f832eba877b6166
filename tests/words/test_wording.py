import numpy as np
import pytest

from mnci_report.words.message import message
from mnci_report.words.wording import Wording


def reworded(template, decimal_comma=False, **values):
    wording = Wording(own={"grammar.quoted": template}, decimal_comma=decimal_comma)
    return wording, message("grammar.quoted", **values)


@pytest.mark.parametrize(
    ("template", "value", "expected"),
    [
        ("{x}", np.int64(12345), "12,345"),
        ("{x:.2}", -0.001, "0.00"),
        ("{x:.0%}", 0.125, "13%"),
        ("{x:.0%}", 0.996, ">99%"),
        ("{x:.1%}", 0.0004, "<0.1%"),
        ("{x:.2range}", (2.394, 1.96, 2.391), "1.96 and 2.39"),
        ("{x:range}", (9, 3, float("nan"), 5), "3 to 9"),
        (r"n~=~{x}\*\~", 3, "n\u00a0=\u00a03*~"),
        ("{x:%}", 0.95, "95%"),
        ("{x:3g}", 0.0123456, "0.0123"),
        ("{x:person|people}", 1, "1 person"),
        ("{x:person|people}", np.int64(1200), "1,200 people"),
        ("{x} {x:?is|are}", ("a", "b", "c"), "a, b and c are"),
        ("{x:;}", ("a", "b", "c"), "a; b; c"),
        ("{option:method=blaker}", None, "method='blaker'"),
    ],
)
def test_forms(template, value, expected):
    wording, said = reworded(template, x=value)
    assert wording.text(said) == expected


def test_a_decimal_comma_leaves_labels_alone():
    wording, said = reworded("{label}: {x:.1}", decimal_comma=True, label="Q1.5", x=1234.56)
    assert wording.text(said) == "Q1.5: 1\u202f234,6"


def test_a_label_is_never_markup():
    wording, said = reworded("*p* for {label}", label="*a* {b}")
    assert wording.runs(said) == [("p", True), (" for *a* {b}", False)]
