"""From a clean profile to a printed map, a saved project and a restart. The steps are in tests/plugin/story."""

import os
import shutil
import subprocess

import pytest
from manual import ROOT
from pypdf import PdfReader


@pytest.mark.slow
def test_a_new_user_gets_from_the_install_to_a_print_and_carries_on_after_a_restart(tmp_path, gprmap_command):
    if not (shutil.which("qgis") and shutil.which("xvfb-run")):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("QGIS and Xvfb are not installed")
    profile, site = tmp_path / "profiles" / "default", tmp_path / "矿区"
    (profile / "QGIS").mkdir(parents=True)
    (profile / "QGIS" / "QGIS3.ini").write_text("[core]\nNewsFeed\\httpsfeedqgisorg\\disabled=true\n")
    assert gprmap_command("qgis-plugin", "--profile", profile).returncode == 0

    def in_qgis(steps, folder):
        (tmp_path / "arguments").write_text(f"tests/plugin/story/{steps}.py\n")
        variables = {"GPRMAP_TEST_WORK": str(tmp_path), "GPRMAP_TEST_ROOT": str(ROOT), "GPRMAP_TEST_SITE": str(folder)}
        environment = os.environ | variables | {"PATH": "/usr/bin:/bin", "PYTHONDONTWRITEBYTECODE": "1"}
        screen = ["xvfb-run", "-a", "-s", "-screen 0 1366x768x24"]
        qgis = ["qgis", "--nologo", "--noversioncheck", "--profiles-path", tmp_path]
        script = ["--code", ROOT / "tests" / "plugin" / "start_pytest.py"]
        done = subprocess.run([*screen, *qgis, *script], env=environment, capture_output=True, text=True, timeout=900)
        assert done.returncode == 0, done.stdout + done.stderr

    site.mkdir()
    in_qgis("before_restart", site)
    printed = " ".join(PdfReader(site / "change.pdf").pages[0].extract_text().split())
    for words in ("Change in water content", "2026-03-02 to 2026-10-20", "Mining panel", "for A mine", "422600"):
        assert words.replace(" ", "") in printed.replace(" ", "")
    in_qgis("after_restart", site.rename(tmp_path / "moved"))
