"""Radar files of each vendor, chosen by extension."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from gprmap.core.errors import InputError
from gprmap.radar.formats import gprmax, gpz, gssi, impulseradar, mala, pulseekko, segy
from gprmap.radar.padding import without_padding
from gprmap.radar.radargram import Radargram

__all__ = ["channel_names", "find_radar_files", "read_channel", "read_radar", "read_signal", "write_radar"]

_READERS: dict[str, Callable[[Path], list[Radargram]]] = {
    ".dzt": gssi.read,
    ".rd3": mala.read,
    ".rd7": mala.read,
    ".dt1": pulseekko.read,
    ".iprb": impulseradar.read,
    ".sgy": segy.read,
    ".segy": segy.read,
    ".seg": segy.read,
    ".out": gprmax.read,
    ".h5": gprmax.read,
}
_PROJECT = ".gpz"
_WRITERS: dict[str, Callable[[Path, Radargram], None]] = {
    ".dzt": gssi.write,
    ".rd3": mala.write,
    ".dt1": pulseekko.write,
    ".iprb": impulseradar.write,
    ".sgy": segy.write,
    ".segy": segy.write,
}
_REFUSED = {
    ".gem": "Loza files are not supported. Export the line as SEG-Y.",
    ".dt": "IDS files are not supported. Export the line as SEG-Y.",
    ".gpr": "OKO files and GPRPy projects are not supported. Export the line as SEG-Y, or use the original recording.",
}


def read_radar(path: Path) -> list[Radargram]:
    """Read the radar file at `path` and its side files: one radargram for each channel, or each line of a project."""
    with _opening(path):
        if path.suffix.lower() == _PROJECT:
            return [gpz.read_line(path, number) for number in range(len(gpz.line_names(path)))]
        return _READERS[path.suffix.lower()](path)


def read_channel(path: Path, channel: int) -> Radargram:
    """The radargram numbered `channel`, from 0, of the file at `path`. A project's other lines are not unpacked."""
    with _opening(path):
        return gpz.read_line(path, channel) if path.suffix.lower() == _PROJECT else read_radar(path)[channel]


def read_signal(path: Path, channel: int) -> Radargram:
    """As `read_channel` for this `path` and `channel`, but without any padding that other software has added."""
    return without_padding(read_channel(path, channel))


def channel_names(path: Path, name: str) -> list[str]:
    """A distinct line name for each radargram of the file at `path`. Each starts with `name`, the file's own."""
    with _opening(path):
        if path.suffix.lower() == _PROJECT:
            names = [f"{name}_{in_project}" for in_project in gpz.line_names(path)]
            are_distinct = len({line.casefold() for line in names}) == len(names)
            return names if are_distinct else [f"{line}_{number}" for number, line in enumerate(names, 1)]
        count = len(read_radar(path)) if _READERS[path.suffix.lower()] in (gssi.read, gprmax.read) else 1
    return [name] if count == 1 else [f"{name}_ch{channel + 1}" for channel in range(count)]


@contextmanager
def _opening(path: Path) -> Iterator[None]:
    """Refuse a file that is empty or of an unknown kind, and turn an OSError in the block into an InputError."""
    extension = path.suffix.lower()
    if extension in _REFUSED:
        raise InputError(f"{path.name}: {_REFUSED[extension]}")
    if extension not in (*_READERS, _PROJECT):
        known = ", ".join([*_READERS, _PROJECT])
        raise InputError(f"{path.name}: not a radar data file. Choose a file that ends in {known}.")
    try:
        if path.stat().st_size == 0:
            raise InputError(f"{path.name}: the file is empty. Copy it from the instrument again.")
        yield
    except OSError as error:
        name = Path(error.filename or path).name
        raise InputError(f"{name}: cannot be opened ({error.strerror}). Check its path and permissions.") from error


def find_radar_files(paths: Iterable[Path]) -> list[Path]:
    """The radar data files among `paths`, sorted, including those that `read_radar` refuses by name."""
    # macOS leaves a "._" companion beside every file that it copies to a memory stick.
    files = [
        path
        for path in paths
        if path.suffix.lower() in (*_READERS, *_REFUSED, _PROJECT) and not path.name.startswith("._")
    ]
    files = [path for path in files if _READERS.get(path.suffix.lower()) is not gprmax.read or gprmax.is_output(path)]
    # MALA saves one recording twice, and the rd7 has the finer samples.
    finer = {(path.parent, path.stem.casefold()) for path in files if path.suffix.lower() == ".rd7"}
    return sorted(
        path for path in files if path.suffix.lower() != ".rd3" or (path.parent, path.stem.casefold()) not in finer
    )


def write_radar(path: Path, radargram: Radargram) -> None:
    """Write `radargram` to `path` in the format that its extension names, with its header and GPS side files.

    Vendor formats hold 16-bit samples, so amplitudes are rounded and clip at ±32767. SEG-Y keeps them as floats.
    """
    writer = _WRITERS.get(path.suffix.lower())
    if writer is None:
        raise InputError(f"{path.name}: cannot write this format. End the name in one of {', '.join(_WRITERS)}.")
    writer(path, radargram)
