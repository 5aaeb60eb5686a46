"""The launchers, written into a temporary home."""

import configparser
import plistlib
import shlex
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

from planner.errors import Refusal
from planner.ui import launcher

PYTHON = sys.executable


@pytest.fixture(autouse=True)
def home(monkeypatch, tmp_path):
    monkeypatch.setattr(Path, "home", lambda: tmp_path)
    monkeypatch.delenv("XDG_DATA_HOME", raising=False)
    monkeypatch.setattr(sys, "executable", "/my tools/100% $5/python")


def test_the_desktop_entry_quotes_its_command_as_the_specification_asks(monkeypatch):
    monkeypatch.setattr(sys, "platform", "linux")
    entry = configparser.RawConfigParser()
    entry.read(launcher.install(), encoding="utf-8")
    assert entry["Desktop Entry"]["Exec"] == r'"/my tools/100%% \\$5/python" -P -m planner %f'
    assert Path(entry["Desktop Entry"]["Icon"].replace("\\\\", "\\")).is_file()


def test_a_package_s_launcher_runs_its_own_program_without_python_s_options(monkeypatch, tmp_path):
    monkeypatch.setattr(sys, "platform", "darwin")
    monkeypatch.setattr(sys, "frozen", True, raising=False)
    monkeypatch.setattr(sys, "executable", str(tmp_path / "twostage.exe"))
    script = (launcher.install() / "Contents" / "MacOS" / "twostage").read_text(encoding="utf-8")
    assert shlex.split(script.splitlines()[1]) == ["exec", str(tmp_path / "twostage-app.exe"), "$@"]


def test_the_desktop_entry_claims_the_type_that_is_defined_for_studies(monkeypatch, tmp_path):
    monkeypatch.setattr(sys, "platform", "linux")
    entry = configparser.RawConfigParser()
    entry.read(launcher.install(), encoding="utf-8")
    (defined,) = ElementTree.parse(tmp_path / ".local/share/mime/packages/twostage.xml").getroot()
    assert entry["Desktop Entry"]["MimeType"] == f"{defined.get('type')};"
    assert defined.find("{*}glob").get("pattern") == "*.study"


def test_the_mac_bundle_runs_natively_and_claims_studies(monkeypatch):
    monkeypatch.setattr(sys, "platform", "darwin")
    about = plistlib.loads((launcher.install() / "Contents" / "Info.plist").read_bytes())
    (document,), (declared,) = about["CFBundleDocumentTypes"], about["UTExportedTypeDeclarations"]
    assert document["LSItemContentTypes"] == [declared["UTTypeIdentifier"]]
    assert declared["UTTypeTagSpecification"] == {"public.filename-extension": ["study"]}
    assert about["LSArchitecturePriority"][0] == "arm64"


# In a process of its own, because the tests' application is not twostage's.
DOUBLE_CLICKS = """
import sys
from pathlib import Path
from PySide6.QtGui import QFileOpenEvent
from planner.ui import app

app.Window.receive = lambda window, path: print(path.name)
window = app.launch(app.Preferences(Path(sys.argv[1])))
for name in ("planner", sys.argv[2], "clicked.study"):
    app.QApplication.sendEvent(app.QApplication.instance(), QFileOpenEvent(name))
"""


def test_a_study_that_macos_delivers_as_an_event_reaches_the_window(tmp_path):
    command = [PYTHON, "-c", DOUBLE_CLICKS, tmp_path, "argument.study"]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.stdout.split() == ["clicked.study"], done.stderr


def test_the_mac_bundle_names_a_program_and_an_icon_that_exist(monkeypatch):
    monkeypatch.setattr(sys, "platform", "darwin")
    launcher.install()
    contents = launcher.install() / "Contents"
    about = plistlib.loads((contents / "Info.plist").read_bytes())
    script = (contents / "MacOS" / about["CFBundleExecutable"]).read_text(encoding="utf-8")
    assert shlex.split(script.splitlines()[1])[:2] == ["exec", sys.executable]
    assert (contents / "Resources" / f"{about['CFBundleIconFile']}.icns").is_file()


def test_on_windows_paths_reach_powershell_as_data(monkeypatch):
    def powershell(command, env, **options):
        assert sys.executable not in " ".join(command)
        return subprocess.CompletedProcess(command, 0, f"{env['TWOSTAGE_PROGRAM']}.lnk\n")

    monkeypatch.setattr(sys, "platform", "win32")
    monkeypatch.setattr(subprocess, "run", powershell)
    assert launcher.install() == Path(f"{sys.executable}.lnk")


def test_a_folder_that_cannot_be_written_gives_a_refusal(monkeypatch, tmp_path):
    monkeypatch.setattr(sys, "platform", "linux")
    (tmp_path / ".local").write_text("a file is in the way")
    with pytest.raises(Refusal, match="could not be made"):
        launcher.install()
