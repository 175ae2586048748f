import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from threadpoolctl import threadpool_limits

ROOT = Path(__file__).resolve().parents[1]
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
