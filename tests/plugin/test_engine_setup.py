import os
from pathlib import Path

import pytest
from gprmap_qgis.engine.platforms import child_environment, interpreters, program_in
from qgis.core import QgsSettings


def test_qgis_is_taken_out_of_a_childs_environment_on_windows_and_macos():
    windows = {"Path": r"C:\PROGRA~1\QGIS32~1\bin;C:\OSGeo4W\bin;C:\Windows", "PYTHONHOME": "x", "PROJ_LIB": "x"}
    assert child_environment(windows, "win32") == {"Path": r"C:\Windows", "PYTHONUTF8": "1"}
    macos = {"PATH": "/Applications/QGIS-LTR.app/Contents/MacOS/bin:/usr/bin", "PYTHONEXECUTABLE": "x"}
    assert child_environment(macos, "darwin") == {"PATH": "/usr/bin", "PYTHONUTF8": "1"}


def test_the_users_python_comes_first_and_qgiss_last():
    assert interpreters("mine", "linux", "/q") == [["mine"]]
    assert interpreters("", "win32", r"C:\Q")[::2] == [["py", "-3"], [r"C:\Q\python.exe"]]
    assert ["/opt/homebrew/bin/python3"] in interpreters("", "darwin", "/q")[:-1]
    assert program_in(Path("e"), "gprmap", "win32") == Path("e/Scripts/gprmap.exe")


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
def test_one_button_sets_up_an_engine_that_works(plugin, survey, wait_until, settle):
    before = QgsSettings().value("gprmap/engine")
    assert set_up(plugin.engine_tab, "", wait_until) == "The engine is ready."
    assert "gprmap_engines" in QgsSettings().value("gprmap/engine")
    plugin.run_tab.folder.setFilePath(str(survey))
    plugin.run_tab.check_button.click()
    settle()
    assert "Lines: L1, L2, X1" in plugin.run_tab.report.toPlainText()
    plugin.engine_tab.program.setFilePath(before)
