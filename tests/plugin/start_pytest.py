"""QGIS runs this at its start. It installs any zip as Install from ZIP does, and ends QGIS with pytest's status."""

import os
import sys
import traceback
from pathlib import Path

status = 1
try:
    sys.stdout, sys.stderr = sys.__stdout__, sys.__stderr__
    import pyplugin_installer
    import pytest

    work = Path(os.environ["GPRMAP_TEST_WORK"])
    if (work / "gprmap_qgis.zip").exists():
        pyplugin_installer.instance().installFromZipFile(str(work / "gprmap_qgis.zip"))
    os.chdir(os.environ["GPRMAP_TEST_ROOT"])
    sys.path.insert(0, "tests/plugin")
    arguments = (work / "arguments").read_text().splitlines()
    status = pytest.main(["-o", "addopts=", "-ra", "-p", "no:cacheprovider", "--confcutdir=tests/plugin", *arguments])
except BaseException:
    traceback.print_exc()
finally:
    sys.stdout.flush()
    os._exit(status)
