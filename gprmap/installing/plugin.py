"""The files of the QGIS plugin, as a zip or in a profile. Only the standard library is used, for `make plugin`."""

import shutil
import sys
import sysconfig
from importlib.metadata import files as installed_files
from pathlib import Path
from tempfile import TemporaryDirectory
from zipfile import ZIP_DEFLATED, ZipFile

from gprmap.core.errors import InputError
from gprmap.installing.carried import carried
from gprmap.installing.profiles import settings_file, with_plugin_on

PLUGIN = "gprmap_qgis"
POINTER = "engine/program.txt"  # the plugin takes the engine that it names


def plugin_files() -> dict[str, bytes]:
    """The content of each file, by its path within the plugin's folder. The manual is its help."""
    source, docs = carried(f"qgis_plugin/{PLUGIN}"), carried("docs")
    paths = {path.relative_to(source).as_posix(): path for path in source.rglob("*.py")}
    paths |= {name: source / name for name in ("metadata.txt", "icon.svg")}
    paths["LICENSE"] = _licence()
    for path in [*docs.rglob("*.md"), *docs.rglob("*.png")]:
        paths[f"manual/{path.relative_to(docs).as_posix()}"] = path
    return {name: paths[name].read_bytes() for name in sorted(paths)}


def pointed_files() -> dict[str, bytes]:
    """The `plugin_files`, with one that names this engine's program."""
    name = "gprmap.exe" if sys.platform == "win32" else "gprmap"
    folders = [Path(sys.argv[0]).absolute().parent, Path(sysconfig.get_path("scripts"))]
    folders.append(Path(sysconfig.get_path("scripts", sysconfig.get_preferred_scheme("user"))))
    if (program := next((folder / name for folder in folders if (folder / name).is_file()), None)) is None:
        raise InputError("This Python has no gprmap program for the plugin to start. Install gprmap with pip.")
    return plugin_files() | {POINTER: str(program).encode()}


def write_zip(path: Path, files: dict[str, bytes]) -> None:
    """Write the plugin's `files` at `path`, as the zip that QGIS installs."""
    if path.suffix.lower() != ".zip":
        raise InputError(f"{path.name}: end the name in .zip.")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with ZipFile(path, "w", ZIP_DEFLATED) as archive:
            for name, content in files.items():
                archive.writestr(f"{PLUGIN}/{name}", content)
    except OSError as error:
        raise InputError(f"{path}: cannot be written ({error.strerror}). Choose another place.") from error


def install_plugin(profile: Path, files: dict[str, bytes]) -> Path:
    """Put the plugin's `files` into a QGIS `profile`, in place of any earlier version, and switch it on.

    Returns:
        The plugin's folder.
    """
    target, settings = profile / "python" / "plugins" / PLUGIN, settings_file(profile, sys.platform)
    try:
        for folder in (target.parent, settings.parent):
            folder.mkdir(parents=True, exist_ok=True)
        with TemporaryDirectory(dir=profile) as scratch:
            new, old, draft = (Path(scratch) / name for name in ("new", "old", "settings"))
            for name, content in files.items():
                (new / name).parent.mkdir(parents=True, exist_ok=True)
                (new / name).write_bytes(content)
            draft.write_bytes(with_plugin_on(settings.read_bytes() if settings.exists() else b"", PLUGIN))
            if settings.exists():
                shutil.copymode(settings, draft)
            if target.exists() or target.is_symlink():
                target.rename(old)
            new.rename(target)
            draft.replace(settings)
    except OSError as error:
        raise InputError(f"{target}: cannot be written ({error.strerror}). Close QGIS, and try again.") from error
    return target


def _licence() -> Path:
    """A wheel has it among its metadata."""
    if carried("LICENSE").exists():
        return carried("LICENSE")
    return next(Path(str(path.locate())) for path in installed_files("gprmap") or () if path.name == "LICENSE")
