"""What `safe` selects: for each analysis, a method that keeps its level on the data at hand."""

from __future__ import annotations

from typing import Literal

from mnci_report.model.observed import Tally, Ticks
from mnci_report.stats.contrasts.methods import CONTRAST_METHODS
from mnci_report.stats.kernel.methods import METHODS

Analysis = Literal["proportions", "pairs", "differences", "ratios", "items"]

# For whole counts from simple random samples, for weights alone, and for a design.
_SAFE: dict[Analysis, tuple[str, str, str | None]] = {
    "proportions": ("blaker-proportional", "goodman", "goodman"),
    "pairs": ("melded", "newcombe", "newcombe"),
    "differences": ("adjusted-wald", "newcombe", "newcombe"),
    "ratios": ("conditional", "conditional", None),
    "items": ("bootstrap-widened", "bonferroni", "bonferroni"),
}


def safe_method(
    analysis: Analysis, data: Tally | Ticks, *, adjust: str = "bonferroni", shares: object = None
) -> str | None:
    """Name the safe method, or return None where there is none safer than the usual one.

    `adjust` is the adjustment's registered name. Under weights, the method's limits also take
    the stricter rule for effective sample sizes.
    """
    for_counts, for_weights, for_design = _SAFE[analysis]
    if data.design:
        return for_design
    name = for_weights if data.weighted else for_counts
    if name in CONTRAST_METHODS and CONTRAST_METHODS[name].bonferroni_only:
        return name if adjust == "bonferroni" else None
    partition = isinstance(data, Tally) and not data.nets
    if name in METHODS and METHODS[name].needs_partition and not (partition and shares is None):
        # Sharing α in proportion needs rows that sum to 1, and leaves no room for other shares.
        return "blaker"
    return name
