"""The name that signs the user's changes in the history and the reports."""

import os
from collections.abc import Callable

from PySide6.QtWidgets import QWidget

from planner.errors import Refusal
from planner.store.study_file import default_user
from planner.text.words import clean
from planner.ui.dialogs.dialog import Dialog
from planner.ui.preferences import Preferences
from planner.ui.widgets.fields import TextField


def user_name(preferences: Preferences) -> str:
    return preferences.text("user") or default_user()


def ask_name(near: QWidget, preferences: Preferences, then: Callable[[str], object]) -> None:
    """Ask for the name. `then` gets the one to use, even if the user gives none."""

    def keep() -> None:
        try:
            preferences.remember("user", clean(name.text(), what="name", field="who"))
        except Refusal as refusal:
            dialog.refuse(refusal)
        else:
            dialog.accept()

    name = TextField("who", "Your name", "You can change it under Edit.", default_user())
    name.set(preferences.text("user"))
    intro = "The history and the reports show this name beside each change that you make."
    dialog = Dialog(near, "user", "Who is working on the study?", intro, name)
    dialog.offer("Use this name", keep, cancel="Not now")
    dialog.finished.connect(lambda: then(user_name(preferences)))
    preferences.remember("user-asked", "yes")
    dialog.open()


def ask_name_once(near: QWidget, preferences: Preferences, then: Callable[[str], object]) -> None:
    """Ask for the name only if it has never been given or asked for."""
    if preferences.text("user") or preferences.text("user-asked") or os.getenv("TWOSTAGE_USER"):
        then(user_name(preferences))
    else:
        ask_name(near, preferences, then)
