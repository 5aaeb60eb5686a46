"""Checking a study file, and validating the installation."""

from PySide6.QtWidgets import QWidget

from planner.reports.model import Caveat, Paragraph
from planner.reports.validation import validation_blocks
from planner.store.check import check
from planner.store.study_file import StudyFile
from planner.ui.dialogs.dialog import Dialog
from planner.ui.widgets.blocks import Blocks, Panel, Work, reading_pane
from stats.progress import Reporter


def _show(near: QWidget, name: str, title: str, intro: str, work: Work) -> Dialog:
    panel = Panel(name, "Checking…")
    dialog = Dialog(near, name, title, intro, reading_pane(title, panel))
    panel.request(name, work)
    dialog.offer_close()
    return dialog


def show_check(near: QWidget, file: StudyFile) -> None:
    def work(_: Reporter) -> Blocks:
        found = check(file)
        return (
            Caveat(found.problem) if found.problem else Paragraph("All is in order.", "lead"),
            *(Paragraph(f"✓  {passed}") for passed in found.passed),
            Paragraph(f"Checksum of the history: {found.digest}", "note"),
        )

    dialog = _show(near, "check", "Check the file", file.path.name, work)
    dialog.enlarge(50, 30)
    dialog.open()


def show_validation(near: QWidget) -> None:
    def work(progress: Reporter) -> Blocks:
        from stats import validation

        return validation_blocks(validation.run(progress=progress))

    intro = "The published examples, computed again on this installation."
    dialog = _show(near, "validation", "Validate", intro, work)
    dialog.enlarge(72, 48)
    dialog.open()
