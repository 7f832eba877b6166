"""Markdown with pipe tables, as GitHub, Pandoc and Quarto read it."""

import re
from collections.abc import Sequence
from functools import lru_cache
from itertools import groupby
from urllib.parse import quote

from mnci_report.document.model import (
    Cell,
    Document,
    Figure,
    Prose,
    Table,
    Text,
    marked,
    plain,
    text,
)
from mnci_report.render.files import Files, Target
from mnci_report.render.layout.measure import REMEMBERED, string_width
from mnci_report.render.layout.prepare import emphasised, one_by_one

# Inline markup, with the dollars, carets, tildes and citations of Pandoc, and its smart dashes.
_MARKUP = re.compile(r"[\\`*_{}<>|~^$@#&]|\[|(?<=\])[(:]|(?<=-)-|(?<=\.)\.")
_BLOCK_START = re.compile(r"^(\d+|[A-Za-z]|[ivxIVX]+)?([.)](?= |$))|^()([-+=:(])")
_RULES = {"left": (":", "-"), "prose": (":", "-"), "center": (":", ":"), "decimal": ("-", ":")}
_BAR = "━━━"
_WIDEST_PADDING = 40
# A spanner over more columns than this is named only in the first of them.
_MOST_REPEATS = 4


def write(document: Document, target: Target) -> Files:
    files: Files = {}
    chunks = [
        document.title and f"# {_escaped(document.title)}",
        _paragraph(text(document.subtitle)),
    ]
    # Bold is all that sets a heading off in a pipe table.
    for item in one_by_one(document, headings="bold"):
        block = item.block
        if isinstance(block, Prose):
            chunks.append(block.heading and f"## {_escaped(block.heading)}")
            chunks += map(_paragraph, block.paragraphs)
        else:
            paragraphs, images = captioned(block, item.label, document, target)
            chunks += paragraphs
            files |= images
    return {target.path: ("\n\n".join(filter(None, chunks)) + "\n").encode(), **files}


def captioned(
    block: Table | Figure, label: str, document: Document, target: Target
) -> tuple[list[str], Files]:
    """A table or figure as paragraphs, and the images that they link."""
    label, images = _escaped(label), {}
    if document.theme.caption == "italic":
        chunks = [f"**{label}**", _paragraph(emphasised(block.caption, "italic"))]
    else:
        chunks = [f"**{label}.** {_inline(block.caption)}"]
    if isinstance(block, Table):
        chunks.append(_table(block))
    else:
        from mnci_report.render.plots.images import pages

        images = target.images(block.id, pages(block, document, "png"), ".png")
        # Pandoc would give an image that stands alone a second caption.
        after = "&nbsp;" if target.links_whole_path else ""
        chunks += [f"![{label}]({quote(target.link(image))}){after}" for image in images]
    return [*chunks, *map(_paragraph, block.notes)], images


def _escaped(string: str) -> str:
    return _MARKUP.sub(r"\\\g<0>", string)


def _paragraph(spans: Text) -> str:
    return _BLOCK_START.sub(lambda m: f"{m[1] or ''}\\{m[2] or m[4]}", _inline(spans).strip())


@lru_cache(maxsize=REMEMBERED)
def _inline(spans: Text) -> str:
    runs = groupby(spans, key=lambda span: (span.bold, span.italic, span.script))
    pieces = [(style, plain(tuple(run))) for style, run in runs]
    written = ""
    for place, ((bold, italic, script), string) in enumerate(pieces):
        core = string.strip()
        before, _, after = string.partition(core) if core else (string, "", "")
        inner = f"<{script}>{_escaped(core)}</{script}>" if script and core else _escaped(core)
        following = after + "".join(
            # A tag ends emphasis as surely as a space does.
            " " if look[2] and not any(look[:2]) else later
            for look, later in pieces[place + 1 : place + 2]
        )
        if core and (bold or italic):
            inner = _emphasised(inner, written + before, following, bold=bold, italic=italic)
        written += before + inner + after
    return written


def _emphasised(inner: str, before: str, after: str, *, bold: bool, italic: bool) -> str:
    """Stars where Markdown is sure to read them as emphasis, and tags where it is not."""
    opens = not before.strip() or before[-1].isspace() or (inner[0].isalnum() and before[-1] != "*")
    closes = not after or after[0].isspace() or inner[-1].isalnum()
    if opens and closes:
        stars = "*" * (2 * bold + italic)
        return stars + inner + stars
    inner = f"<i>{inner}</i>" if italic else inner
    return f"<b>{inner}</b>" if bold else inner


def _table(table: Table) -> str:
    rows = [[_header(table, place) for place in range(len(table.columns))]]
    for section in table.sections:
        if section.heading:
            heading = _inline(emphasised(section.heading, "bold"))
            rows.append([heading, *[""] * (len(table.columns) - 1)])
        rows += [[_cell(cell) for cell in row] for row in section.rows]
    widths = [
        min(max(3, *map(_width, column)), _WIDEST_PADDING) for column in zip(*rows, strict=True)
    ]
    ends = [_RULES[column.align] for column in table.columns]
    rows.insert(1, [a + "-" * (width - 2) + z for (a, z), width in zip(ends, widths, strict=True)])
    return "\n".join(_line(row, widths, table) for row in rows)


def _header(table: Table, place: int) -> str:
    """The header of one column.

    A pipe table has one header row, so a column's header takes in its spanners.
    """
    above = [
        spanner.text
        for row in table.spanners
        for spanner in row
        if place == spanner.start
        or (spanner.start < place < spanner.stop <= spanner.start + _MOST_REPEATS)
    ]
    return ": ".join(map(_inline, filter(None, [*above, table.columns[place].header])))


def _cell(cell: Cell) -> str:
    content = "&emsp;" * cell.indent + _inline(marked(cell.text, cell.mark))
    if cell.underscored:
        return f"<ins>{content}</ins>" if content else _BAR
    return content


def _width(string: str) -> int:
    return int(string_width(string, "terminal"))


def _line(cells: Sequence[str], widths: Sequence[int], table: Table) -> str:
    padded = []
    for cell, width, column in zip(cells, widths, table.columns, strict=True):
        fill = " " * (width - _width(cell))
        padded.append(fill + cell if column.align == "decimal" else cell + fill)
    return f"| {' | '.join(padded)} |"
