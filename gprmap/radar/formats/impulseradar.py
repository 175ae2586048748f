"""ImpulseRadar: iprb samples, an iprh header and cor positions."""

import re
from pathlib import Path

from gprmap.radar.formats import bare_traces
from gprmap.radar.formats.text_header import find_side_file, frequency_in_name, read_header_beside
from gprmap.radar.radargram import Radargram

# The channels of one run share a cor file, which is named without this.
CHANNEL_SUFFIX = re.compile(r"_(\d|A\d+)$", re.IGNORECASE)


def read(path: Path) -> list[Radargram]:
    """The one radargram of the iprb file at `path`."""
    text = read_header_beside(path, ".iprh", ":")
    radargram = bare_traces.read(
        path,
        text,
        find_side_file(path, ".cor") or find_side_file(path, ".cor", CHANNEL_SUFFIX.sub("", path.stem)),
        format_name="impulseradar",
        sample_bytes={16: 2, 32: 4}.get(text.count("DATA VERSION") or 0),
        antenna_mhz=frequency_in_name(text.text("ANTENNA")) or text.positive("ANTENNA"),
        by_distance=text.text("TRIG SOURCE").lower() in ("wheel", ""),
    )
    return [radargram]


def write(path: Path, radargram: Radargram) -> None:
    """Write `radargram` as a 16-bit iprb file at `path`, with its iprh, and a cor file if it has fixes."""
    header = radargram.header
    values: dict[str, str | float | None] = {
        "HEADER VERSION": 20,
        "DATA VERSION": 16,
        "ANTENNA": f"{header.antenna_mhz:g} MHz" if header.antenna_mhz else None,
        "TRIG SOURCE": "wheel" if header.trace_spacing_m else "time",
        "CHANNELS": 1,
    }
    bare_traces.write(path, radargram, ".iprh", values)
