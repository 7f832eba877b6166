"""templates-1/ holds the first release's templates, as a user would have copied them.

Never edit them: they stand for files that we cannot reach.
"""

import re
import shutil
from pathlib import Path

import lxml.html
import pytest

from mnci_report.document.model import Document, Prose, text
from mnci_report.render.outputs import render
from tests.render import readers, samples

STORED = Path(__file__).with_name("templates-1")
NAMES = sorted(path.relative_to(STORED).as_posix() for path in STORED.rglob("*.j2"))
TABLES = (samples.mixed(), samples.ranking(), samples.crosstab(30, 9), samples.summary())
BLOCKS = (*TABLES, Prose("methods", (text("We counted."),), "Methods"))


def content(files):
    """The printed words and numbers, without the markup and the lengths in it."""
    source = "".join(data.decode() for path, data in files.items() if path.suffix != ".pdf")
    if next(iter(files)).suffix == ".tex":
        wanted = r"(?:Answer|Region|Item) \w+|Fewer than ten|Caution|Smoker|Footnote|We counted"
        return re.findall(wanted + r"|\.031|\b1\d{3}\b|\d\.1 to", source)
    root = lxml.html.fromstring(source)
    return readers.squeezed("".join(root.xpath("//text()[not(ancestor::style)]")))


def test_every_template_of_the_release_is_here():
    assert len(NAMES) == 14


@pytest.mark.parametrize("name", NAMES)
def test_one_stored_template_works_among_todays(name, tmp_path):
    (tmp_path / name).parent.mkdir()
    shutil.copy(STORED / name, tmp_path / name)
    path = Path("r.tex" if name.startswith("latex") else "r.html")
    figures = (samples.figure(),) if re.search("figure|text", name) else ()
    document = Document((*BLOCKS, *figures), "Title", style="medical")
    layout = "tables" if "fragment" in name else "document"
    stored = content(render(document, path, templates=tmp_path, layout=layout))
    assert "Fewer" in "".join(stored)
    assert stored == content(render(document, path, layout=layout))


@pytest.mark.parametrize("style", samples.STYLES)
@pytest.mark.parametrize("output", ["html", "html tables", "tex", "tex tables", "tex bare"])
def test_all_stored_templates_work_together(output, style):
    suffix, _, layout = output.partition(" ")
    arguments = Document(BLOCKS, "Title", style=style), Path(f"r.{suffix}")
    stored = content(render(*arguments, templates=STORED, layout=layout or "document"))
    assert "Fewer" in "".join(stored)
    assert stored == content(render(*arguments, layout=layout or "document"))


@pytest.mark.parametrize("names", ["*", "document*", "preamble*", "table*", "tabular*"])
def test_stored_latex_templates_compile(names, tmp_path):
    (tmp_path / "latex").mkdir()
    for path in (STORED / "latex").glob(names):
        shutil.copy(path, tmp_path / "latex")
    source = readers.saved(Document(BLOCKS), tmp_path / "r.tex", templates=tmp_path)
    readers.compile_tex(source)
    assert "Fewer than ten." in "".join(readers.pdf_pages(source.with_suffix(".pdf")))
