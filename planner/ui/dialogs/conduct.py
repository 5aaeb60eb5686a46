"""Counting those who were screened out, and saying that the arms were drawn elsewhere."""

from functools import partial

from PySide6.QtWidgets import QCompleter, QWidget

from planner.errors import Refusal
from planner.study import deciding, screening
from planner.text.words import first_few
from planner.ui.dialogs.reason import ChangeDialog, ReasonDialog
from planner.ui.open_study import OpenStudy, Verb
from planner.ui.widgets.fields import TextField


def ask_screening(near: QWidget, opened: OpenStudy) -> ChangeDialog:
    so_far = opened.study.screened_out
    intro = "Count those who were assessed and not enrolled. The flow diagram lists the reasons."
    if so_far:
        intro += (
            f"\n\nSo far: {first_few([f'{why} ({n:,})' for why, n in so_far.items()], 8, '; ')}."
        )
    number = TextField("count", "How many")
    number.set(1)
    dialog = ReasonDialog(near, opened, "Screened and not enrolled", intro, number)
    earlier = QCompleter(list(so_far), dialog)
    earlier.setCaseSensitivity(earlier.caseSensitivity().CaseInsensitive)
    dialog.reason.line.setCompleter(earlier)

    def verb(reason: str) -> Verb:
        if not number.number().is_integer():
            raise Refusal("Give a whole number.", field="count")
        return partial(screening.screen, reason=reason, count=int(number.number()))

    dialog.ask("Count them", verb)
    number.line.selectAll()
    return dialog


def ask_randomised_elsewhere(near: QWidget, opened: OpenStudy) -> ChangeDialog:
    """Change a design that draws its own arms into one that takes them from another system."""
    intro = (
        "The study will take each subject's arm from you or from a file, and draw none itself. It "
        "keeps its strata, and is reported as randomised."
    )
    how = TextField(
        "randomised_elsewhere",
        "How were the arms drawn?",
        "The report quotes this.",
        "Such as: by the trial unit, in permuted blocks",
    )
    dialog = ChangeDialog(near, opened, "Randomised elsewhere", intro, how)
    strata = opened.study.design.strata

    def verb() -> Verb:
        if not how.text():
            raise Refusal("Say in a few words how the arms were drawn.", field=how.name)
        changes = {"randomise": False, how.name: how.text(), "strata": strata}
        return partial(deciding.amend, reason="The arms were drawn elsewhere", **changes)

    dialog.propose("Change the design", verb)
    dialog.open()
    return dialog
