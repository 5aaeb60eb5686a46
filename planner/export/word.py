"""A report as a Word file, with real headings, captions and tables."""

from __future__ import annotations

import datetime
import io

import docx
from docx.document import Document
from docx.enum.table import WD_CELL_VERTICAL_ALIGNMENT
from docx.enum.text import WD_TAB_ALIGNMENT
from docx.oxml.ns import qn
from docx.shared import Inches
from docx.text.paragraph import Paragraph as WordParagraph

from planner.export import typesetting
from planner.export.typesetting import TEXT_WIDTH, for_print
from planner.export.word_styles import TABLE, define_styles, xml
from planner.reports.model import Caveat, Heading, Paragraph, Plot, Report, Table
from planner.reports.plots import drawing, fonts
from stats.progress import Reporter

_STYLES = {
    "headline": "Lead",
    "lead": "Lead",
    "note": "Note",
    "formula": "Formula",
    "reference": "Bibliography",
    "imprint": "Imprint",
}


def word(report: Report, paper: str, progress: Reporter) -> tuple[bytes, str]:
    """Return the file's content, and the characters that no font has."""
    document = _blank(report, paper)
    lacking = fonts.cover(typesetting.words(report))[1]
    for done, (block, number) in enumerate(typesetting.numbered(report)):
        progress(done / len(report.blocks))
        match block:
            case Heading():
                document.add_heading(for_print(block.text), block.level)
            case Paragraph():
                for line in for_print(block.text).split("\n"):
                    paragraph = document.add_paragraph(line, _STYLES.get(block.style))
                    # LibreOffice strands a heading that is chained through text to a tall figure.
                    if typesetting.keeps_with_next(report, done) and not isinstance(
                        report.blocks[done + 1], Plot
                    ):
                        paragraph.paragraph_format.keep_with_next = True
            case Caveat(tone="good" | "info"):
                document.add_paragraph(for_print(block.text), "Remark")
            case Caveat():
                paragraph = document.add_paragraph(style="Caveat")
                paragraph.add_run("Caution. ", "Strong")
                paragraph.add_run(for_print(block.text))
            case Table():
                _add_table(document, block, number)
            case Plot():
                lacking += _add_plot(document, block, number)
    content = io.BytesIO()
    document.save(content)
    return content.getvalue(), lacking


def _blank(report: Report, paper: str) -> Document:
    document = docx.Document()
    define_styles(document)
    facts = document.core_properties
    facts.title, facts.subject = for_print(report.title)[:255], report.subtitle
    facts.author = facts.last_modified_by = facts.comments = ""
    facts.created = facts.modified = datetime.datetime.now(datetime.UTC)
    # The stock file declares an old Word, which would open it in "Compatibility Mode".
    for setting in document.settings.element.iter(qn("w:compatSetting")):
        if setting.get(qn("w:name")) == "compatibilityMode":
            setting.set(qn("w:val"), "15")

    page, (width, height) = document.sections[0], typesetting.PAPERS[paper]
    page.page_width, page.page_height = Inches(width), Inches(height)
    page.left_margin = page.right_margin = Inches((width - TEXT_WIDTH) / 2)
    page.top_margin = page.bottom_margin = Inches(0.85)
    footer = page.footer.paragraphs[0]
    footer.paragraph_format.tab_stops.add_tab_stop(Inches(TEXT_WIDTH), WD_TAB_ALIGNMENT.RIGHT)
    footer.add_run(f"{report.subtitle}\tPage ")
    _add_field(footer, "PAGE", 1)
    footer.add_run(" of ")
    _add_field(footer, "NUMPAGES", 1)

    document.add_paragraph(for_print(report.title), "Title")
    document.add_paragraph(report.subtitle, "Subtitle")
    return document


def _add_field(paragraph: WordParagraph, code: str, value: int, style: str | None = None) -> None:
    """Add a number that Word keeps up to date."""
    for part in ("begin", None, "separate", value, "end"):
        run = paragraph.add_run(str(part) if part == value else "", style)
        if part is None:
            run.element.append(xml("instrText", 'xml:space="preserve"', f" {code} "))
        elif isinstance(part, str):
            run.element.append(xml("fldChar", f'w:fldCharType="{part}"'))


def _add_caption(document: Document, kind: str, number: int, text: str) -> None:
    paragraph = document.add_paragraph(style="Table Caption" if kind == "Table" else "Caption")
    paragraph.add_run(f"{kind} ", "Strong")
    _add_field(paragraph, f"SEQ {kind} \\* ARABIC", number, "Strong")
    paragraph.add_run(". ", "Strong")
    paragraph.add_run(for_print(text))


def _add_plot(document: Document, plot: Plot, number: int) -> str:
    image, lacking = drawing.rendered(plot, "png")
    run = document.add_paragraph(style="Figure").add_run()
    run.add_picture(io.BytesIO(image), width=Inches(min(plot.size[0], TEXT_WIDTH)))
    # Left unstated, these margins are taken by LibreOffice to be 3 mm.
    run.element.xpath(".//wp:inline")[0].attrib.update({f"dist{side}": "0" for side in "TBLR"})
    run.element.xpath(".//wp:docPr")[0].set("descr", for_print(plot.caption))
    _add_caption(document, "Figure", number, plot.caption)
    return lacking


def _add_table(document: Document, table: Table, number: int) -> None:
    if table.caption:
        _add_caption(document, "Table", number, table.caption)
    shares, short = typesetting.column_shares(table), typesetting.is_short(table)
    grid = document.add_table(0, len(shares), TABLE)
    grid.autofit = False
    for column, share in zip(grid.columns, shares, strict=True):
        column.width = Inches(share * TEXT_WIDTH)
    if not table.header:
        look = grid._tbl.tblPr.find(qn("w:tblLook"))
        look.attrib.update({qn("w:firstRow"): "0", qn("w:val"): "0480"})
    # By id, since python-docx searches all styles anew each time that it is given a name.
    text, figure, strong = (
        document.styles[name].style_id for name in ("Table Text", "Table Number", "Strong")
    )
    for index, cells in enumerate((table.header, *table.rows), -1):
        if not cells:
            continue
        row = grid.add_row()
        properties = row._tr.get_or_add_trPr()
        if max(map(len, cells)) < 600:
            properties.append(xml("cantSplit"))
        if index < 0:
            properties.append(xml("tblHeader"))
        last = index == len(table.rows) - 1
        for column, (cell, words) in enumerate(zip(row.cells, cells, strict=True)):
            paragraph = cell.paragraphs[0]
            paragraph._p.style = figure if column in table.numeric else text
            if column - 1 in table.numeric and column not in table.numeric:
                paragraph.paragraph_format.left_indent = Inches(0.07)
            run = paragraph.add_run(for_print(words))
            if index < 0 or (index in table.strong and column < typesetting.strong_columns(table)):
                run._r.style = strong
            if index < 0:
                cell.vertical_alignment = WD_CELL_VERTICAL_ALIGNMENT.BOTTOM
            if bool(table.note) if last else (short or index < 0):
                paragraph.paragraph_format.keep_with_next = True
    # Word joins tables that touch, and a table has no space of its own below it.
    document.add_paragraph(for_print(table.note), "Note" if table.note else "After Table")
