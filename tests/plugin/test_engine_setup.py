import os
from contextlib import nullcontext
from pathlib import Path

import pytest
from gprmap_qgis.engine import setup_task
from gprmap_qgis.engine.platforms import child_environment, interpreters, program_in, registered_pythons
from qgis.core import QgsSettings


def test_qgis_is_taken_out_of_a_childs_environment_on_windows_and_macos():
    windows = {"Path": r"C:\PROGRA~1\QGIS32~1\bin;C:\OSGeo4W\bin;C:\Windows", "PYTHONHOME": "x", "PROJ_LIB": "x"}
    assert child_environment(windows, "win32") == {"Path": r"C:\Windows", "PYTHONUTF8": "1"}
    macos = {"PATH": "/Applications/QGIS-LTR.app/Contents/MacOS/bin:/usr/bin", "PYTHONEXECUTABLE": "x"}
    assert child_environment(macos, "darwin") == {"PATH": "/usr/bin", "PYTHONUTF8": "1"}


def test_the_users_python_comes_first_and_qgiss_last():
    assert interpreters("mine", "linux", "/q", {}) == [["mine"]]
    assert interpreters("", "win32", r"C:\Q", {})[::2] == [["py", "-3"], [r"C:\Q\python.exe"]]
    assert ["/opt/homebrew/bin/python3"] in interpreters("", "darwin", "/q", {})[:-1]
    assert program_in(Path("e"), "gprmap", "win32") == Path("e/Scripts/gprmap.exe")


class Registry:
    """A stand-in for winreg, with keys as PEP 514 lays them out."""

    HKEY_CURRENT_USER, HKEY_LOCAL_MACHINE, KEY_READ, KEY_WOW64_64KEY = "user", "machine", 1, 2
    VALUES = (
        (r"user\Software\Python\PythonCore\3.15\InstallPath", "ExecutablePath", r"C:\me\315\python.exe"),
        (r"user\Software\Python\PythonCore\3.9\InstallPath", "", r"C:\me\39"),
        (r"user\Software\Python\PythonCore\3.13", "SysVersion", "3.13"),  # left by an uninstall
        (r"machine\Software\Python\Conda\Anaconda312-64", "SysVersion", "3.12"),
        (r"machine\Software\Python\Conda\Anaconda312-64\InstallPath", "", r"C:\conda"),
    )

    def OpenKey(self, root, path, *_):
        if not any(key.startswith(rf"{root}\{path}") for key, _, _ in self.VALUES):
            raise FileNotFoundError
        return nullcontext(rf"{root}\{path}")

    def children(self, parent):
        return sorted(
            {key[len(parent) + 1 :].split("\\")[0] for key, _, _ in self.VALUES if key.startswith(parent + "\\")}
        )

    def QueryInfoKey(self, key):
        return (len(self.children(key)),)

    def EnumKey(self, key, index):
        return self.children(key)[index]

    def QueryValueEx(self, key, name):
        if not (values := [value for *place, value in self.VALUES if place == [key, name]]):
            raise FileNotFoundError
        return values


def test_on_windows_the_registry_is_searched_and_a_python_with_wheels_comes_first():
    commands = interpreters("", "win32", r"C:\Q", registered_pythons(Registry()))
    assert commands[:3] == [[r"C:\conda\python.exe"], [r"C:\me\315\python.exe"], ["py", "-3"]]


def test_the_next_python_is_tried_when_one_has_no_wheels(plugin, wait_until, monkeypatch, tmp_path):
    script = """#!/bin/sh
case "$2" in
venv) mkdir -p "$3/bin"; cp "$0" "$3/bin/python";;
pip) echo "$*" | grep -q only-binary || exit 1; {install};;
*) echo {name};;
esac
"""
    for name, install in (("newest", "echo No matching distribution found for h5py; exit 1"), ("older", "true")):
        (tmp_path / name).write_text(script.format(name=name, install=install))
        (tmp_path / name).chmod(0o755)
    monkeypatch.setattr(setup_task, "engines_folder", lambda: tmp_path / "engines")
    monkeypatch.setattr(setup_task, "find_program", lambda name: None if name == "uv" else name)
    for names, is_set_up in ((["newest"], False), (["newest", "older"], True)):
        monkeypatch.setattr(
            setup_task, "interpreters", lambda *_, names=names: [[str(tmp_path / name)] for name in names]
        )
        task = setup_task.SetupTask("")
        assert task.run() == is_set_up
        assert is_set_up or "no ready-made package for this Python" in task.reason
    assert "older" in task.program.with_name("python").read_text()
    assert len(list((tmp_path / "engines").iterdir())) == 1
    assert "downloads about" in plugin.engine_tab.about.text()


def set_up(tab, python, wait_until):
    tab.python.setFilePath(python)
    tab.setup_button.click()
    wait_until(lambda: tab.setup_button.text() != "Cancel", 900)
    return tab.status.text()


def test_a_failed_setup_gives_its_reason_and_keeps_the_old_engine(plugin, wait_until):
    before = QgsSettings().value("gprmap/engine")
    assert "is not Python 3.11 or later" in set_up(plugin.engine_tab, "/bin/false", wait_until)
    assert QgsSettings().value("gprmap/engine") == before


@pytest.mark.skipif(not os.environ.get("CI"), reason="it downloads all the engine's libraries; CI=true runs it")
@pytest.mark.slow
def test_one_button_sets_up_an_engine_that_works(plugin, survey, wait_until, settle):
    before = QgsSettings().value("gprmap/engine")
    assert set_up(plugin.engine_tab, "", wait_until) == "The engine is ready."
    assert "gprmap_engines" in QgsSettings().value("gprmap/engine")
    plugin.run_tab.folder.setFilePath(str(survey))
    plugin.run_tab.check_button.click()
    settle()
    assert "Lines: L1, L2, X1" in plugin.run_tab.report.toPlainText()
    plugin.engine_tab.program.setFilePath(before)
