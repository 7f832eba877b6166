"""Moved."""

from mnci_report.tables.builders.ticks import *  # noqa: F403
from mnci_report.stats.kernel.item_methods import ITEM_METHODS

ITEM_METHOD_TITLES = {name: method.title for name, method in ITEM_METHODS.items()}
