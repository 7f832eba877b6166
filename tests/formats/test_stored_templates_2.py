"""templates-2/ holds the second release's templates, as a user would have copied them.

Never edit them: they stand for files that we cannot reach.
"""

import re
import shutil
from pathlib import Path

import pytest
import typst

from mnci_report.document.model import Document
from mnci_report.render.outputs import render
from tests.formats.test_stored_templates import BLOCKS, content
from tests.render import readers, samples

STORED = Path(__file__).with_name("templates-2")
NAMES = sorted(path.relative_to(STORED).as_posix() for path in STORED.rglob("*.j2"))
SUFFIXES = {"html": ".html", "latex": ".tex", "typst": ".typ"}


def words(document, suffix, **options):
    files = render(document, Path(f"r{suffix}"), **options)
    if suffix != ".typ":
        return content(files)
    source = "".join(data.decode() for path, data in files.items() if path.suffix == ".typ")
    wanted = r"(?:Answer|Region|Item) \w+|Fewer than ten|Caution|Smoker|Footnote|We counted"
    return re.findall(wanted + r"|\.031|\d\.1 to", source)


def test_every_template_of_the_release_is_here():
    assert len(NAMES) == 21


@pytest.mark.parametrize("name", NAMES)
def test_one_stored_template_works_among_todays(name, tmp_path):
    (tmp_path / name).parent.mkdir()
    shutil.copy(STORED / name, tmp_path / name)
    suffix = SUFFIXES[name.partition("/")[0]]
    figures = (samples.figure(),) if re.search("figure|text", name) else ()
    document = Document((*BLOCKS, *figures), "Title", style="medical")
    layout = "tables" if "fragment" in name else "document"
    stored = words(document, suffix, templates=tmp_path, layout=layout)
    assert "Fewer" in "".join(stored)
    assert stored == words(document, suffix, layout=layout)


@pytest.mark.parametrize("style", samples.STYLES)
@pytest.mark.parametrize("output", ["html", "html tables", "tex", "tex tables", "tex bare", "typ"])
def test_all_stored_templates_work_together(output, style):
    suffix, _, layout = output.partition(" ")
    arguments = Document(BLOCKS, "Title", style=style), f".{suffix}"
    stored = words(*arguments, templates=STORED, layout=layout or "document")
    assert "Fewer" in "".join(stored)
    assert stored == words(*arguments, layout=layout or "document")


def copied(language, names, folder):
    (folder / language).mkdir()
    for path in (STORED / language).glob(names):
        shutil.copy(path, folder / language)
    return folder


@pytest.mark.parametrize("names", ["*", "document*", "preamble*", "table*", "tabular*"])
def test_stored_latex_templates_compile(names, tmp_path):
    templates = copied("latex", names, tmp_path)
    source = readers.saved(Document(BLOCKS), tmp_path / "r.tex", templates=templates)
    readers.compile_tex(source)
    assert "Fewer than ten." in "".join(readers.pdf_pages(source.with_suffix(".pdf")))


@pytest.mark.parametrize("names", ["*", "document*", "table*", "cell*"])
def test_stored_typst_templates_compile(names, tmp_path):
    templates = copied("typst", names, tmp_path)
    source = readers.saved(Document(BLOCKS), tmp_path / "r.typ", templates=templates)
    typst.compile(str(source), output=str(tmp_path / "r.pdf"))
    assert "Fewer than ten." in "".join(readers.pdf_pages(tmp_path / "r.pdf"))
