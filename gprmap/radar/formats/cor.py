"""The .cor position file of MALA and ImpulseRadar: trace, date, time, latitude, N/S, longitude, E/W, height."""

import math
import re
from collections.abc import Sequence
from pathlib import Path

from gprmap.radar.formats.fixes import Fix, Position, positions_of
from gprmap.radar.formats.text_header import read_lines, write_lines
from gprmap.radar.radargram import GpsFixes

_ANGLE = r"(\d+(?::\d+){0,2}(?:\.\d+)?)"  # degrees, perhaps with minutes and seconds
_ROW = re.compile(
    rf"(\d{{1,9}})\s(.*?)\s{_ANGLE}\s*([NS])\s+{_ANGLE}\s*([EW])(?:\s+(-?\d+(?:\.\d+)?)\s*M)?", re.IGNORECASE
)
_CLOCK = re.compile(r"(\d\d?):(\d\d):(\d\d)(?:[:.](\d+))?")


def list_fixes(path: Path) -> list[Fix]:
    """A fix for each row of the cor file at `path`, with traces counted from 0. A broken row has no position."""
    rows = [_ROW.match(_spaced(line)) for line in read_lines(path)]
    # Traces count from 1, unless the file shows otherwise by naming a trace 0.
    first = 0 if any(row and int(row[1]) == 0 for row in rows) else 1
    return [(int(row[1]) - first, _position(row)) if row else (0, None) for row in rows]


def _spaced(line: str) -> str:
    """A comma parts the fields if it follows the trace's number, and is otherwise a decimal mark."""
    line = line.replace(",", " " if re.match(r"\d+\s*,", line) else ".").replace(";", " ")
    if "°" not in line:
        return line
    return re.sub(
        r"""(\d+)Â?°\s*(\d+(?:\.\d+)?)'(?:\s*(\d+(?:\.\d+)?)")?""",
        lambda dms: ":".join(filter(None, dms.groups())),
        line,
    )


def _position(row: re.Match[str]) -> Position:
    _, when, lat, north_south, lon, east_west, height = row.groups()
    lat_deg, lon_deg = (_sexagesimal(angle.split(":")) for angle in (lat, lon))
    clock = _CLOCK.search(when)
    return Position(
        -lon_deg if east_west in "Ww" else lon_deg,
        -lat_deg if north_south in "Ss" else lat_deg,
        float(height or math.nan),
        3600 * _sexagesimal(clock.groups()[:3]) + float(f"0.{clock[4] or 0}") if clock else math.nan,
    )


def _sexagesimal(parts: Sequence[str]) -> float:
    """NaN if its minutes or seconds are over 60."""
    values = list(map(float, parts))
    return sum(value / 60**k for k, value in enumerate(values)) if max(values[1:], default=0) <= 60 else math.nan


def write(path: Path, gps: GpsFixes) -> None:
    """Write the fixes `gps` as a cor file at `path`. The date and the time are placeholders."""
    rows = [
        f"{trace + 1}\t2000-01-01\t12:00:00\t{abs(lat):.11f}\t{'S' if lat < 0 else 'N'}"
        f"\t{abs(lon):.11f}\t{'W' if lon < 0 else 'E'}\t{'' if math.isnan(height) else f'{height:.3f}'}\tM\t1"
        for trace, (lon, lat, height, _) in positions_of(gps)
    ]
    write_lines(path, rows)
