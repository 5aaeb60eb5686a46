"""The published values beside the recomputed ones, as blocks."""

from collections import Counter

from planner import __version__
from planner.reports.model import Block, Caveat, Heading, Paragraph, Table
from stats.validation import Check, Validation

_LISTED = 60


def validation_blocks(validation: Validation) -> tuple[Block, ...]:
    """Return a table for each source. A long one lists only the values that do not simply agree."""
    verdicts = Counter(check.verdict for check in validation.checks)
    summary = (
        f"Of {len(validation.checks):,} values, {verdicts['agrees']:,} agree, "
        f"{verdicts['misprint']:,} are known misprints and {verdicts['MISMATCH']:,} do not match."
    )
    versions = {"twostage": __version__, **validation.versions}
    blocks: list[Block] = [Paragraph(summary, "lead") if validation.passed else Caveat(summary)]
    for source in dict.fromkeys(check.source for check in validation.checks):
        checks = [check for check in validation.checks if check.source == source]
        blocks.append(Heading(source, 2))
        if len(checks) > _LISTED:
            total, checks = len(checks), [check for check in checks if check.verdict != "agrees"]
            blocks.append(Paragraph(f"{total - len(checks):,} of {total:,} values agree."))
        if not checks:
            continue
        notes = list(dict.fromkeys(check.note for check in checks if check.note))
        blocks += [
            Table(
                ("Item", "Published", "Computed", "Tolerance", "Verdict"),
                tuple(_check_cells(check, notes) for check in checks),
                note=" ".join(f"[{number}] {note}" for number, note in enumerate(notes, 1)),
                numeric=(1, 2, 3),
                strong=tuple(i for i, check in enumerate(checks) if check.verdict == "MISMATCH"),
            ),
        ]
    listed = ", ".join(f"{name} {version}" for name, version in versions.items())
    return (*blocks, Paragraph(f"{summary} Versions: {listed}.", "note"))


def _check_cells(check: Check, notes: list[str]) -> tuple[str, ...]:
    verdict: str = check.verdict
    if check.expected is not None and check.expected != check.published:
        verdict += f"; should be {check.expected:.8g}"
    return (
        check.item,
        f"{check.published:.10g}",
        "none" if check.computed is None else f"{check.computed:.8g}",
        f"{check.tolerance:.2g}",
        verdict + (f" [{notes.index(check.note) + 1}]" if check.note else ""),
    )
