"""Read each format back with someone else's software."""

import io
import subprocess
import unicodedata
from pathlib import Path

import docx
import lxml.html
from markdown_it import MarkdownIt

from mnci_report.render.files import write_all
from mnci_report.render.outputs import render
from tests.conftest import program


def rendered(document, suffix, **options):
    path = Path(f"report{suffix}")
    return render(document, path, **options)[path]


def saved(document, path, **options):
    write_all(render(document, path, **options))
    return path


def run(*command, **options):
    name, *arguments = command
    options = {"capture_output": True, "encoding": "utf-8", "errors": "replace"} | options
    done = subprocess.run([program(name), *map(str, arguments)], timeout=300, **options)
    assert done.returncode == 0, done.stdout[-2000:] + done.stderr
    return done.stdout


def compile_tex(path, engine="pdflatex"):
    """Return the log."""
    run(engine, "-no-shell-escape", "-interaction=nonstopmode", path.name, cwd=path.parent)
    return path.with_suffix(".log").read_text(errors="replace")


def pdf_pages(path):
    return run("pdftotext", "-layout", path, "-").split("\f")[:-1]


def pdf_words(path):
    """For each page, its width and its words as (text, left, right, top)."""
    root = lxml.html.fromstring(run("pdftotext", "-bbox", path, "-"))
    return [
        (
            float(page.get("width")),
            [(w.text, *(float(w.get(k)) for k in ("xmin", "xmax", "ymin"))) for w in page],
        )
        for page in root.iter("page")
    ]


def squeezed(string):
    """A PDF has no spaces of its own, and may name a glyph by an equivalent character."""
    return "".join(unicodedata.normalize("NFKC", string).split())


def through_libreoffice(path, target):
    profile = f"-env:UserInstallation={(path.parent / 'profile').as_uri()}"
    run("soffice", profile, "--headless", "--convert-to", target, "--outdir", path.parent, path)
    return path.with_suffix("." + target.partition(":")[0])


def html_rows(markup):
    root = lxml.html.fromstring(markup)
    return [[cell.text_content() for cell in row] for row in root.xpath("//tbody/tr")]


def markdown_html(source):
    return MarkdownIt("commonmark").enable(["table", "strikethrough"]).render(source.decode())


def word_file(document):
    return docx.Document(io.BytesIO(rendered(document, ".docx")))


def word_rows(table):
    return [[cell.text for cell in row.cells] for row in table.rows]
