"""Makes docs/images/*.png from the first study and the examples: `python -m docs.screenshots`."""

import os
import tempfile
from pathlib import Path

from PIL import Image
from PySide6.QtWidgets import QApplication

from planner.ui import app, tasks
from tests.planner.ui.driver import Driver
from tests.planner.ui.manual import manual_values

IMAGES = Path(__file__).parent / "images"


def save(user, name):
    path = IMAGES / f"{name}.png"
    user.top.grab().save(str(path))
    with Image.open(path) as picture:
        small = picture.convert("RGB").quantize(256, dither=Image.Dither.NONE)
    small.save(path, optimize=True)


def take(user):
    user.click("new")
    user.fill(outcome="Reaction time", unit="ms", half_width="15")
    user.fill(arms="Caffeine", second_arm="Placebo", guessed_sds="25")
    save(user, "design")
    user.click("details")
    user.click("simulated")
    user.click("primary")
    pilot_a, pilot_b, rest_a, rest_b = manual_values()
    user.type(f"{pilot_a}↓{pilot_b[:24]}")
    save(user, "pilot")
    user.type(pilot_b[24:])
    user.click("primary")
    user.click("primary")
    save(user, "plan")
    user.click("primary")
    user.type(f"{rest_a}↓{rest_b}")
    user.click("primary")
    user.click("accept")
    save(user, "results")
    user.menu("new")
    user.fill(arms="Caffeine", second_arm="Placebo", half_width="15")
    user.click("randomise")
    user.click("primary")
    user.menu("enrol")
    user.fill(id="P01")
    user.click("accept")
    save(user, "allocation")
    user.click("reject")
    for example, name, tab in (
        ("dose-experiment-simulated", "experiment", "Summary"),
        ("knee-trial-simulated", "trial", "Tables"),
    ):
        user.menu("close")
        user.click(f"example-{example}")
        user.tab(tab)
        save(user, name)


def main():
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    IMAGES.mkdir(exist_ok=True)
    application = QApplication([])
    application.setCursorFlashTime(0)
    with tempfile.TemporaryDirectory() as scratch:
        home = Path(scratch, "Documents")
        home.mkdir()
        preferences = app.Preferences(home)
        preferences.remember("theme", "light")
        user = Driver(home, (1280, 720), app.launch(preferences), name="demo")
        take(user)
        user.dispose()
        tasks.shut_down()


if __name__ == "__main__":
    main()
