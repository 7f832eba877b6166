"""Word: editable tables, numbered captions and embedded figures."""

import io
import zipfile
from datetime import UTC, datetime

import docx
from docx.document import Document as WordFile
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml.ns import qn
from docx.shared import Inches, Mm, Pt, RGBColor
from docx.text.paragraph import Paragraph

from mnci_report.document.model import Document, Figure, Prose, Table, Text, plain, text
from mnci_report.render.formats.word_table import table_element
from mnci_report.render.formats.word_xml import add, add_runs
from mnci_report.render.layout.align import aligned
from mnci_report.render.layout.fit import PRINTED, Page, Setting, fit
from mnci_report.render.layout.prepare import is_a4, numbered

_TEXT_POINTS = 463.0
_SETTINGS = tuple(Setting(size, _TEXT_POINTS / size, gap) for size, gap in PRINTED)
# A fixed date makes the bytes repeatable.
_DATE = datetime(2000, 1, 1, tzinfo=UTC)


def to_docx(document: Document) -> bytes:
    file = _blank_file(document)
    for string, style in ((document.title, "Title"), (document.subtitle, "Subtitle")):
        if string:
            _paragraph(file, text(string), style)
    for item in numbered(document):
        if isinstance(item.block, Table):
            _table(file, item.block, item.label, document)
        elif isinstance(item.block, Figure):
            _figure(file, item.block, item.label, document)
        else:
            _prose(file, item.block)
    return _undated_bytes(file)


def _blank_file(document: Document) -> WordFile:
    file = docx.Document()
    properties = file.core_properties
    properties.title, properties.author, properties.comments = document.title[:255], "", ""
    properties.created = properties.modified = _DATE
    section = file.sections[0]
    width, height = (Mm(210), Mm(297)) if is_a4(document) else (Inches(8.5), Inches(11))
    section.page_width, section.page_height = width, height
    section.left_margin = section.right_margin = Pt((width.pt - _TEXT_POINTS) / 2)
    section.top_margin = section.bottom_margin = Inches(1)
    footer = section.footer.paragraphs[0]
    footer.alignment = WD_ALIGN_PARAGRAPH.CENTER
    add_runs(add(footer._p, "fldSimple", instr="PAGE"), text("1"))
    for setting in file.settings.element.iter(qn("w:compatSetting")):
        if setting.get(qn("w:name")) == "compatibilityMode":
            setting.set(qn("w:val"), "15")
    _set_styles(file, document.style)
    return file


def _set_styles(file: WordFile, style: str) -> None:
    is_medical = style == "medical"
    size = 10 if is_medical else 11
    # Name: size, bold, points before, points after.
    looks = {
        "Normal": (size, False, 0, 6),
        "Title": (16, True, 0, 4),
        "Subtitle": (12, False, 0, 6),
        "Heading 1": (12, True, 20, 4),
        "Caption": (size, is_medical, 20, 5),
        "Table Text": (10, False, 1, 1),
        "Table Note": (8.5 if is_medical else 9, False, 3, 0),
    }
    for name in ("Table Text", "Table Note"):
        file.styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH).base_style = file.styles["Normal"]
    for name, (points, bold, before, after) in looks.items():
        own = file.styles[name]
        # Clear the theme fonts, colours and rules of python-docx's template.
        for inherited in own.element.xpath("w:rPr | w:pPr/w:pBdr | w:pPr/w:contextualSpacing"):
            inherited.getparent().remove(inherited)
        own.font.name = "Arial" if is_medical else "Times New Roman"
        own.font.size, own.font.bold, own.font.color.rgb = Pt(points), bold, RGBColor(0, 0, 0)
        spacing = own.paragraph_format
        spacing.space_before, spacing.space_after, spacing.line_spacing = Pt(before), Pt(after), 1
    file.styles["Caption"].paragraph_format.keep_with_next = True
    file.styles["Caption"].paragraph_format.keep_together = True
    file.styles["Table Note"].paragraph_format.keep_together = True
    centred = {"florida": ("Title", "Subtitle", "Caption"), "apa": ("Title", "Subtitle")}
    for name in centred.get(style, ()):
        file.styles[name].paragraph_format.alignment = WD_ALIGN_PARAGRAPH.CENTER


def _paragraph(file: WordFile, spans: Text, style: str) -> Paragraph:
    paragraph = file.add_paragraph(style=style)
    add_runs(paragraph._p, spans)
    return paragraph


def _caption(file: WordFile, label: str, title: Text, style: str, *, continued: bool) -> Paragraph:
    """The number is a field, so Word can renumber it, refer to it and list it."""
    paragraph = file.add_paragraph(style="Caption")
    kind, number = label.split()
    bold = style == "apa"
    add_runs(paragraph._p, text(f"{kind} "), bold=bold)
    switches = r"\c \* ARABIC" if continued else r"\* ARABIC"
    field = add(paragraph._p, "fldSimple", instr=f" SEQ {kind} {switches} ")
    add_runs(field, text(number), bold=bold)
    if continued:
        add_runs(paragraph._p, text(" (continued)"), bold=bold)
    elif style == "medical":
        add_runs(paragraph._p, text(". ", title))
    else:
        paragraph.add_run().add_break()
        add_runs(paragraph._p, title, italic=style == "apa")
    return paragraph


def _notes(file: WordFile, notes: tuple[Text, ...]) -> list[Paragraph]:
    paragraphs = [_paragraph(file, note, "Table Note") for note in notes]
    for paragraph in paragraphs[:-1]:
        paragraph.paragraph_format.keep_with_next = True
    return paragraphs


def _table(file: WordFile, table: Table, label: str, document: Document) -> None:
    is_medical = document.style == "medical"
    page = Page("arial" if is_medical else "times", _SETTINGS, bold_headers=is_medical)
    for part in fit(aligned(table, document.decimal_mark), page):
        caption = _caption(file, label, table.caption, document.style, continued=part.continued)
        caption._p.addnext(table_element(part, page.font, document.style))
        spare = max(_TEXT_POINTS - part.width * part.size, 0)
        left = spare / 2 if document.style == "florida" else 0
        for paragraph in (caption, *_notes(file, part.table.notes)):
            paragraph.paragraph_format.left_indent = Pt(left)
            paragraph.paragraph_format.right_indent = Pt(spare - left)


def _figure(file: WordFile, figure: Figure, label: str, document: Document) -> None:
    from mnci_report.render.plots.images import pages

    images = pages(figure, document, "png")
    for page, png in enumerate(images):
        _caption(file, label, figure.caption, document.style, continued=page > 0)
        paragraph = file.add_paragraph()
        paragraph.paragraph_format.keep_with_next = bool(figure.notes) and page == len(images) - 1
        picture = paragraph.add_run().add_picture(io.BytesIO(png))
        picture._inline.docPr.set("descr", plain(figure.caption))
    _notes(file, figure.notes)


def _prose(file: WordFile, prose: Prose) -> None:
    if prose.heading:
        _paragraph(file, text(prose.heading), "Heading 1")
    paragraphs = [_paragraph(file, paragraph, "Normal") for paragraph in prose.paragraphs]
    if paragraphs and not prose.heading:
        paragraphs[0].paragraph_format.space_before = Pt(14)


def _undated_bytes(file: WordFile) -> bytes:
    dated, undated = io.BytesIO(), io.BytesIO()
    file.save(dated)
    with zipfile.ZipFile(dated) as source, zipfile.ZipFile(undated, "w") as target:
        for name in source.namelist():
            target.writestr(zipfile.ZipInfo(name), source.read(name), zipfile.ZIP_DEFLATED)
    return undated.getvalue()
