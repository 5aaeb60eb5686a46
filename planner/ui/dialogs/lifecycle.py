"""Planning again, finishing and reopening. The study's own verbs say when each is possible."""

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QRadioButton, QWidget

from planner.errors import Refusal
from planner.reports.labels import precision
from planner.study import deciding
from planner.study.deciding import sizes_text
from planner.study.events import Change
from planner.study.study import Study
from planner.ui.dialogs.reason import ChangeDialog, ReasonDialog
from planner.ui.open_study import OpenStudy, Verb, why_refused
from planner.ui.theme import em
from planner.ui.view import Command
from planner.ui.widgets.basic import column, label

_Ask = Callable[[QWidget, OpenStudy], ChangeDialog]
_ANY_REASON = "to be given"


def commands(near: QWidget, opened: OpenStudy, go: Callable[[str], object]) -> dict[str, Command]:
    def command(ask: _Ask, step: str, why_not: str | None) -> Command:
        return Command(
            lambda: ask(near, opened).accepted.connect(lambda: go(step)),
            opened.read_only or why_not,
        )

    study = opened.study
    early = partial(deciding.finish, early=True, reason=_ANY_REASON)
    reopening = partial(deciding.reopen, reason=_ANY_REASON)
    unplanned = None if study.decisions else "There is no plan to replace yet."
    return {
        "plan-again": command(_plan_again, "plan", opened.locked or unplanned),
        "finish": command(_finish, "results", why_refused(deciding.finish, study)),
        "finish-early": command(_finish_early, "results", why_refused(early, study)),
        "reopen": command(
            _reopen, "collect" if study.decisions else "pilot", why_refused(reopening, study)
        ),
    }


def _plan_again(near: QWidget, opened: OpenStudy) -> ChangeDialog:
    study = opened.study
    intro = (
        f"The last decision, for {sizes_text(study.design, study.decisions[-1].target)}, will be "
        "replaced by one on the present design and data. The report shows both."
    )
    dialog = ReasonDialog(near, opened, "Plan again", intro)
    dialog.ask("Plan again", lambda reason: partial(deciding.plan, again=True, reason=reason))
    return dialog


def _finish_as_seen(seen: Study, study: Study, *, use_all: bool) -> Change:
    """What the dialog asked, or had no need to ask, holds only for the numbers that it showed."""
    if (study.collected, study.target) != (seen.collected, seen.target):
        raise Refusal(
            "The number of values, or the target, has changed since this dialog opened. "
            "Cancel, check the study, and finish again."
        )
    return deciding.finish(study, use_all=use_all)


def _finish(near: QWidget, opened: OpenStudy) -> ChangeDialog:
    study = opened.study
    intro = (
        "Finishing locks the study and shows the result. You can reopen it with a reason, but "
        "the report then marks later changes as made with the result known."
    )
    dialog = ChangeDialog(near, opened, "Finish the study", intro)
    planned, everything = QRadioButton("The planned number"), QRadioButton("All of them")
    if any(study.overrun):
        question = "You have more values than planned. Choose now which the result will use."
        advice = (
            f"Either way the interval is {precision(study.design)}. The planned number follows "
            "the rule exactly; all of them leaves no subject out. Your protocol may say which."
        )
        dialog.body.addLayout(column(label(question, "strong"), label(advice, "muted"), spacing=4))
    for choice, name, detail in (
        (planned, "use-planned", f"The first {sizes_text(study.design, study.target)}"),
        (everything, "use-all", sizes_text(study.design, study.collected)),
    ):
        choice.setObjectName(name)
        choice.setAccessibleName(choice.text())
        note = label(f"{detail}.", "note")
        note.setIndent(em(1.1) + 10)
        if any(study.overrun):
            dialog.body.addLayout(column(choice, note, spacing=2))

    def verb() -> Verb:
        if any(study.overrun) and not (planned.isChecked() or everything.isChecked()):
            raise Refusal("Choose one of the two. The report will say which.")
        return partial(_finish_as_seen, study, use_all=everything.isChecked())

    dialog.propose("Finish and show the result", verb)
    dialog.open()
    return dialog


def _finish_early(near: QWidget, opened: OpenStudy) -> ChangeDialog:
    intro = (
        "The target is not met, so the result will not have the precision that you planned. "
        "It will be an approximate interval on the values so far, and the report will say so."
    )
    dialog = ReasonDialog(near, opened, "Finish early", intro)
    dialog.ask("Finish early", lambda reason: partial(deciding.finish, early=True, reason=reason))
    return dialog


def _reopen(near: QWidget, opened: OpenStudy) -> ChangeDialog:
    intro = "The report will mark every change from now on as made after the result was seen."
    dialog = ReasonDialog(near, opened, "Reopen the study", intro)
    dialog.ask("Reopen", lambda reason: partial(deciding.reopen, reason=reason))
    return dialog
