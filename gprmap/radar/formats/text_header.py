"""Text files that lie beside a radar file: finding them, and reading their `KEY: value` lines."""

import codecs
import math
import os
import re
from dataclasses import dataclass
from pathlib import Path

from gprmap.core.errors import InputError

_LEADING_NUMBER = re.compile(r"[-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d+)?")
_FREQUENCY = re.compile(r"(\d+(?:[.,]\d+)?)[\s_]*([MG])Hz", re.IGNORECASE)


def find_side_file(path: Path, extension: str, stem: str | None = None) -> Path | None:
    """A side file in any mix of upper and lower case, or None. A stem in the same case is preferred.

    Args:
        path: The radar file, whose folder is searched.
        extension: That of the side file, with its dot.
        stem: That of the side file. None means the radar file's own.
    """
    stem = stem or path.stem
    wanted = (stem + extension).casefold()
    matches = [path.parent / name for name in os.listdir(path.parent) if name.casefold() == wanted]  # noqa: PTH208
    return min(matches, key=lambda other: (other.stem != stem, other.name), default=None)


def read_lines(path: Path) -> list[str]:
    """The lines of the file at `path` that are not blank, stripped. Any run of CR and LF ends a line."""
    content = path.read_bytes().removeprefix(codecs.BOM_UTF8)
    is_utf16 = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    text = content.decode("utf-16" if is_utf16 else "latin-1", errors="replace")
    return [line.strip() for line in re.split(r"[\r\n]+", text) if line.strip()]


def write_lines(path: Path, lines: list[str]) -> None:
    """Write `lines` to `path` in Latin-1, each ended by CR LF."""
    path.write_bytes("".join(f"{line}\r\n" for line in lines).encode("latin-1"))


@dataclass(frozen=True)
class TextHeader:
    """The keys and values of a text header. Its methods take keys in upper case."""

    path: Path
    values: dict[str, str]  # by upper-case key
    notes: tuple[str, ...]  # the lines without a key, in upper case

    def text(self, key: str) -> str:
        """The value of `key`, or "" if it is absent."""
        return self.values.get(key, "")

    def number(self, key: str) -> float | None:
        """The number that starts the value of `key`, or None. A unit may follow it, and it may have a decimal comma."""
        match = _LEADING_NUMBER.match(self.text(key))
        return float(match[0].replace(",", ".")) if match else None

    def positive(self, key: str) -> float | None:
        """The number at `key` if it is finite and above 0, and otherwise None."""
        return positive_or_none(self.number(key))

    def count(self, key: str) -> int | None:
        """The number at `key` if it is whole and above 0, and otherwise None."""
        value = self.positive(key)
        return int(value) if value and value.is_integer() else None

    def missing(self, key: str) -> InputError:
        """The error to raise when the samples cannot be read without `key`, and it is absent or unusable."""
        problem = f'is "{self.text(key)}", which is not usable' if key in self.values else "is missing"
        return InputError(f"{self.path.name}: {key} {problem}. Correct it, or copy the file from the instrument again.")


def parse_header(path: Path, lines: list[str], separator: str) -> TextHeader:
    """Split each line into a key and a value.

    Args:
        path: The file that the lines came from, which messages name.
        lines: Those without a separator become notes.
        separator: A line is split where this first occurs.
    """
    parts = [line.partition(separator) for line in lines]
    values = {" ".join(key.upper().split()): value.strip() for key, has_separator, value in parts if has_separator}
    return TextHeader(path, values, tuple(line.upper() for line, has_separator, _ in parts if not has_separator))


def read_header_beside(path: Path, extension: str, separator: str) -> TextHeader:
    """The text header of a radar file. A missing one is an InputError.

    Args:
        path: The radar file.
        extension: That of the header, with its dot.
        separator: What stands between a key and its value.
    """
    header_path = find_side_file(path, extension)
    if header_path is None:
        raise InputError(f"{path.name}: its header {path.stem}{extension} is missing. Copy it into the same folder.")
    return parse_header(header_path, read_lines(header_path), separator)


def header_lines(values: dict[str, str | float | None], separator: str) -> list[str]:
    """One line for each of `values` that is not None: its key, then `separator`, then the value."""
    return [
        f"{key}{separator}{value if isinstance(value, str) else format(value, '.10g')}"
        for key, value in values.items()
        if value is not None
    ]


def positive_or_none(value: float | None) -> float | None:
    """`value` if it is finite and above 0, and otherwise None. Instruments store 0 for what they do not know."""
    return value if value is not None and 0 < value < math.inf else None


def frequency_in_name(antenna: str) -> float | None:
    """The frequency in MHz that the name `antenna` spells out with its unit, or None.

    >>> frequency_in_name("1.5/1.6GHz"), frequency_in_name("250 MHz shielded=1"), frequency_in_name("5106")
    (1600.0, 250.0, None)
    """
    match = _FREQUENCY.search(antenna)
    if match is None:
        return None
    return positive_or_none(float(match[1].replace(",", ".")) * (1000 if match[2] in "Gg" else 1))
