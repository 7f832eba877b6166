"""Options for the analysis of weighted data, survey designs and tables with several banners."""

from dataclasses import dataclass
from typing import Literal

from mnci_report.base.options import option


@dataclass(frozen=True, kw_only=True)
class SurveyOptions:
    """Surveys"""

    against: Literal["rest", "total"] | None = option(
        None, "Compare each group with all the others together, or with the Total."
    )
    across_banners: bool = option(False, "Also compare the groups of different banner variables.")
    nchs: bool = option(
        False, "Withhold or flag unreliable estimates by the NCHS presentation standards."
    )
    guard: bool = option(
        True,
        "Under a design, keep each category's effective sample size from exceeding that of its "
        "whole question.",
    )
    cap: bool = option(
        True, "Keep an effective sample size from exceeding the number of respondents."
    )
