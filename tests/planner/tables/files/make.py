"""Writes awkward.xlsx, .xls and .ods beside this file. LibreOffice calculates and converts them."""

import datetime
import subprocess
import tempfile
from pathlib import Path

import openpyxl


def draft(path):
    book = openpyxl.Workbook()
    book.active.title = "Read me"
    book.active.append(["Invented data for the tests of the reader"])
    sheet = book.create_sheet("Data")
    sheet.append(["Feeding trial"])
    sheet.append([])
    sheet.append(["id", "group", "gain", "share", "faulty", "date"])
    faulty = [
        "=1/0",
        True,
        datetime.date(2024, 3, 1),
        datetime.time(1, 30),
        '=""',
        "=2+3",
        "1,5",
        0,
    ]
    for number, gain in enumerate([1, 2, 3, 4, 10, 5, 7, 9], 1):
        group = {1: "A", 6: "B"}.get(number)
        day = datetime.date(2024, 2, number)
        sheet.append([number, group, gain, gain * 0.0125, faulty[number - 1], day])
        sheet.cell(number + 3, 1).number_format = "000"
        sheet.cell(number + 3, 4).number_format = "0.0%"
    sheet.merge_cells("B4:B8")
    sheet.merge_cells("B9:B11")
    sheet.row_dimensions[6].hidden = True
    sheet.append(["Total", None, "=SUM(C4:C11)"])
    old = book.create_sheet("Old")
    old.sheet_state = "hidden"
    for row in [["group", "gain"], ["A", 1], ["A", 2], ["B", 3]]:
        old.append(row)
    book.save(path)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder) / "awkward.xlsx"
        draft(source)
        profile = f"-env:UserInstallation={(Path(folder) / 'profile').as_uri()}"
        for kind in ("xlsx", "xls", "ods"):
            options = ["--headless", "--convert-to", kind, "--outdir", Path(__file__).parent]
            subprocess.run(["soffice", profile, *options, source], check=True)
