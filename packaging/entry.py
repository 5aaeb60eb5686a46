"""The script that both programs of a package start: `twostage` and `twostage-app`."""

import os
import sys
from pathlib import Path

from planner.__main__ import main, window

# PyInstaller gives Matplotlib an empty folder at every start, so that it would list the machine's
# fonts again before every first plot.
os.environ.pop("MPLCONFIGDIR", None)

# The loader has read this already. Left as it is, it would make a PDF viewer that twostage opens
# load twostage's libraries in place of its own.
if sys.platform == "linux":
    os.environ.pop("LD_LIBRARY_PATH", None)
    if original := os.environ.pop("LD_LIBRARY_PATH_ORIG", None):
        os.environ["LD_LIBRARY_PATH"] = original

sys.exit(window() if Path(sys.executable).stem == "twostage-app" else main())
