"""What many tables share."""

from mnci_report.tables.parts.old import *  # noqa: F403
