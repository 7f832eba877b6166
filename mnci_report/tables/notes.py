"""Notes under a table, written from its results so that they cannot drift from the numbers."""

from collections.abc import Iterable, Sequence
from textwrap import shorten

import numpy as np

from mnci_report.document.model import Text, text
from mnci_report.document.style import Style
from mnci_report.model.observed import Floats, Tally
from mnci_report.stats.analyses.planning import qh_error_bound
from mnci_report.stats.kernel.critical import MAX_T_DRAWS
from mnci_report.stats.kernel.methods import METHODS
from mnci_report.stats.results import Contrasts, Intervals, Proportions
from mnci_report.tables.parts import EXCLUDES_NULL, listed, subject, typeset

ADJUSTMENT_TITLES = {"bonferroni": "Bonferroni", "scheffe": "Scheffé", "max-t": "max-t"}
_MOST_LISTED_VALUES = 12
_LONGEST_SUBJECT = 48


def pooled(statements: Iterable[tuple[str, str]], everyone: Iterable[str]) -> tuple[Text, ...]:
    """Say each (subject, statement) once, naming its subjects unless it is true of them all."""
    subjects_of: dict[str, dict[str, None]] = {}
    for name, statement in statements:
        subjects_of.setdefault(statement, {})[name] = None
    whole = set(everyone)
    short = {name: shorten(name, _LONGEST_SUBJECT, placeholder="…") for name in whole}
    if len(set(short.values()) - {"…"}) < len(whole):
        short = {name: name for name in whole}
    return tuple(
        typeset(
            statement
            if set(names) == whole
            else f"{'; '.join(map(short.__getitem__, names))} — {statement}"
        )
        for statement, names in subjects_of.items()
    )


def warnings_of(results: Sequence[Proportions] | Sequence[Contrasts]) -> tuple[Text, ...]:
    found = ((subject(r.tally), warning) for r in results for warning in r.warnings)
    return pooled(found, (subject(r.tally) for r in results))


def interval_kind(result: Intervals, style: Style, *, simultaneous: bool = True) -> str:
    """Such as "95% simultaneous confidence intervals"."""
    noun = {
        "two-sided": "confidence intervals",
        "greater": "lower confidence bounds",
        "less": "upper confidence bounds",
    }[result.alternative]
    joint = "simultaneous" if simultaneous else "individual"
    return f"{style.level(result.confidence_level)} {joint} {noun}"


def values_listed(values: float | Floats, style: Style, digits: int = 3) -> str:
    known = np.atleast_1d(values)
    known = known[~np.isnan(known)]
    shown = list(dict.fromkeys(style.decimal(value, digits) for value in np.unique(known)))
    if len(shown) > 2:
        return f"{shown[0]} to {shown[-1]}"
    return listed(shown or ["undefined"])


def proportion_notes(results: Sequence[Proportions], style: Style) -> tuple[Text, ...]:
    first = results[0]
    method = METHODS[first.method]
    scope = ", holding together for all categories of one item in one group"
    if len(results) == 1 and len(first.tally.groups) == 1:
        scope = ", holding together for all categories"
    opening = (
        f"{method.title} {interval_kind(first, style, simultaneous=method.simultaneous)}"
        f"{scope if method.simultaneous else ''}."
    )
    if first.method == "blaker" and first.alternative != "two-sided":
        opening += " One-sided, they equal Clopper and Pearson’s."
    return _with_details(
        opening, [(subject(r.tally), critical_statement(r, style)) for r in results]
    )


def critical_statement(result: Proportions, style: Style) -> str:
    method, k = METHODS[result.method], len(result.tally.categories)
    z = result.critical_value
    family = f"Family of {style.whole(k)}; critical" if method.simultaneous else "Critical"
    if not method.formula:
        return f"{family} value c = {values_listed(z, style, 0)}."
    if method.name == "fitzpatrick-scott":
        return f"{family} value D = {values_listed(z, style)}, for a half-width of D/√n."
    if result.shares is not None:
        return f"{family} values z = {values_listed(z, style)}; {_shares(result.shares, style)}."
    if method.guaranteed:
        each = 1 - (1 - result.confidence_level) / k
        level = f"{style.general(100 * each)}%"
        return f"Family of {style.whole(k)}; each is an exact binomial interval at {level}."
    df = 1 if method.splits_alpha or not method.simultaneous else k - 1
    statement = (
        f"{family} value χ² = {values_listed(z * z, style)} on {df} df "
        f"(z = {values_listed(z, style)})."
    )
    if df > 1 and result.alternative == "two-sided":
        bound = qh_error_bound(k, confidence_level=result.confidence_level)
        if bound > 1e-10:
            statement += (
                f" In large samples the chance of any miss is at most {style.general(bound, 3)}."
            )
    return statement


