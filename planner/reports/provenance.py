"""What a reader needs to check a report: its references, software, seed and checksums."""

from __future__ import annotations

import hashlib
import platform
from collections.abc import Iterable

import numpy
import scipy

from planner import __version__
from planner.analysis.result import Analysis
from planner.export.csv import analysis_csv, study_csv
from planner.reports.model import Block, Paragraph, Table
from planner.reports.plots.diagnostics import raw_samples
from planner.study.study import Study
from stats.intervals import CATALOGUE

# By the words with which the rules' descriptions and the reports cite them.
_SOURCES = {
    "de Silva and Waikar": "de Silva, B. M. and Waikar, V. B. (n.d.). A sequential approach to "
    "Behrens-Fisher problem.",
    "Dimairo and others, 2020": "Dimairo, M., Pallmann, P., Wason, J. and others (2020). The "
    "Adaptive designs CONSORT Extension (ACE) statement: a checklist with explanation and "
    "elaboration guideline for reporting randomised trials that use an adaptive design. "
    "BMJ, 369, m115.",
    "Mukhopadhyay, 1980": "Mukhopadhyay, N. (1980). A consistent and asymptotically efficient "
    "two-stage procedure to construct fixed-width confidence intervals for the mean. "
    "Metrika, 27, 281–284.",
    "Özkip and others": "Özkip, E., Yazıcı, B., Sezer, A. and Kan, B. (n.d.). Comparison of "
    "population means for skewed data with unequal variance.",
    "Satterthwaite's": CATALOGUE["t"].reference,
    "Stein, 1945": "Stein, C. (1945). A two-sample test for a linear hypothesis whose power is "
    "independent of the variance. Annals of Mathematical Statistics, 16, 243–258.",
}


def references(blocks: Iterable[Block]) -> tuple[Block, ...]:
    """The sources that these blocks cite, in alphabetical order."""
    text = " ".join(
        block.note if isinstance(block, Table) else block.text
        for block in blocks
        if isinstance(block, Paragraph | Table)
    )
    sources = {**_SOURCES, **{citation(name): one.reference for name, one in CATALOGUE.items()}}
    cited = {reference for words, reference in sources.items() if words in text}
    ordered = sorted(cited, key=lambda reference: reference.casefold().replace("ö", "o"))
    return tuple(Paragraph(reference, "reference") for reference in ordered)


def citation(method: str) -> str:
    """“Zhou and Dinh, 2004”, to stand within brackets."""
    return CATALOGUE[method].citation.replace(" (", ", ").replace(")", "")


def provenance_rows(source: Study | Analysis) -> tuple[tuple[str, str], ...]:
    software = (
        f"twostage {__version__}; Python {platform.python_version()}, NumPy {numpy.__version__}, "
        f"SciPy {scipy.__version__}"
    )
    rows = [("Software", software)]
    if isinstance(source, Analysis):
        rows.append(("Seed", str(source.question.seed)))
        if raw_samples(source):
            rows.append(("Data checksum", hashlib.sha256(analysis_csv(source)).hexdigest()))
        return tuple(rows)
    versions = [decision.version for decision in source.decisions] or [source.design.rule.version]
    rows += [
        ("Rule version", ", ".join(dict.fromkeys(versions))),
        ("Seed", str(source.design.seed)),
    ]
    if source.observations:
        rows.append(("Data checksum", hashlib.sha256(study_csv(source)).hexdigest()))
    return (*rows, ("History checksum", source.last_event.digest))


def provenance_table(source: Study | Analysis) -> Table:
    rows = provenance_rows(source)
    notes = []
    if "Data checksum" in dict(rows):
        notes.append("The data checksum is the SHA-256 of the observations exported as CSV.")
    if isinstance(source, Study):
        last = source.last_event.number
        notes.append(f"The history checksum covers the study's history up to entry {last:,}.")
    return Table((), rows, note=" ".join(notes))
