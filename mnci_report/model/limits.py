"""Sizes beyond which input is refused. Each is far above real use."""

MOST_CATEGORIES = 20_000
MOST_GROUPS = 1_000
MOST_TICKS = 2_000
MOST_PEOPLE = 10**15
"""Under 2⁵³, so that sums of counts are exact in floating point."""
MOST_WORKBOOK_BYTES = 1_000_000_000
MOST_SHEET_CELLS = 50_000_000
