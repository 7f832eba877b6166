"""Moved to builders."""

from mnci_report.tables.builders.ticks import *  # noqa: F403
