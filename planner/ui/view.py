"""What the main window asks of whatever fills it."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget


@dataclass(frozen=True)
class Command:
    run: Callable[[], object]
    why_not: str | None = None
    text: str = ""  # for its menu item, where that should say more than it usually does

    def attempt(self) -> None:
        if not self.why_not:
            self.run()


class View(QWidget):
    changed = Signal()  # its title or its commands
    close_requested = Signal()  # the user wants the start page

    def title(self) -> str:
        return ""

    def topic(self) -> str:
        """Return its name among the manual's topics."""
        return "analysis"

    def commands(self) -> dict[str, Command]:
        """Return what it can do, by the names in `planner.ui.menus`."""
        return {}

    def take_file(self, path: Path) -> bool:
        """Use a dropped data file; false leaves it to the window."""
        return False

    def drop_hidden(self) -> None:
        """Let go of hidden widgets that can be built again."""

    def when_saved(self, then: Callable[[], object]) -> None:
        """Call `then` once every write that was asked for has ended."""
        then()

    def unsaved(self) -> str | None:
        """Return what would be lost by leaving now."""
        return None
