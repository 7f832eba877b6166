"""Options that were built apart must work together."""

import numpy as np
import pandas as pd

import mnci_report as mnci

SIZE = 240
GENERATOR = np.random.default_rng(1)
PEOPLE = pd.DataFrame(
    {
        "before": GENERATOR.choice(list("abc"), SIZE),
        "after": GENERATOR.choice(list("abc"), SIZE),
        "region": GENERATOR.choice(["North", "South", "East"], SIZE),
        "sex": GENERATOR.choice(["Female", "Male"], SIZE),
        "w": GENERATOR.lognormal(0, 0.4, SIZE),
        "stratum": np.arange(SIZE) % 8,
        "psu": np.arange(SIZE) // 8 % 3,
        **{f"tick{i}": GENERATOR.integers(2, size=SIZE) for i in range(3)},
    }
)


def test_a_simulated_critical_value_ignores_the_order_of_respondents():
    options = {"ticks": "tick*", "by": "region", "method": "max-t", "check": False}
    first, second = (mnci.build(people, **options) for people in (PEOPLE, PEOPLE[::-1]))
    assert first.results["ticks"][0].critical_value == second.results["ticks"][0].critical_value


def test_each_banner_variable_has_its_own_strongest_contrast(tmp_path):
    options = {"items": "before", "banner": ["region", "sex"], "tables": "strongest"}
    (page,) = mnci.build(PEOPLE, check=False, **options).save(tmp_path / "tables.html")
    headers = [[name for _, name in table.columns[1:-1]] for table in pd.read_html(page)]
    assert [[name.split()[-1] for name in names] for names in headers] == [
        ["East", "North", "South"],
        ["Female", "Male"],
    ]
