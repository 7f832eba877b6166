"""Moved to stats.contrasts.methods."""

from mnci_report.stats.contrasts.methods import CONTRAST_METHODS as CONTRAST_METHODS
from mnci_report.stats.contrasts.methods import contrast_method_named as contrast_method_named
