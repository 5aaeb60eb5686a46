"""Tables on their way to Word and Excel."""

from PySide6.QtCore import QMimeData
from PySide6.QtWidgets import QApplication, QWidget

from planner.export.clipboard import table_html, table_tsv
from planner.reports.model import Table
from planner.ui.widgets.basic import toast


def as_markup_and_text(table: Table) -> tuple[str, str]:
    return table_html(table), table_tsv(table)


def put_table(near: QWidget, forms: tuple[str, str]) -> None:
    data = QMimeData()
    data.setHtml(forms[0])
    data.setText(forms[1])
    QApplication.clipboard().setMimeData(data)
    toast(near, "Copied. Paste it into Word or Excel.")


def put_text(near: QWidget, text: str) -> None:
    QApplication.clipboard().setText(text)
    toast(near, "Copied.")
