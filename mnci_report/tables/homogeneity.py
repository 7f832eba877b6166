"""Moved to builders."""

from mnci_report.tables.builders.homogeneity import *  # noqa: F403
