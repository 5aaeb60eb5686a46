"""Draws images/report.png: the first page of the simulated example's report.

Run it as `python docs/sample_report.py`. It needs `pdftoppm`, from Poppler.
"""

import subprocess
import tempfile
from pathlib import Path

from planner.examples import simulated_study
from planner.export.writing import write_report

if __name__ == "__main__":
    image = Path(__file__).parent / "images" / "report"
    with tempfile.TemporaryDirectory() as folder:
        pdf = Path(folder, "report.pdf")
        write_report(simulated_study(Path(folder, "example.study")).study, pdf)
        subprocess.run(["pdftoppm", "-png", "-singlefile", "-r", "110", pdf, image], check=True)
