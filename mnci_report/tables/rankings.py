"""Moved to builders."""

from mnci_report.tables.builders.rankings import *  # noqa: F403
