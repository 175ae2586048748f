import os
import shutil
import subprocess
import sys
from types import SimpleNamespace

import browser
import pytest
from manual import ROOT, Clone
from threadpoolctl import threadpool_limits

SHARED = ROOT.parent / "shared"


@pytest.fixture(scope="session", autouse=True)
def one_thread():
    """Test files run side by side, and would otherwise fight over the cores."""
    with threadpool_limits(1):
        yield


@pytest.fixture(scope="session", autouse=True)
def own_cache(tmp_path_factory):
    os.environ["GPRMAP_CACHE"] = str(tmp_path_factory.mktemp("cache"))


@pytest.fixture(scope="session")
def shared():
    if not (SHARED / "real").is_dir():
        pytest.skip("the reference data in ../shared is not beside this checkout")
    return SHARED


@pytest.fixture(scope="session")
def sample_site():
    return ROOT / "sample_surveys" / "mine"


@pytest.fixture(scope="session")
def gprmap_command():
    def command(*arguments):
        words = [sys.executable, "-m", "gprmap", *map(str, arguments)]
        return subprocess.run(
            words, capture_output=True, encoding="utf-8", env=os.environ | {"PYTHONUTF8": "1"}, check=False
        )

    return command


@pytest.fixture(scope="session")
def gdal_programs():
    if not shutil.which("gdalinfo"):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("gdalinfo and ogrinfo are not installed (gdal-bin)")


@pytest.fixture(scope="session")
def clone(tmp_path_factory, worker_id):
    base = tmp_path_factory.getbasetemp()
    return Clone((base if worker_id == "master" else base.parent) / "clone 克隆")


@pytest.fixture(scope="module")
def tab():
    if not browser.PROGRAM:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not installed")
    with browser.blank_page() as blank:
        yield blank


@pytest.fixture
def blank_figures(monkeypatch):
    """Figures are made but not rendered, which is half of a small run's time. For tests that read only numbers."""
    canvas = SimpleNamespace(draw=lambda: None, get_width_height=lambda: (8, 4), buffer_rgba=lambda: bytes(128))
    monkeypatch.setattr("gprmap.output.figures.figure_parts.FigureCanvasAgg", lambda _: canvas)
