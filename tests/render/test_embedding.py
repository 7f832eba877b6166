import re
from pathlib import Path

import docx
import pytest
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls

from mnci_report.document.model import Document
from mnci_report.render.embedding import embed
from tests.render import readers, samples

DOCUMENT = Document((samples.labelled(["a ```` b", "<w:rPr>"]), samples.figure()), "Unwanted")
STEM = Path("doc_files", "figure", "chunk-1.2")


@pytest.mark.parametrize("markup", ["html", "latex", "openxml", "markdown"])
def test_figures_are_linked_by_their_whole_path_and_the_title_is_left_out(markup):
    embedded = embed(DOCUMENT, markup, STEM)
    assert "Unwanted" not in embedded.text
    assert len(embedded.files) == (markup != "html")
    assert all(
        path.parent == STEM.parent and path.as_posix() in embedded.text for path in embedded.files
    )
    assert ("booktabs" in embedded.preamble) == (markup == "latex")


def test_a_raw_word_table_carries_its_own_fonts_and_no_label_ends_its_fence():
    fence, xml = re.match(
        r"(`+)\{=openxml\}\n(.*)\n\1\n", embed(DOCUMENT, "openxml", STEM).text
    ).groups()
    assert len(fence) == 5
    host = docx.Document()
    host.element.body[:0] = parse_xml(f"<w:body {nsdecls('w')}>{xml}</w:body>")
    assert readers.word_rows(host.tables[0])[1:] == [["a ```` b", "8"], ["<w:rPr>", "9"]]
    run = host.tables[0].cell(1, 0).paragraphs[0].runs[0]
    assert (run.font.name, run.font.size.pt) == ("Times New Roman", 10)
