"""Moved to builders."""

from mnci_report.tables.builders.grids import *  # noqa: F403
