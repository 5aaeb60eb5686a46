"""A report as PDF. Typst gets the blocks as JSON, so no text of the user's is ever markup."""

from __future__ import annotations

import json
from typing import Any

import typst

from planner.errors import Refusal
from planner.export import typesetting
from planner.export.typesetting import for_print
from planner.reports.model import Block, Caveat, Heading, Paragraph, Plot, Report, Table
from planner.reports.plots import drawing, fonts
from planner.system import bundled
from stats.progress import Reporter


def pdf(report: Report, paper: str, progress: Reporter) -> tuple[bytes, str]:
    """Return the file's content, and the characters that no font has."""
    (content,), lacking = _typeset(report, paper, progress, format="pdf")
    return content, lacking


def images(report: Report, paper: str, ppi: float, progress: Reporter) -> list[bytes]:
    """Return each page as a PNG image."""
    return _typeset(report, paper, progress, format="png", ppi=ppi)[0]


def _typeset(
    report: Report, paper: str, progress: Reporter, **output: Any
) -> tuple[list[bytes], str]:
    families, lacking = fonts.cover(typesetting.words(report))
    blocks = []
    for done, (block, number) in enumerate(typesetting.numbered(report)):
        progress(0.85 * done / len(report.blocks))
        blocks.append(
            {"number": number, "sticky": typesetting.keeps_with_next(report, done), **_data(block)}
        )
        if isinstance(block, Plot):
            svg, missing = drawing.rendered(block, "svg", live_text=True)
            blocks[-1]["svg"], lacking = svg.decode(), lacking + missing
    document = {
        "title": for_print(report.title),
        "subtitle": for_print(report.subtitle),
        "paper": typesetting.PAPERS[paper],
        "width": typesetting.TEXT_WIDTH,
        "fallbacks": families,
        "blocks": blocks,
    }
    try:
        content = typst.compile(
            bundled("resources", "report", "report.typ").read_bytes(),
            sys_inputs={"report": json.dumps(document)},
            # Looking through a machine's fonts takes time, and most reports need none of them.
            font_paths=typst.Fonts(
                include_system_fonts=len(families) > 1 or bool(lacking),
                font_paths=[str(fonts.bundled_folder())],
            ),
            **output,
        )
    except typst.TypstError as error:
        raise Refusal(
            f"The PDF could not be typeset ({error.message}). Write the report for Word instead."
        ) from error
    return [content] if isinstance(content, bytes) else list(content), lacking


def _data(block: Block) -> dict[str, Any]:
    match block:
        case Heading():
            return {"kind": "heading", "text": for_print(block.text), "level": block.level}
        case Paragraph():
            return {"kind": block.style, "text": for_print(block.text)}
        case Caveat():
            return {"kind": "caveat", "text": for_print(block.text), "tone": block.tone}
        case Plot():
            return {"kind": "plot", "caption": for_print(block.caption), "width": block.size[0]}
        case Table():
            return {
                "kind": "table",
                "caption": for_print(block.caption),
                "note": for_print(block.note),
                "header": list(map(for_print, block.header)),
                "rows": [list(map(for_print, row)) for row in block.rows],
                "shares": typesetting.column_shares(block),
                "line-lengths": typesetting.line_lengths(block),
                "numeric": block.numeric,
                "strong": block.strong,
                "strong-columns": typesetting.strong_columns(block),
                "short": typesetting.is_short(block),
            }
