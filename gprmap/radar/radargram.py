"""One channel of one radar file, as it was recorded."""

from dataclasses import dataclass
from pathlib import Path

from gprmap.core.arrays import Floats, Integers


@dataclass(frozen=True)
class GpsFixes:
    """The valid fixes of a line in WGS 84, sorted by trace, with at most one for each trace."""

    trace: Integers  # index of the stored trace, from 0
    lon_deg: Floats
    lat_deg: Floats
    height_m: Floats  # NaN where the fix has none
    time_s: Floats | None = None  # of the day; likewise


@dataclass(frozen=True)
class Header:
    """All that a radar file and its side files say besides the samples. None means unknown, never 0."""

    format: str
    n_traces: int
    n_samples: int
    sample_interval_ns: float
    antenna_mhz: float | None = None
    separation_m: float | None = None
    trace_spacing_m: float | None = None
    is_gather: bool = False  # the file calls itself a CMP or WARR
    full_scale: float | None = None  # the amplitude at which an integer format clips
    gps: GpsFixes | None = None
    map_xy: Floats | None = None  # (trace, 2) easting and northing, in a projected CRS that the file does not name
    height_m: Floats | None = None  # of each trace, where there is no GPS; NaN where it is unknown
    trace_interval_s: float | None = None  # where the traces were triggered by time
    offset_m: tuple[float, float] = (0.0, 0.0)  # of an array's channel, ahead of its GPS antenna and to the right
    dialect: str | None = None  # of SEG-Y
    marks: Integers | None = None  # the stored traces at which the operator pressed the button
    mark_spacing_m: float | None = None
    counts_down: bool = False  # its positions along the line fall from trace to trace
    side_files: tuple[Path, ...] = ()  # every other file that was read
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class Radargram:
    """Signed amplitudes in the instrument's own units, as float32, shaped (trace, sample)."""

    header: Header
    amplitudes: Floats
