"""Exact binomial limits: Clopper-Pearson's, and Blaker's, which lie inside them."""

from collections.abc import Callable

import numpy as np

from mnci_report.model.observed import Flags, Floats
from mnci_report.stats import special

_RELATIVE_PRECISION = 1e-13


def clopper_pearson(x: Floats, n: Floats, tail: Floats) -> tuple[Floats, Floats]:
    """The p at which P(X ≥ x), and the p at which P(X ≤ x), equals `tail`."""
    lower, upper = np.zeros_like(x), np.ones_like(x)
    some, short = x > 0, x < n
    lower[some] = tail_root(x[some], n[some], tail[some], upper=False)
    upper[short] = tail_root(x[short], n[short], tail[short], upper=True)
    return lower, upper


def blaker(x: Floats, n: Floats, tail: Floats) -> tuple[Floats, Floats]:
    """The outermost p that Blaker's test accepts at level 2·tail."""
    lower, upper = clopper_pearson(x, n, tail)
    some, short = x > 0, x < n
    lower[some] = _first_accepted(x[some], n[some], 2 * tail[some], lower[some], upper=False)
    upper[short] = _first_accepted(x[short], n[short], 2 * tail[short], upper[short], upper=True)
    return lower, upper


def first_true(holds: Callable[[Floats], Flags], false_at: Floats, true_at: Floats) -> Floats:
    """Bisect whole numbers, in either direction, for the first at which `holds` is true."""
    while (unsettled := np.abs(true_at - false_at) > 1).any():
        middle = np.where(unsettled, (false_at + true_at) // 2, true_at)
        found = holds(middle) | ~unsettled
        false_at, true_at = np.where(found, false_at, middle), np.where(found, middle, true_at)
    return true_at


def at_least(x: Floats, n: Floats, p: Floats) -> Floats:
    inside = (x > 0) & (x <= n)
    mass = special.betainc(np.where(inside, x, 1), np.where(inside, n - x + 1, 1), p)
    return np.where(inside, mass, x <= 0)


def at_most(x: Floats, n: Floats, p: Floats) -> Floats:
    inside = (x >= 0) & (x < n)
    mass = special.betaincc(np.where(inside, x + 1, 1), np.where(inside, n - x, 1), p)
    return np.where(inside, mass, x >= n)


def tail_root(x: Floats, n: Floats, tail: Floats, *, upper: bool) -> Floats:
    """One Clopper-Pearson limit, of a count that is not at that end of its range."""
    own = at_most if upper else at_least
    root: Floats = np.asarray(
        special.betainccinv(x + 1, n - x, tail) if upper else special.betaincinv(x, n - x + 1, tail)
    )
    # SciPy's inverse is sometimes far out (x = 1000, n = 10¹²), so its answer is verified.
    wrong = ~(np.abs(own(x, n, root) - tail) <= 1e-9 * tail)
    if wrong.any():
        x, n, tail = x[wrong], n[wrong], tail[wrong]
        # Chernoff's bounds bracket the root.
        log_odds = -np.log(tail)
        reach = np.sqrt(2 * x * log_odds)
        outside = np.clip((x + reach + 2 * log_odds if upper else x - reach) / n, 0, 1)
        inside = np.clip((x - 1 if upper else x + 1) / n, 0, 1)
        root[wrong] = _last_false(lambda p: own(x, n, p) > tail, outside, inside)
    return root


def _first_accepted(x: Floats, n: Floats, alpha: Floats, start: Floats, *, upper: bool) -> Floats:
    """Move inwards from the Clopper-Pearson limit until the test accepts (Klaschka 2010).

    Acceptability is x's own tail plus the largest opposite tail that is no greater. It passes α
    either smoothly or when that opposite tail takes in one more count, whichever comes first.
    """
    own, opposite = (at_most, at_least) if upper else (at_least, at_most)
    inwards, beyond = (-1, n + 1) if upper else (1, np.full_like(n, -1))
    own_tail = own(x, n, start)
    edge = first_true(lambda y: opposite(y, n, start) <= own_tail, x, beyond)

    def accepted(p: Floats) -> Flags:
        near = own(x, n, p)
        return (near + opposite(edge, n, p) > alpha) | (opposite(edge + inwards, n, p) <= near)

    return _last_false(accepted, start, tail_root(x, n, alpha, upper=upper))


def _last_false(holds: Callable[[Floats], Flags], false_at: Floats, true_at: Floats) -> Floats:
    """Bisect, and keep the outer end so that rounding never costs coverage."""
    for _ in range(100):
        unsettled = np.abs(true_at - false_at) > _RELATIVE_PRECISION * true_at
        if not unsettled.any():
            break
        # A limit that is settled stays as it is, whatever others are computed beside it.
        middle = np.where(unsettled, (false_at + true_at) / 2, true_at)
        found = holds(middle) | ~unsettled
        false_at, true_at = np.where(found, false_at, middle), np.where(found, middle, true_at)
    return false_at
