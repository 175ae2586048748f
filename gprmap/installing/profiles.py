"""Where QGIS keeps its user profiles, and switching a plugin on in one."""

import os
import re
import sys
from collections.abc import Mapping
from pathlib import Path

from gprmap.core.errors import InputError

GENERATIONS = ("QGIS3", "QGIS4")


def profile_homes(platform: str, environment: Mapping[str, str], home: Path) -> list[Path]:
    """The folders that may hold profiles, one for each generation of QGIS.

    Args:
        platform: A value of `sys.platform`.
        environment: The user's variables.
        home: The user's own folder.
    """
    if custom := environment.get("QGIS_CUSTOM_CONFIG_PATH"):
        return [Path(custom) / "profiles"]
    by_platform = {
        "win32": environment.get("APPDATA") or home / "AppData" / "Roaming",
        "darwin": home / "Library" / "Application Support",
    }
    top = Path(by_platform.get(platform) or environment.get("XDG_DATA_HOME") or home / ".local" / "share")
    return [top / "QGIS" / generation / "profiles" for generation in GENERATIONS]


def find_profiles(wanted: str | None) -> list[Path]:
    """The profile with the `wanted` name or folder, in each generation of QGIS. None takes the one that QGIS opens."""
    if wanted and Path(wanted).name != wanted:
        if not any(Path(wanted).glob("*/QGIS?.ini")):
            raise InputError(
                f"{wanted}: it is no QGIS profile. "
                "QGIS shows its own under Settings > User Profiles > Open Active Profile Folder."
            )
        return [Path(wanted)]
    homes = profile_homes(sys.platform, os.environ, Path.home())
    if profiles := [folder for home in homes if (folder := home / (wanted or _usual_profile(home))).is_dir()]:
        return profiles
    if names := sorted({folder.name for home in homes for folder in home.glob("*") if folder.is_dir()}):
        raise InputError(f"QGIS has no such profile. Give --profile with one of: {', '.join(names)}.")
    raise InputError(
        f"No QGIS profile was found in {homes[0]}. Start QGIS once and try again, "
        "or write the plugin with --zip gprmap_qgis.zip."
    )


def settings_file(profile: Path, platform: str) -> Path:
    """The file of QGIS's settings in a `profile`, on this `platform`."""
    generation = next((name for name in GENERATIONS if name in profile.parts), GENERATIONS[0])
    usual = profile / ("qgis.org" if platform == "darwin" else "QGIS") / f"{generation}.ini"
    return usual if usual.exists() else max(profile.glob("*/QGIS?.ini"), default=usual)


def with_plugin_on(settings: bytes, plugin: str) -> bytes:
    r"""QGIS's `settings` with the `plugin` switched on. Qt has its own dialect of INI, so all else stays as it is.

    >>> with_plugin_on(b"[PythonPlugins]\nother=true\n", "ours")
    b'[PythonPlugins]\nours=true\nother=true\n'
    """
    ending = b"\r\n" if b"\r\n" in settings else b"\n"
    lines, section = list[bytes](), b""
    for line in settings.splitlines():
        section = line.strip() if line.startswith(b"[") else section
        if section != b"[PythonPlugins]" or line.partition(b"=")[0].strip() != plugin.encode():
            lines.append(line)
    if b"[PythonPlugins]" not in lines:
        lines.append(b"[PythonPlugins]")
    lines.insert(lines.index(b"[PythonPlugins]") + 1, f"{plugin}=true".encode())
    return ending.join([*lines, b""])


def _usual_profile(home: Path) -> str:
    """Since 3.32, QGIS opens the last profile unless its policy says otherwise."""
    path = home / "profiles.ini"
    entries = dict(re.findall(r"^(\w+)=(.*?)\s*$", path.read_text(errors="replace") if path.is_file() else "", re.M))
    last = entries.get("lastProfile") if entries.get("selectionPolicy", "0") == "0" else None
    return last or entries.get("defaultProfile") or "default"
