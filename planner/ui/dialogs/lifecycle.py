"""Planning again, finishing and reopening. The study's own verbs say when each is possible."""

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QWidget

from planner.analysis.finishing import finish
from planner.errors import Refusal
from planner.study import deciding
from planner.study.events import Change
from planner.study.study import Study
from planner.text.words import count, first_few
from planner.ui.dialogs.reason import ChangeDialog, ReasonDialog
from planner.ui.dialogs.verdict import VerdictNotices
from planner.ui.open_study import OpenStudy, Verb, why_refused
from planner.ui.view import Command
from planner.ui.widgets.basic import allow, label
from planner.ui.widgets.fields import CardsField
from planner.ui.widgets.notice import Notice

_Ask = Callable[[QWidget, OpenStudy], ChangeDialog]
_ANY_REASON = "to be given"
_SHOWN = ("collected", "awaiting", "target", "design")  # what the Finish dialog rests on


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
        f"The last decision, for {study.design.sizes_text(study.decisions[-1].target)}, will be "
        "replaced by one on the present design and data. The report shows both."
    )
    dialog = ReasonDialog(near, opened, "Plan again", intro)
    if study.plan_is_void:
        dialog.reason.set("The design was amended")
    dialog.ask("Plan again", lambda reason: partial(deciding.plan, again=True, reason=reason))
    return dialog


def _finish_as_seen(seen: Study, study: Study, *, use_all: bool) -> Change:
    """Finish, unless the study has changed in a way that the dialog would have asked about."""
    if any(getattr(study, name) != getattr(seen, name) for name in _SHOWN):
        raise Refusal(
            "The subjects, the target or the design have changed since this dialog opened. "
            "Cancel, check the study, and finish again."
        )
    return finish(study, use_all=use_all)


def _finish(near: QWidget, opened: OpenStudy) -> ChangeDialog:
    study, design = opened.study, opened.study.design
    intro = (
        "Finishing locks the study and shows the result. You can reopen it with a reason, but "
        "the report then marks later changes as made with the result known."
    )
    verdict = VerdictNotices(opened)
    dialog = ChangeDialog(near, opened, "Finish the study", intro, verdict)
    uses = {
        "planned": ("The planned number", f"The first {design.sizes_text(study.target)}."),
        "all": ("All of them", f"All that are measured: {design.sizes_text(study.collected)}."),
    }
    choice = CardsField("use", "You have more than planned. Which will the result use?")
    choice.offer((name, *words, None) for name, words in uses.items())
    choice.set_help(
        f"Either way the interval stays {design.precision}, as planned. The first follows the rule "
        "exactly, and the report adds an ordinary interval on everyone. The second leaves no "
        "measured subject out. Your protocol may say which."
    )
    choice.setHidden(not any(study.overrun) or design.overrun is not None)
    dialog.body.addWidget(choice)
    if any(study.overrun) and design.overrun is not None:
        words, sizes = uses[design.overrun]
        fixed = f"You have more than planned. The design fixed which count: {words.lower()}."
        dialog.body.addWidget(label(f"{fixed} {sizes}", name="fixed-overrun"))

    def verb() -> Verb:
        if not choice.isHidden() and choice.value() is None:
            raise Refusal("Choose one of the two. The report will say which.")
        return partial(_finish_as_seen, study, use_all=choice.value() == "all")

    dialog.propose("Finish and show the result", verb)
    allow(dialog.action, "Checking the data…")  # nobody finishes before the verdict is in view
    verdict.judged.connect(lambda: allow(dialog.action, None))
    verdict.judged.connect(dialog.action.setFocus)
    verdict.remedy_chosen.connect(dialog.reject)
    verdict.refresh()
    dialog.open()
    return dialog


def _finish_early(near: QWidget, opened: OpenStudy) -> ChangeDialog:
    intro = (
        "The target is not met, so the result will not have the precision that you planned. "
        "It will be an approximate interval on the values so far, and the report will say so."
    )
    study, awaited = opened.study, Notice("awaited")
    dialog = ReasonDialog(near, opened, "Finish early", intro, awaited)
    if ids := [subject.id for subject in study.subjects if subject.state == "awaiting"]:
        awaited.say(
            f"The result would go without {count(len(ids), 'awaited outcome')}: {first_few(ids)}. "
            "Wait for those that may still come, and mark the others as lost."
        )
    dialog.ask("Finish early", lambda reason: partial(finish, early=True, reason=reason))
    return dialog


def _reopen(near: QWidget, opened: OpenStudy) -> ChangeDialog:
    intro = "The report will mark every change from now on as made after the result was seen."
    dialog = ReasonDialog(near, opened, "Reopen the study", intro)
    dialog.ask("Reopen", lambda reason: partial(deciding.reopen, reason=reason))
    return dialog
