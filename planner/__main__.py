"""The two entry points. The window opens without loading the command line, and the reverse."""

import atexit
import gc
import sys
from pathlib import Path


def main() -> int:
    """Run a command, or open the window if there is none, or only a study's path."""
    arguments = sys.argv[1:]
    if not arguments or (len(arguments) == 1 and arguments[0].lower().endswith(".study")):
        return window()
    # A command's time is mostly imports, which leave no garbage. Searching them for some, as they
    # load and again at exit, would only add to it.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    try:
        from planner.cli.app import run
    except KeyboardInterrupt:  # once it has loaded, the command line answers Ctrl+C itself
        return 130
    return run(arguments)


def window() -> int:
    """Open the window, as `twostage-app [STUDY]` does."""
    from planner.ui import preflight

    if problem := preflight.problem():
        preflight.tell(problem)
        return 1
    from planner.ui.app import run

    return run(Path(sys.argv[1]) if len(sys.argv) > 1 else None)


if __name__ == "__main__":
    sys.exit(main())
