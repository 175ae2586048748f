"""MALA: rd3 or rd7 samples, a rad header and cor positions."""

import re
from pathlib import Path

from gprmap.radar.formats import bare_traces
from gprmap.radar.formats.text_header import find_side_file, frequency_in_name, read_header_beside
from gprmap.radar.radargram import Radargram

# Names such as "500_shielded" and "GX450 HDR" give megahertz without the unit. Other numbers may be serial numbers.
_BARE_FREQUENCY = re.compile(r"(?:^|GX ?)([1-9]\d{1,2}[05]|25|50|80)(?![\d.])", re.IGNORECASE)


def read(path: Path) -> list[Radargram]:
    """The one radargram of the rd3 or rd7 file at `path`."""
    text = read_header_beside(path, ".rad", ":")
    bare = _BARE_FREQUENCY.search(text.text("ANTENNAS"))
    radargram = bare_traces.read(
        path,
        text,
        find_side_file(path, ".cor"),
        format_name="mala",
        sample_bytes=4 if path.suffix.lower() == ".rd7" else 2,
        antenna_mhz=frequency_in_name(text.text("ANTENNAS")) or (float(bare[1]) if bare else None),
        by_distance=text.number("DISTANCE FLAG") == 1 or text.number("TIME FLAG") != 1,
    )
    return [radargram]


def write(path: Path, radargram: Radargram) -> None:
    """Write `radargram` as an rd3 file at `path`, with its rad, and a cor file if it has fixes."""
    header = radargram.header
    values: dict[str, str | float | None] = {
        "ANTENNAS": f"{header.antenna_mhz:g} MHz" if header.antenna_mhz else None,
        "DISTANCE FLAG": int(header.trace_spacing_m is not None),
        "TIME FLAG": int(header.trace_spacing_m is None),
    }
    bare_traces.write(path, radargram, ".rad", values)
