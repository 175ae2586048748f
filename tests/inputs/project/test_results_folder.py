import errno
import subprocess
import sys
from pathlib import Path

import geopandas as gpd
import numpy as np
import pytest
import shapely

from gprmap import InputError
from gprmap.inputs.project.results_folder import staging_in
from gprmap.output.export.geopackage import write_layers


def publish(out, files):
    with staging_in(out) as staging:
        for name, text in files.items():
            (staging.folder / name).parent.mkdir(exist_ok=True)
            (staging.folder / name).write_text(text)
        return staging.publish({"generator": "gprmap", "format_version": 1, "warnings": []})


def contents(out):
    files = {path.relative_to(out).as_posix(): path for path in out.rglob("*") if path.is_file()}
    return {name: path.read_text() for name, path in files.items() if not name.startswith(".")}


@pytest.fixture
def out(tmp_path):
    publish(tmp_path / "out", {"maps/a.tif": "old", "maps/b.tif": "old", "survey.gpkg": "old"})
    (tmp_path / "out" / "maps" / "mine.qgz").write_text("mine")
    return tmp_path / "out"


def test_old_results_go_and_other_files_stay(out):
    publish(out, {"maps/a.tif": "new"})
    assert contents(out).keys() == {"maps/a.tif", "maps/mine.qgz", "summary.json"}
    assert contents(out)["maps/a.tif"] == "new"


def test_a_file_that_the_user_changed_or_put_in_the_way_is_kept(out):
    (out / "survey.gpkg").write_text("edited")
    (out / "settings.toml").write_text("mine")
    summary = publish(out, {"survey.gpkg": "new", "settings.toml": "new"})
    assert (
        contents(out).items()
        >= {"survey.kept1.gpkg": "edited", "settings.kept1.toml": "mine", "survey.gpkg": "new"}.items()
    )
    assert len(summary["warnings"]) == 2


@pytest.mark.parametrize("failing_move", range(7))
@pytest.mark.parametrize("failure", [KeyboardInterrupt(), OSError(errno.EACCES, "in use")])
def test_a_failure_at_any_move_leaves_the_earlier_results_whole(out, monkeypatch, failing_move, failure):
    before, moves, rename = contents(out), iter(range(100)), Path.rename

    def flaky(source, target):
        if next(moves) == failing_move:
            raise failure
        return rename(source, target)

    monkeypatch.setattr(Path, "rename", flaky)
    with pytest.raises(InputError if isinstance(failure, OSError) else KeyboardInterrupt):
        publish(out, {"maps/a.tif": "new", "maps/c.tif": "new"})
    assert contents(out) == before


KILLED = """
import os, sys
from pathlib import Path
from gprmap.inputs.project.results_folder import staging_in
moves, rename = iter(range(100)), Path.rename
Path.rename = lambda a, b: os._exit(9) if next(moves) == int(sys.argv[2]) else rename(a, b)
with staging_in(Path(sys.argv[1])) as staging:
    (staging.folder / "survey.gpkg").write_text("new")
    staging.publish({"generator": "gprmap", "format_version": 1, "warnings": []})
"""


@pytest.mark.parametrize("moves", [2, 5])
def test_a_run_killed_among_its_moves_is_undone_by_the_next(out, moves):
    before = contents(out)
    assert subprocess.run([sys.executable, "-c", KILLED, out, str(moves)], check=False).returncode == 9
    with staging_in(out):
        assert contents(out) == before


def test_a_second_run_into_one_folder_is_refused(out):
    with staging_in(out), pytest.raises(InputError, match="another gprmap run"):
        publish(out, {})


def test_a_failed_first_run_leaves_no_folder(tmp_path):
    with pytest.raises(ZeroDivisionError), staging_in(tmp_path / "out"):
        raise ZeroDivisionError
    assert not (tmp_path / "out").exists()


def test_a_newer_releases_results_are_neither_read_nor_replaced(out):
    (out / "summary.json").write_text('{"generator": "gprmap", "format_version": 2}')
    before = contents(out)
    with pytest.raises(InputError, match="newer gprmap"):
        publish(out, {"survey.gpkg": "new"})
    assert contents(out) == before


def test_results_that_are_being_edited_are_not_replaced(out):
    (out / "survey.gpkg-wal").write_text("pending")
    with pytest.raises(InputError, match="being edited"):
        publish(out, {"survey.gpkg": "new"})


@pytest.mark.parametrize("room_bytes", [0, 30_000, 90_000, 150_000])
def test_a_disk_that_fills_under_gdal_is_an_error_and_loses_nothing(out, room_bytes):
    resource = pytest.importorskip("resource")
    points = gpd.GeoDataFrame({"value": np.arange(3000)}, geometry=shapely.points(np.ones((3000, 2))), crs=32649)
    before, limits = contents(out), resource.getrlimit(resource.RLIMIT_FSIZE)
    with pytest.raises(InputError, match="Free some space"), staging_in(out) as staging:
        resource.setrlimit(resource.RLIMIT_FSIZE, (room_bytes, limits[1]))
        try:
            write_layers(staging.folder / "survey.gpkg", {"stations": (points, "Point", "")})
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert contents(out) == before
