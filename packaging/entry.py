"""The script that both programs of a package start: `twostage` and `twostage-app`."""

import multiprocessing
import os
import sys
from pathlib import Path

from planner.__main__ import main, window

# SPSS and Stata files are read by a second copy of the program, which does its work here and exits.
multiprocessing.freeze_support()

# PyInstaller gives Matplotlib an empty folder at every start, so that it would list the machine's
# fonts again before every first plot.
os.environ.pop("MPLCONFIGDIR", None)

# The loader has read this already. Left as it is, it would make a PDF viewer that twostage opens
# load twostage's libraries in place of its own.
if sys.platform == "linux":
    os.environ.pop("LD_LIBRARY_PATH", None)
    if original := os.environ.pop("LD_LIBRARY_PATH_ORIG", None):
        os.environ["LD_LIBRARY_PATH"] = original
    # The second copy's loader must then set it again.
    os.environ["PYINSTALLER_RESET_ENVIRONMENT"] = "1"

sys.exit(window() if Path(sys.executable).stem == "twostage-app" else main())
