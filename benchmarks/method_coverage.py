"""Coverage and width of the one-sample methods: the table in docs/methods.md."""

import numpy as np

import mnci_report as mnci
from benchmarks.measure import print_header, print_row

METHODS = ("goodman", "blaker", "qh", "sisonglaz", "fitzpatrick-scott", "goodman-wald", "wilson")
SETTINGS = {
    "3 equal, n = 100": ([0.3333, 0.3333, 0.3334], 100),
    "Machine failures, n = 870": (np.array([5, 11, 19, 30, 58, 67, 92, 118, 173, 297]) / 870, 870),
    "10 equal, n = 30": ([0.1] * 10, 30),
    ".9 and 9 equal, n = 50": ([0.9] + [0.1 / 9] * 9, 50),
}


def cell(method, truth, n):
    samples = np.random.default_rng(0).multinomial(n, truth, 2000).T
    own, goodman = (mnci.proportions(samples, method=name) for name in (method, "goodman"))
    width = (own.upper - own.lower).mean() / (goodman.upper - goodman.lower).mean()
    return f"{100 * mnci.coverage(truth, n, method=method).probability:.1f} ({width:.2f})"


if __name__ == "__main__":
    print_header("Method", *SETTINGS)
    for method in METHODS:
        print_row(f"`{method}`", *(cell(method, *setting) for setting in SETTINGS.values()))
