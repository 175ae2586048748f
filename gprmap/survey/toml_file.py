"""Reading the TOML files that users edit."""

from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError

from gprmap.errors import InputError


def read_toml(path: Path, newest_version: int) -> dict[str, Any]:
    """The file's content, unless its `format_version` is above the newest that this release knows."""
    try:
        content = tomlkit.parse(decode_toml(path)).unwrap()
    except TOMLKitError as error:
        raise InputError(
            f'{path.name}: {error}. Write text in "straight quotes" and numbers with a decimal point.'
        ) from error
    version = content.get("format_version")
    if isinstance(version, int) and version > newest_version:
        raise InputError(f"{path.name}: it is from a newer gprmap (format {version}). Upgrade gprmap to read it.")
    return content


def decode_toml(path: Path) -> str:
    try:
        raw = path.read_bytes()
        text = raw.decode("utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except OSError as error:
        raise InputError(
            f"{path.name}: cannot be opened ({error.strerror}). Check its path and permissions."
        ) from error
    except UnicodeDecodeError as error:
        raise InputError(f"{path.name}: its encoding is not UTF-8. Save it again as UTF-8.") from error
    return "\n".join(text.splitlines())
