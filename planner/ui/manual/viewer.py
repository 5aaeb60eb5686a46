"""The manual's own window, which can stay open beside the study."""

from __future__ import annotations

import re
from collections.abc import Sequence
from html import escape

from PySide6.QtCore import QSize, Qt, QUrl
from PySide6.QtGui import (
    QDesktopServices,
    QImage,
    QImageReader,
    QKeyEvent,
    QTextCursor,
    QTextDocument,
)
from PySide6.QtWidgets import QListWidget, QTextBrowser, QWidget

from planner.ui import tasks
from planner.ui.manual import pages
from planner.ui.manual.terms import Definition, terms_in
from planner.ui.theme import em, in_ems, theme
from planner.ui.widgets.basic import allow, button, column, frame, row
from planner.ui.widgets.fields import search_box
from stats.progress import Reporter

_STYLE = """
h1, h2, h3 {{ font-weight: 600; margin-top: 22px; margin-bottom: 6px }}
p, li {{ line-height: 120% }}
a {{ color: {accent}; text-decoration: none }}
pre {{ background: {card}; white-space: pre-wrap; font-size: small }}
table {{ border-collapse: collapse; margin-top: 8px; margin-bottom: 8px }}
th, td {{ border-bottom: 1px solid {border}; padding: 5px 9px }}
th {{ background: {card}; text-align: left }}
"""
_MISSING = "<p>The manual is missing from this installation. Install twostage again.</p>"
_BLANK = QImage(1, 1, QImage.Format.Format_ARGB32)
_BLANK.fill(Qt.GlobalColor.transparent)


class _Browser(QTextBrowser):
    def __init__(self) -> None:
        super().__init__(openLinks=False)
        self.pictures: dict[str, QImage] = {}

    def loadResource(self, kind: int, name: QUrl | str) -> QImage:
        return self.pictures.get(QUrl(name).path(), _BLANK)

    def load_picture(self, name: str, width: int) -> None:
        """Scale a picture in the background. The browser would do so coarsely, and stall."""
        ratio = self.devicePixelRatioF()

        def work(_: Reporter) -> QImage:
            smoothly = Qt.TransformationMode.SmoothTransformation
            image = QImage(str(pages.folder() / name)).scaledToWidth(round(width * ratio), smoothly)
            image.setDevicePixelRatio(ratio)
            return image

        def show(image: QImage) -> None:
            self.pictures[name] = image
            self.document().addResource(QTextDocument.ResourceType.ImageResource, QUrl(name), image)
            self.viewport().update()

        if name not in self.pictures or self.pictures[name].width() != round(width * ratio):
            tasks.start(self, work, show)


class ManualWindow(QWidget):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent, Qt.WindowType.Window)
        self.setObjectName("manual-window")
        self.setWindowTitle("Manual – twostage")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._visited: list[str | Sequence[Definition]] = []  # addresses, or lists of terms
        self._search = search_box("find-in-manual", "Search the manual")
        self._search.textEdited.connect(self._show_matches)
        self._contents = QListWidget()
        self._contents.setWordWrap(True)
        self._contents.setObjectName("manual-contents")
        self._contents.setAccessibleName("Pages of the manual")
        self._contents.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._contents.addItems([pages.page(name).title for name in pages.contents()])
        self._contents.currentRowChanged.connect(self._turn_to)
        self._text = _Browser()
        self._text.setObjectName("manual-text")
        self._text.setAccessibleName("The manual")
        self._text.anchorClicked.connect(self._follow)
        self._back = button("← Back", "manual-back", self._go_back, "quiet")
        close = button("Close", "reject", self.close, "quiet")
        side = frame(column(self._search, self._contents, row(self._back, None, close), margin=12))
        side.setObjectName("rail")
        in_ems(side, QWidget.setFixedWidth, 18)
        self.setLayout(row(side, self._text, spacing=0))
        self.resize(QSize(em(76), em(52)).boundedTo(self.screen().availableSize() - QSize(40, 60)))
        self.setFocusProxy(self._search)
        theme().changed.connect(self._draw)

    def visit(self, place: str | Sequence[Definition]) -> None:
        """Show “page#anchor”, or the meanings of some terms."""
        self._visited.append(place)
        self._search.clear()
        self._draw()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape:
            self.close()

    def _draw(self) -> None:
        place = self._visited[-1] if self._visited else ""
        allow(self._back, None if len(self._visited) > 1 else "This is the first page you opened.")
        if not pages.contents():
            self._show(_MISSING)
        elif isinstance(place, str):
            name, _, anchor = place.partition("#")
            page = pages.page(name if name in pages.contents() else pages.contents()[0])
            self._show(page.html, pages.contents().index(page.name))
            if found := page.anchor(anchor):
                self._text.scrollToAnchor(found)
        else:
            whole = '<p><a href="glossary.md">The whole glossary</a></p>'
            self._show(f"<h1>Terms on this page</h1>{_meanings(place)}{whole}")

    def _show(self, html: str, listed: int = -1) -> None:
        document = self._text.document()
        document.setDefaultStyleSheet(_STYLE.format_map(vars(theme().colours)))
        document.setDocumentMargin(em(1.6))
        self._text.setHtml(re.sub(r'<p><img src="([^"]+)"(.*?)</p>', self._fitted_image, html))
        self._contents.blockSignals(True)
        self._contents.setCurrentRow(listed)
        self._contents.blockSignals(False)

    def _fitted_image(self, match: re.Match[str]) -> str:
        size = QImageReader(str(pages.folder() / match[1])).size()
        width = min(size.width(), self.width() - em(18 + 5))
        self._text.load_picture(match[1], width)
        fitted = f'width="{width}" height="{width * size.height() // size.width()}"'
        return f'<div><img src="{match[1]}" {fitted}{match[2]}</div>'

    def _show_matches(self, wanted: str) -> None:
        if not wanted.strip():
            self._draw()
            return
        word = wanted.split()[0]
        found = [
            f'<p><a href="{section.page}.md?{escape(word)}#{section.anchor}">'
            f"<b>{escape(_heading(section))}</b></a><br>{escape(section.excerpt(word))}</p>"
            for section in pages.search(wanted)
        ]
        nothing = f"<p>Nothing in the manual matches “{escape(wanted)}”. Try fewer words.</p>"
        self._show(_meanings(terms_in(wanted)) + ("".join(found) or nothing))
        allow(self._back, None)

    def _turn_to(self, listed: int) -> None:
        if listed >= 0:
            self.visit(pages.contents()[listed])

    def _follow(self, link: QUrl) -> None:
        if link.scheme():
            QDesktopServices.openUrl(link)
            return
        name = link.path().removesuffix(".md") or pages.contents()[self._contents.currentRow()]
        self.visit(f"{name}#{link.fragment()}")
        if word := link.query():
            self._text.setTextCursor(self._cursor_in_view())
            self._text.find(word)

    def _cursor_in_view(self) -> QTextCursor:
        return self._text.cursorForPosition(self._text.viewport().rect().topLeft())

    def _go_back(self) -> None:
        if self._search.text():
            self._search.clear()
        else:
            self._visited.pop()
        self._draw()


def _heading(section: pages.Section) -> str:
    return " › ".join(dict.fromkeys((pages.page(section.page).title, section.title)))


def _meanings(terms: Sequence[Definition]) -> str:
    rows = (
        f"<tr><td><b>{escape(term.names)}</b></td><td>{escape(term.meaning)}</td></tr>"
        for term in terms
    )
    return f"<table>{''.join(rows)}</table>" if terms else ""
