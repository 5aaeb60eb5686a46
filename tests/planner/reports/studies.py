"""Studies on simulated data to report on, and ways to read a report back."""

import docx
import numpy as np
import openpyxl
import pypdf
from planner.study.observations import Entry

from planner.export.typesetting import words
from planner.reports.model import Plot, Report, Table
from planner.study import deciding, entering
from tests.planner.study.playing import Played

FIELDS = {"outcome": "Weight gain", "unit": "kg", "half_width": 2.0, "seed": 7}


def simulated(shift=0.0, scale=1.0):
    """Multiples of 1/64, so that adding a whole number leaves every spread exactly as it is."""
    generator = np.random.default_rng(11)
    first, second = (np.round(generator.normal(*arm, 2000) * 64) / 64 for arm in ((53, 4), (50, 6)))
    return (first * scale + shift).tolist(), (second * scale).tolist()


def begun(**design):
    arms = ("Drug",) if design.get("layout") == "single" else ("Drug", "Placebo")
    return Played(**{"arms": arms, **FIELDS, **design})


def fill(played, sizes, data=None):
    """Record each arm's next values, up to `sizes`. Ids run from 1 in each arm."""
    study = played.study
    entries = [
        Entry(name, values[index], str(index + 1))
        for arm, (name, values, size) in enumerate(
            zip(study.design.arms, data or simulated(), sizes, strict=False)
        )
        for start in [sum(one.arm == arm for one in study.observations)]
        for index in range(start, start + size - study.collected[arm])
    ]
    if entries:
        played.do(entering.import_entries, entries, source="source.csv", append=True)
    return played


def planned(data=None, **design):
    played = begun(**design)
    fill(played, played.study.target, data).do(deciding.plan)
    return played


def collected(data=None, **design):
    played = planned(data, **design)
    while fill(played, played.study.target, data).study.state != "ready-to-finish":
        played.do(deciding.plan)
    return played


def finished(data=None, **design):
    played = collected(data, **design)
    played.do(deciding.finish)
    return played


def text_of(blocks):
    return words(blocks if isinstance(blocks, Report) else Report("", "", tuple(blocks)))


def table(blocks, caption):
    return next(one for one in blocks if isinstance(one, Table) and caption in one.caption)


def plots(blocks):
    return [block for block in blocks if isinstance(block, Plot)]


def pdf_pages(path):
    return [" ".join(page.extract_text().split()) for page in pypdf.PdfReader(path).pages]


def word_text(path):
    document = docx.Document(path)
    cells = [cell.text for one in document.tables for row in one.rows for cell in row.cells]
    return " ".join([*(paragraph.text for paragraph in document.paragraphs), *cells])


def sheets(path):
    return {sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook(path)}


def records(rows):
    return [dict(zip(rows[0], row, strict=True)) for row in rows[1:]]


def squeezed(text):
    """A PDF's lines break anywhere, so compare without spaces."""
    return "".join(text.split())
