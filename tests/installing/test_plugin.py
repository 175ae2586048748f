import os
import subprocess
import sys
from pathlib import Path
from zipfile import ZipFile

import pytest
from manual import ROOT

import gprmap
from gprmap.installing.plugin import install_plugin, plugin_files
from gprmap.installing.profiles import find_profiles, profile_homes, settings_file, with_plugin_on
from gprmap.installing.sample import write_sample


@pytest.fixture
def profiles(tmp_path, monkeypatch):
    monkeypatch.setenv("QGIS_CUSTOM_CONFIG_PATH", str(tmp_path))
    for name in ("default", "mine"):
        (tmp_path / "profiles" / name / "QGIS").mkdir(parents=True)
        (tmp_path / "profiles" / name / "QGIS" / "QGIS3.ini").write_bytes(b"[UI]\nstate=@ByteArray(\\0\xff)\n")
    return tmp_path / "profiles"


@pytest.mark.parametrize(
    ("platform", "environment", "top"),
    [
        ("win32", {"APPDATA": "roaming"}, "roaming"),
        ("darwin", {}, "me/Library/Application Support"),
        ("linux", {}, "me/.local/share"),
        ("linux", {"XDG_DATA_HOME": "data"}, "data"),
    ],
)
def test_profiles_are_sought_where_qgis_keeps_them(platform, environment, top):
    assert profile_homes(platform, environment, Path("me"))[0] == Path(top, "QGIS/QGIS3/profiles")


def test_macos_has_its_settings_in_another_folder():
    assert settings_file(Path("QGIS4/profiles/a"), "darwin") == Path("QGIS4/profiles/a/qgis.org/QGIS4.ini")


def test_the_profile_that_qgis_opens_is_taken_unless_one_is_named(profiles):
    assert find_profiles(None) == [profiles / "default"]
    (profiles / "profiles.ini").write_text("[core]\ndefaultProfile=default\nlastProfile=mine\n")
    assert find_profiles(None) == find_profiles(str(profiles / "mine")) == [profiles / "mine"]
    assert find_profiles("default") == [profiles / "default"]
    with pytest.raises(gprmap.InputError, match="one of: default, mine"):
        find_profiles("other")
    with pytest.raises(gprmap.InputError, match="no QGIS profile"):
        find_profiles(str(profiles))


def test_a_plugin_that_was_off_is_switched_on_and_no_other_setting_changes():
    before = b"[A]\r\nours=false\r\n[PythonPlugins]\r\nother=false\r\nours=false\r\n"
    assert with_plugin_on(before, "ours") == b"[A]\r\nours=false\r\n[PythonPlugins]\r\nours=true\r\nother=false\r\n"


def test_one_command_installs_the_plugin_over_an_older_one_and_points_it_at_this_engine(profiles, gprmap_command):
    folder = install_plugin(profiles / "default", {"old.py": b""})
    assert gprmap_command("qgis-plugin").returncode == 0
    assert not (folder / "old.py").exists()
    assert {"metadata.txt", "icon.svg", "LICENSE", "manual"} < {path.name for path in folder.iterdir()}
    version = subprocess.check_output([(folder / "engine" / "program.txt").read_text(), "--version"], text=True)
    assert version.split()[1] in (folder / "metadata.txt").read_text()
    settings = (profiles / "default" / "QGIS" / "QGIS3.ini").read_bytes()
    assert settings == b"[UI]\nstate=@ByteArray(\\0\xff)\n[PythonPlugins]\ngprmap_qgis=true\n"


def test_the_sample_is_never_written_over_other_files(tmp_path):
    (tmp_path / "mine.txt").write_text("")
    with pytest.raises(gprmap.InputError, match="not empty"):
        write_sample(tmp_path)


@pytest.mark.slow
def test_the_wheel_alone_hands_out_the_whole_plugin_and_the_sample(tmp_path):
    subprocess.run([sys.executable, "-m", "pip", "wheel", "-q", "--no-deps", "-w", tmp_path, ROOT], check=True)
    ZipFile(next(tmp_path.glob("*.whl"))).extractall(tmp_path / "installed")
    for words in (["qgis-plugin", "--zip", "plugin.zip"], ["sample", "site"]):
        environment = os.environ | {"PYTHONPATH": str(tmp_path / "installed")}
        subprocess.run([sys.executable, "-m", "gprmap", *words], cwd=tmp_path, env=environment, check=True)
    names = {name.removeprefix("gprmap_qgis/") for name in ZipFile(tmp_path / "plugin.zip").namelist()}
    assert names == {*plugin_files(), "engine/program.txt"}
    assert gprmap.check(tmp_path / "site" / "mine_before").n_samples == 228
    assert not list((tmp_path / "installed").rglob("truth"))