def contrast_notes(results: Sequence[Contrasts], style: Style) -> tuple[Text, ...]:
    first = results[0]
    limits = "Newcombe hybrid score" if first.method == "newcombe" else "Wald"
    opening = f"{limits} {interval_kind(first, style)}, holding together for {family_scope(first)}."
    if first.kind in ("ratios", "products"):
        opening += " They are computed on the log scale."
    details = [(subject(r.tally), multiplier_statement(r, style)) for r in results]
    return _with_details(opening, details)


def wider_family_notes(results: Sequence[Contrasts], style: Style) -> tuple[Text, ...]:
    details = [(subject(r.tally), multiplier_statement(r, style)) for r in results]
    return _with_details("Among all contrasts, the pairs of an item hold together.", details)


def family_scope(result: Contrasts) -> str:
    if result.kind == "contrasts":
        return "the specified contrasts of one item"
    if result.kind != "pairs":
        what = "differences and proportions" if result.family == "joint" else result.kind
        return f"all {what} of one sample"
    if result.family == "pair":
        return "all categories of one item in one pair of groups"
    if result.family == "reference":
        return f"all categories of one item in each group against {result.reference}"
    return "all categories of one item in all pairs of groups"


def multiplier_statement(result: Contrasts, style: Style) -> str:
    names = listed(ADJUSTMENT_TITLES[name] for name in dict.fromkeys(result.adjust_used))
    statement = (
        f"Family of {style.whole(result.family_size)}; {names} critical value "
        f"{values_listed(result.critical_value, style)}"
    )
    if "scheffe" in result.adjust_used:
        statement += f" on {values_listed(np.array(result.df, dtype=float), style, 0)} df"
    if result.adjust == "shortest":
        statement += ", the smaller of Bonferroni’s and Scheffé’s"
    if result.adjust == "max-t":
        statement += f", from {style.whole(MAX_T_DRAWS)} draws with seed {result.seed}"
    if result.shares is not None:
        statement += f"; {_shares(result.shares, style)}"
    return statement + "."


def mark_note(null_value: float) -> Text:
    return text(f"{EXCLUDES_NULL} The interval excludes {null_value:g}.")


def data_notes(tallies: Sequence[Tally], style: Style) -> tuple[Text, ...]:
    """Abbreviations, weights and missing answers."""
    notes = list(group_key([group for tally in tallies for group in tally.groups[:500]], style))
    if any(tally.weights for tally in tallies):
        notes.append(
            text(
                "Estimates are weighted and counts are not. Variances allow for unequal weights, "
                "but not for strata or clusters."
            )
        )
    missing = (
        (subject(tally), f"Left out for want of an answer: {_missing(tally, style)}.")
        for tally in tallies
        if tally.missing is not None and tally.missing.any()
    )
    return *notes, *pooled(missing, map(subject, tallies))


def group_key(groups: Iterable[str], style: Style) -> tuple[Text, ...]:
    meanings = style.group_meanings
    known = [f"{group} = {meanings[group]}" for group in dict.fromkeys(groups) if group in meanings]
    return (text("; ".join(known) + "."),) if known else ()


def _with_details(opening: str, details: Sequence[tuple[str, str]]) -> tuple[Text, ...]:
    distinct = list(dict.fromkeys(statement for _, statement in details))
    # Each opens with its family's size, which often says well enough which items it is about.
    if len({statement.partition(";")[0] for statement in distinct}) == len(distinct):
        return (typeset(" ".join([opening, *distinct])),)
    return text(opening), *pooled(details, (name for name, _ in details))


def _missing(tally: Tally, style: Style) -> str:
    assert tally.missing is not None
    total = style.plural(int(tally.missing.sum()), "respondent")
    if len(tally.groups) == 1:
        return total
    by_group = zip(tally.groups, tally.missing.tolist(), strict=True)
    each = (f"{group} {style.whole(count)}" for group, count in by_group if count)
    return f"{total} ({'; '.join(each)})"


def _shares(shares: Floats, style: Style) -> str:
    if len(shares) > _MOST_LISTED_VALUES:
        least, most = (style.general(share, 3) for share in (shares.min(), shares.max()))
        return f"unequal shares of α, from {least} to {most}"
    return f"shares of α, in order: {'; '.join(style.general(share, 3) for share in shares)}"
