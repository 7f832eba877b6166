"""What `safe` selects: for each analysis, a method that keeps its level on the data at hand."""

from __future__ import annotations

from typing import Literal

from mnci_report.model.observed import Tally, Ticks

Analysis = Literal["proportions", "pairs", "differences", "ratios", "items"]

# For whole counts from simple random samples, and for weights or a design.
_SAFE: dict[Analysis, tuple[str, str | None]] = {
    "proportions": ("blaker-proportional", "goodman"),
    "pairs": ("melded", "newcombe"),
    "differences": ("adjusted-wald", "newcombe"),
    "ratios": ("conditional", None),
    "items": ("bootstrap-widened", None),
}


def safe_method(
    analysis: Analysis,
    data: Tally | Ticks,
    *,
    adjust: str = "bonferroni",
    shares: object = None,
    independent: bool = True,
) -> str | None:
    """Name the safe method, or return None where there is none safer than the usual one.

    `adjust` is the adjustment's registered name. `independent` says whether the groups that are
    compared have no respondent in common.
    """
    for_counts, for_weights = _SAFE[analysis]
    if not independent:
        return None
    if data.weighted or data.design:
        return for_weights
    if analysis == "proportions" and isinstance(data, Tally) and (data.nets or shares is not None):
        # Sharing α in proportion needs rows that sum to 1, and leaves no room for other shares.
        return "blaker"
    return for_counts if adjust == "bonferroni" else None
