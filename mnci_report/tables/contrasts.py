"""Moved to builders."""

from mnci_report.tables.builders.contrasts import *  # noqa: F403
