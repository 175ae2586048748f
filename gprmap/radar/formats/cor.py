"""The .cor position file of MALA and ImpulseRadar: trace, date, time, latitude, N/S, longitude, E/W, height."""

import math
import re
from pathlib import Path

from gprmap.radar.formats.fixes import Fix, Position, positions_of
from gprmap.radar.formats.text_header import read_lines, write_lines
from gprmap.radar.radargram import GpsFixes

_ROW = re.compile(
    r"(\d{1,9})\s.*?\s(\d+(?:\.\d+)?)\s+([NS])\s+(\d+(?:\.\d+)?)\s+([EW])(?:\s+(-?\d+(?:\.\d+)?)\s*M)?", re.IGNORECASE
)


def list_fixes(path: Path) -> list[Fix]:
    """A fix for each row of the cor file at `path`, with traces counted from 0. A broken row has no position."""
    rows = [_ROW.match(line.replace(",", ".")) for line in read_lines(path)]
    # Traces count from 1, unless the file shows otherwise by naming a trace 0.
    first = 0 if any(row and int(row[1]) == 0 for row in rows) else 1
    return [(int(row[1]) - first, _position(row)) if row else (0, None) for row in rows]


def _position(row: re.Match[str]) -> Position:
    _, lat, north_south, lon, east_west, height = row.groups()
    return Position(
        -float(lon) if east_west in "Ww" else float(lon),
        -float(lat) if north_south in "Ss" else float(lat),
        float(height or math.nan),
    )


def write(path: Path, gps: GpsFixes) -> None:
    """Write the fixes `gps` as a cor file at `path`. The date and the time are placeholders."""
    rows = [
        f"{trace + 1}\t2000-01-01\t12:00:00\t{abs(lat):.11f}\t{'S' if lat < 0 else 'N'}"
        f"\t{abs(lon):.11f}\t{'W' if lon < 0 else 'E'}\t{'' if math.isnan(height) else f'{height:.3f}'}\tM\t1"
        for trace, (lon, lat, height) in positions_of(gps)
    ]
    write_lines(path, rows)
