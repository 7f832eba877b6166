"""A report's tables as plain strings."""

import mnci_report as mnci
from mnci_report.document.model import plain


def blocks_in(report):
    return {block.id: block for block in report._outcome.document.blocks}


def blocks_of(source, **options):
    return blocks_in(mnci.build(source, check=False, **options))


def words(spans):
    return plain(spans).replace("\u00a0", " ")


def cells(table):
    return [[words(c.text) + c.mark for c in row] for part in table.sections for row in part.rows]


def spanners(table, row=-1):
    return [words(spanner.text) for spanner in table.spanners[row]]


def footnotes(table):
    return {footnote.mark: words(footnote.text) for footnote in table.footnotes}


def notes(table):
    marked = (f"{mark} {meaning}" for mark, meaning in footnotes(table).items())
    return " ".join([*map(words, table.notes + table.warnings), *marked])


def headers(table):
    return [words(column.header) for column in table.columns]


def headings(table):
    return [words(section.heading) for section in table.sections]


def sentences(block):
    """The general notes of a table or figure, one by one."""
    return [words(note) for note in block.notes]
