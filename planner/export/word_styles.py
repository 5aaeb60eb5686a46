"""The styles of the Word file. All formatting is here, so a journal's template can replace it."""

from __future__ import annotations

from typing import Any

from docx.document import Document
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls, qn
from docx.shared import Pt, RGBColor

TABLE = "Report Table"
_FONT = "Times New Roman"
_INK, _MUTED, _ACCENT = "1B2430", "545E6B", "0B4F79"

# name: size, colour, bold, space before, space after
_PARAGRAPHS = {
    "Normal": (10, _INK, False, 0, 5),
    "Title": (18, _INK, True, 0, 3),
    "Subtitle": (10.5, _MUTED, False, 0, 7),
    "Heading 1": (12.5, _ACCENT, True, 11, 4),
    "Heading 2": (10.5, _ACCENT, True, 9, 3),
    "Caption": (9, _INK, False, 3, 8),
    "Footer": (8.5, _MUTED, False, 0, 0),
    "Table Caption": (9, _INK, False, 7, 3),
    "Table Text": (9, _INK, False, 0, 0),
    "Table Number": (9, _INK, False, 0, 0),
    "Note": (8.5, _MUTED, False, 3, 6),
    "After Table": (4, _INK, False, 0, 2),
    "Lead": (12.5, _INK, False, 0, 6),
    "Caveat": (9.5, _INK, False, 2, 5),
    "Remark": (9.5, _INK, False, 2, 5),
    "Formula": (9, _INK, False, 0, 1.5),
    "Figure": (10, _INK, False, 4, 0),
    "Bibliography": (8.5, _INK, False, 0, 2),
    "Imprint": (8, _MUTED, False, 1.5, 0),
}


def xml(element: str, attributes: str = "", content: str = "") -> Any:
    """Return an element that python-docx has no word for. Never pass it a user's text."""
    return parse_xml(f"<w:{element} {nsdecls('w')} {attributes}>{content}</w:{element}>")


def define_styles(document: Document) -> None:
    styles = document.styles
    for name, (size, colour, bold, before, after) in _PARAGRAPHS.items():
        if name not in styles:
            styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH).base_style = styles["Normal"]
        style = styles[name]
        # The stock styles name theme fonts and borders, which would outrank what is set here.
        for stock in style.element.xpath("w:rPr | w:pPr/w:pBdr | w:pPr/w:tabs"):
            stock.getparent().remove(stock)
        font, layout = style.font, style.paragraph_format
        font.name, font.size, font.bold = _FONT, Pt(size), bold
        font.cs_bold = bold  # Hebrew and Arabic have a weight and a size of their own
        style.element.rPr.append(xml("szCs", f'w:val="{round(2 * size)}"'))
        font.color.rgb = RGBColor.from_string(colour)
        layout.space_before, layout.space_after = Pt(before), Pt(after)
        layout.line_spacing = 1.04 if name in ("Normal", "Lead") else 1.0
        layout.widow_control = True
    styles["Normal"].element.rPr.append(xml("lang", 'w:val="en-GB"'))
    styles["Table Number"].paragraph_format.alignment = WD_ALIGN_PARAGRAPH.RIGHT
    styles["Figure"].paragraph_format.alignment = WD_ALIGN_PARAGRAPH.CENTER
    for name in ("Table Caption", "Figure", "Imprint"):
        styles[name].paragraph_format.keep_with_next = True
    indents = {"Bibliography": (15, 15), "Formula": (30, 15), "Caveat": (8, 0), "Remark": (8, 0)}
    for name, (indent, hanging) in indents.items():
        layout = styles[name].paragraph_format
        layout.left_indent, layout.first_line_indent = Pt(indent), Pt(-hanging)
    _rule(styles["Subtitle"], "bottom", 8, _ACCENT)
    _rule(styles["Caveat"], "left", 16, "B35A00")
    _rule(styles["Remark"], "left", 16, _ACCENT)
    _define_table(document)


def _rule(style: Any, side: str, eighths: int, colour: str) -> None:
    line = f'<w:{side} w:val="single" w:sz="{eighths}" w:space="6" w:color="{colour}"/>'
    style.element.pPr.find(qn("w:spacing")).addprevious(xml("pBdr", content=line))


def _define_table(document: Document) -> None:
    def line(side: str, eighths: int, colour: str) -> str:
        return f'<w:{side} w:val="single" w:sz="{eighths}" w:space="0" w:color="{colour}"/>'

    style = document.styles.add_style(TABLE, WD_STYLE_TYPE.TABLE)
    borders = line("top", 6, _INK) + line("bottom", 6, _INK) + line("insideH", 2, "D5DAE0")
    margins = "".join(
        f'<w:{side} w:w="{twips}" w:type="dxa"/>'
        for side, twips in (("top", 25), ("left", 70), ("bottom", 25), ("right", 70))
    )
    style.element.append(
        xml(
            "tblPr",
            content=f"<w:tblBorders>{borders}</w:tblBorders><w:tblCellMar>{margins}</w:tblCellMar>",
        )
    )
    under_header = f"<w:tcPr><w:tcBorders>{line('bottom', 4, _INK)}</w:tcBorders></w:tcPr>"
    style.element.append(xml("tblStylePr", 'w:type="firstRow"', under_header))
