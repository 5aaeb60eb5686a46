"""Studies on simulated data to report on, and ways to read a report back."""

import datetime
import itertools
import re
from unittest import mock

import docx
import numpy as np
import openpyxl
import pypdf
from matplotlib.figure import Figure
from matplotlib.text import Text

from planner.analysis import finishing
from planner.export.typesetting import words
from planner.reports.model import Plot, Report, Table
from planner.reports.palette import PAPER
from planner.reports.plots import drawing
from planner.study import correcting, deciding, entering, undoing
from planner.study.subjects import Entry
from tests.planner.study.playing import Played

MARKUP = ("=1+1", "#emph[x] $a_1$ <b>x</b> *y* \\ @z // w")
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
        played.do(entering.import_entries, entries, source="source.csv")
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
    played.do(finishing.finish)
    return played


def randomised(stop=None, **design):
    """Outcomes come eight subjects late. Every ninth subject is lost, and two are excluded."""
    settings = {
        "randomise": True,
        "baseline": "Weight at entry",
        "half_width": 1.2,
        "dropout": 10.0,
    }
    played, generator = begun(**{**settings, **design}), np.random.default_rng(3)
    reasons = ("Moved away", "Withdrew consent", "", "Could not be reached by telephone or letter")
    for number in itertools.count(1):
        day = datetime.date(2025, 1, 1) + datetime.timedelta(days=number)
        subject = {
            "identifier": f"P{number}",
            "date": str(day),
            "cells": {"baseline": generator.normal(50, 5)},
        }
        with mock.patch("secrets.choice", lambda arms: int(generator.choice(arms))):
            played.do(entering.enrol, **subject)
        if number > 8:
            due = played.study.observations[number - 9]
            arm, date = played.study.design.arms[due.arm], str(day)
            value = due.cell("baseline") + generator.normal(3 - 3 * due.arm, 3)
            lost = Entry(arm, None, due.id, loss=reasons[number % 4])
            entry = Entry(arm, value, due.id, date) if number % 9 else lost
            played.do(entering.record, [entry], confirm="confirmed")
            if number in (10, 11):
                played.do(correcting.exclude, arm, due.id, reason="Ineligible")
        if deciding.look_is_due(played.study):
            played.do(deciding.plan)
        if number == stop or played.study.state == "ready-to-finish":
            break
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


def painted(plot, palette=PAPER):
    drawing.draw(plot, figure := Figure(figsize=plot.size), palette)
    figure.draw_without_rendering()
    return figure


def drawn_words(plot):
    return [text.get_text() for text in painted(plot).findobj(Text) if text.get_visible()]


def awkward(layout="independent"):
    played = begun(arms=MARKUP, layout=layout, title=MARKUP[1], unit="<r>&</r>")
    entries = [
        Entry(MARKUP[0], 1.125, "007", "2026-01-31", "=cmd|' /C calc'!A0"),
        Entry(MARKUP[1], -2.5e-9, "007", "1850-01-01", '\'quoted, "twice"; 体重'),
        Entry(MARKUP[0], None, "-1", note="<r>&</r>"),
        Entry(MARKUP[1], 1250.0, "@a", excluded="+ protocol breach"),
        Entry(MARKUP[0], None, "NA", excluded="Left"),
        Entry(MARKUP[0], 0.1 + 0.2, None if layout == "independent" else "1e3"),
    ]
    played.do(entering.import_entries, entries, source="typed")
    return played.study


def unfinished(state, shift, **design):
    """Every place that could hold a value does: notes, reasons and confirmations."""
    data = simulated(shift)
    if state == "pilot":
        played = fill(begun(**design), (9, 8), data)
    elif state == "planned":
        played = planned(data, **design)
    else:
        played = finished(data, **design)
        played.do(deciding.reopen, reason=f"The difference of {3 + shift} looks odd")
    value = data[0][0]
    played.do(
        correcting.correct, "Drug", "1", value + 1, reason=f"Not {value}", confirm="confirmed"
    )
    played.do(
        entering.record, [Entry("Drug", value, "x", note=f"or {value + 2}")], confirm="confirmed"
    )
    played.do(correcting.exclude, "Drug", "x", reason=f"{value} is a duplicate")
    played.do(entering.record, [Entry("Drug", value + 512, "y")], confirm="confirmed")
    played.do(undoing.undo_entry)
    entry = Entry("Drug", value, "z", excluded=f"Scale stuck at {value}")
    played.do(entering.import_entries, [entry], source="more.csv")
    return played.study


def without_checksums(text):
    return re.sub("[0-9a-f]{64}", "", text)
