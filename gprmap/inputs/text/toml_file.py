"""Reading the TOML files that users edit."""

import re
import tomllib
from pathlib import Path
from typing import Any

from gprmap.core.errors import InputError
from gprmap.inputs.text.encoding import decode

# TOML would read the \r of "..\results" as a line end. In these settings, a backslash separates folders.
_WINDOWS_PATH = re.compile(
    r'^\s*(baseline|calibration|air_shot|metal_shot|catalogue|plate|file)\s*=\s*["\'[][^\n]*', re.MULTILINE
)


def read_toml(path: Path, newest_version: int) -> dict[str, Any]:
    """The content of the file at `path`. It is refused if its format_version is above `newest_version`."""
    try:
        content = tomllib.loads(decode_toml(path))
    except (ValueError, RecursionError) as error:
        remedy = 'Write text in "straight quotes" and numbers with a decimal point.'
        if "twice" in str(error) or "overwrite" in str(error):
            remedy = "Keep one line for each setting, and put the lines of a section under one heading."
        raise InputError(f"{path.name}: {error}. {remedy}") from error
    version = content.get("format_version")
    if isinstance(version, int) and version > newest_version:
        raise InputError(f"{path.name}: it is from a newer gprmap (format {version}). Upgrade gprmap to read it.")
    return content


def decode_toml(path: Path) -> str:
    """The text of the file at `path`, in whichever encoding it was saved, with forward slashes in its paths."""
    try:
        text = "\n".join(decode(path.read_bytes())[0].removeprefix("\ufeff").splitlines())
    except OSError as error:
        raise InputError(
            f"{path.name}: cannot be opened ({error.strerror}). Check its path and permissions."
        ) from error
    return _WINDOWS_PATH.sub(lambda line: line[0].replace("\\", "/"), text)
