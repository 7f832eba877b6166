"""Moved to builders."""

from mnci_report.tables.builders.planning import *  # noqa: F403
