"""What a reader needs to check a report: its references, software, seed and checksums."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable

from planner.analysis.intervals import software
from planner.analysis.result import Findings
from planner.analysis.status import status
from planner.reports.model import Block, Paragraph, Table
from planner.study.study import Study
from planner.text.words import listed
from stats.intervals import METHODS

# By the words with which the rules' descriptions and the reports cite them.
_SOURCES = {
    "Agresti and Caffo": "Agresti, A. and Caffo, B. (2000). Simple and effective confidence "
    "intervals for proportions and differences of proportions result from adding two successes "
    "and two failures. The American Statistician, 54(4), 280–288.",
    "Chow and Robbins": "Chow, Y. S. and Robbins, H. (1965). On the asymptotic theory of "
    "fixed-width sequential confidence intervals for the mean. Annals of Mathematical Statistics, "
    "36(2), 457–462.",
    "de Silva and Waikar": "de Silva, B. M. and Waikar, V. B. (2006). A sequential approach to "
    "Behrens-Fisher problem. Sequential Analysis, 25(3).",
    "Dimairo and others, 2020": "Dimairo, M., Pallmann, P., Wason, J. and others (2020). The "
    "Adaptive designs CONSORT Extension (ACE) statement: a checklist with explanation and "
    "elaboration guideline for reporting randomised trials that use an adaptive design. "
    "BMJ, 369, m115.",
    "Frey, 2010": "Frey, J. (2010). Fixed-width sequential confidence intervals for a proportion. "
    "The American Statistician, 64(3), 242–249.",
    "Mantel and Haenszel, 1959": "Mantel, N. and Haenszel, W. (1959). Statistical aspects of the "
    "analysis of data from retrospective studies of disease. Journal of the National Cancer "
    "Institute, 22(4), 719–748.",
    "Mukhopadhyay, 1980": "Mukhopadhyay, N. (1980). A consistent and asymptotically efficient "
    "two-stage procedure to construct fixed-width confidence intervals for the mean. "
    "Metrika, 27, 281–284.",
    "Nádas, 1969": "Nádas, A. (1969). An extension of a theorem of Chow and Robbins on sequential "
    "confidence intervals for the mean. Annals of Mathematical Statistics.",
    "Özkip and others": "Özkip, E., Yazıcı, B., Sezer, A. and Kan, B. (n.d.). Comparison of "
    "population means for skewed data with unequal variance. Anadolu University.",
    "Sato, 1989": "Sato, T. (1989). On the variance estimator for the Mantel–Haenszel risk "
    "difference. Biometrics, 45(4), 1323–1324.",
    "Satterthwaite's": METHODS["t"].reference,
    "Šidák, 1967": "Šidák, Z. (1967). Rectangular confidence regions for the means of multivariate "
    "normal distributions. Journal of the American Statistical Association, 62(318), 626–633.",
    "Soares and Wu, 1983": "Soares, J. F. and Wu, C. F. J. (1983). Some restricted randomization "
    "rules in sequential designs. Communications in Statistics: Theory and Methods, 12(17), "
    "2017–2034.",
    "Stein, 1945": "Stein, C. (1945). A two-sample test for a linear hypothesis whose power is "
    "independent of the variance. Annals of Mathematical Statistics, 16, 243–258.",
    "Welch, 1951": "Welch, B. L. (1951). On the comparison of several mean values: an alternative "
    "approach. Biometrika, 38(3/4), 330–336.",
}


def references(blocks: Iterable[Block]) -> tuple[Block, ...]:
    """Return the sources that these blocks cite, in alphabetical order."""
    text = " ".join(
        block.note if isinstance(block, Table) else block.text
        for block in blocks
        if isinstance(block, Paragraph | Table)
    )
    text = re.sub(r"(?:'s?)? \((?=\d{4})", ", ", text)  # “Dunnett's (1955)” is “Dunnett, 1955”
    sources = {**_SOURCES, **{citation(name): method.reference for name, method in METHODS.items()}}
    cited = {reference for words, reference in sources.items() if words in text}
    ordered = sorted(
        cited,
        key=lambda reference: (
            unicodedata.normalize("NFD", reference).encode("ascii", "ignore").lower()
        ),
    )
    return tuple(Paragraph(reference, "reference") for reference in ordered)


def citation(method: str) -> str:
    """Return “Zhou and Dinh, 2005”, to stand within brackets."""
    return METHODS[method].citation.replace(" (", ", ").replace(")", "")


def provenance_rows(source: Study | Findings, checksum: str | None) -> tuple[tuple[str, str], ...]:
    """Return the software that computed any result, the seed and the checksums."""
    analysis = source.lead if isinstance(source, Findings) else status(source).analysis
    own, *others = map(" ".join, analysis.result.software if analysis else software())
    rows = [("Software", f"{own}; {', '.join(others)}")]
    if isinstance(source, Study):
        versions = [decision.version for decision in source.decisions] or [
            source.design.rule.version
        ]
        rows.append(("Rule version", ", ".join(dict.fromkeys(versions))))
    rows.append(
        ("Seed", str((source.design if isinstance(source, Study) else source.question).seed))
    )
    if checksum:
        rows.append(("Data checksum", checksum))
    if isinstance(source, Study):
        rows.append(("History checksum", source.last_event.digest))
    return tuple(rows)


def provenance_blocks(source: Study | Findings, checksum: str | None) -> tuple[Block, ...]:
    """Return the same as small print, which never takes a page of its own."""
    rows = dict(provenance_rows(source, checksum))
    history, data = rows.pop("History checksum", None), rows.pop("Data checksum", None)
    lines = [" ".join(f"{name}: {text}." for name, text in rows.items())]
    if isinstance(source, Study):
        people = dict.fromkeys(event.who for event in source.events if event.who)
        lines[0] += f" Entries by: {listed(people)}." if people else ""
    if data:
        lines.append(f"SHA-256 of the CSV export: {data}")
    if isinstance(source, Study):
        lines.append(f"History checksum, to entry {source.last_event.number:,}: {history}")
    return (Paragraph("\n".join(lines), "imprint"),)
