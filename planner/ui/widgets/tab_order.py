"""Parts of a page arrive as they are computed, and Qt would tab through them in that order."""

from collections.abc import Iterator

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QComboBox,
    QLayout,
    QMainWindow,
    QRadioButton,
    QScrollArea,
    QTableView,
    QTabWidget,
    QWidget,
)


def tab_in_reading_order(window: QWidget, forward: bool) -> bool:
    """Move the focus to the next control as they are laid out; false if there is none."""
    parts = list(_parts(window.centralWidget() if isinstance(window, QMainWindow) else window))
    parts = parts if forward else parts[::-1]
    focused = window.focusWidget()
    after = parts.index(focused) + 1 if focused in parts else 0
    for part in parts[after:] + parts[:after]:
        # Qt leaves radio buttons to the arrow keys, which choose as they move.
        takes_tab = part.focusPolicy() & Qt.FocusPolicy.TabFocus or isinstance(part, QRadioButton)
        if takes_tab and part.isEnabled():
            part.setFocus(Qt.FocusReason.TabFocusReason)
            _reveal(part)
            return True
    return False


def _parts(part: QWidget | QLayout | None) -> Iterator[QWidget]:
    if isinstance(part, QLayout):
        for index in range(part.count()):
            if item := part.itemAt(index):
                yield from _parts(item.widget() or item.layout())
    elif part is None or not part.isVisible():
        return
    elif isinstance(part, QTabWidget):
        yield part.tabBar()
        yield from _parts(part.cornerWidget())
        yield from _parts(part.currentWidget())
    elif isinstance(part, QTableView):
        menus = part.horizontalHeader().findChildren(QComboBox)
        yield from sorted(filter(QWidget.isVisible, menus), key=QWidget.x)
        yield part
    else:
        yield part
        yield from _parts(part.widget() if isinstance(part, QScrollArea) else part.layout())


def _reveal(control: QWidget) -> None:
    around = control.parentWidget()
    while around is not None:
        if isinstance(around, QScrollArea):
            around.ensureWidgetVisible(control)
        around = around.parentWidget()
