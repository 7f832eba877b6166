"""Moved to builders."""

from mnci_report.tables.builders.distributions import *  # noqa: F403
