"""Any radar file as SEG-Y or NetCDF, with its samples as they were recorded."""

import math
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import xarray as xr
from scipy.interpolate import interp1d

from gprmap.core import saving
from gprmap.core.file_names import as_text, safe_name
from gprmap.core.saving import check_target, netcdf_bytes, replace_file
from gprmap.inputs.lines.datasets import distances, variable
from gprmap.inputs.lines.single_file import FilePath
from gprmap.radar.formats import channel_names, read_channel, write_radar
from gprmap.radar.radargram import GpsFixes, Header, Radargram


def convert(file: FilePath, out: FilePath, *, upright: bool = False) -> list[Path]:
    """Write the radar `file` as SEG-Y or NetCDF, with its samples as they were recorded. Returns the paths written.

    `out` ends in .sgy, .segy or .nc. If there are several channels, each gets a file whose name is made from `out`.
    With `upright`, a NetCDF is laid out as GDAL and CF expect; see docs/outputs.md.
    """
    file, out = Path(file), Path(out)
    names = channel_names(file, out.stem)
    paths = [out] if len(names) == 1 else [out.with_stem(safe_name(name)) for name in names]
    for path in paths:
        check_target(path, (".sgy", ".segy", ".nc"), [file])
    for channel, path in enumerate(paths):
        radargram = read_channel(file, channel)
        radargram = replace(radargram, header=_placed_throughout(radargram.header))
        if path.suffix.lower() == ".nc":
            dataset = _dataset(radargram, file)
            replace_file(path, netcdf_bytes(saving.upright(dataset, "trace") if upright else dataset))
        else:
            replace_file(path, _segy_bytes(radargram, path))
    return paths


def _placed_throughout(header: Header) -> Header:
    """The header with a position interpolated for each trace, since other programs put one with none at 0, 0.

    Beyond the first and last fixes, positions are extrapolated only as far as the usual gap between fixes.
    """
    gps = header.gps
    if gps is None or len(gps.trace) < 2:
        return header
    usual_gap = math.ceil(np.median(np.diff(gps.trace)))
    traces = np.arange(
        max(math.ceil(gps.trace[0]) - usual_gap, 0), min(int(gps.trace[-1]) + usual_gap + 1, header.n_traces)
    )
    columns = np.column_stack([np.unwrap(gps.lon_deg, period=360), gps.lat_deg, gps.height_m])
    lon_deg, lat_deg, height_m = interp1d(gps.trace, columns, axis=0, fill_value="extrapolate")(traces).T
    return replace(header, gps=GpsFixes(traces, (lon_deg + 180) % 360 - 180, lat_deg, height_m))


def unplaced_traces(header: Header) -> int:
    """How many traces of the file with this `header` get no position when it is converted."""
    gps = _placed_throughout(header).gps
    return 0 if header.map_xy is not None else header.n_traces - (len(gps.trace) if gps else 0)


def _segy_bytes(radargram: Radargram, path: Path) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        write_radar(Path(folder) / path.name, radargram)
        return (Path(folder) / path.name).read_bytes()


def _dataset(radargram: Radargram, file: Path) -> xr.Dataset:
    header, trace = radargram.header, np.arange(radargram.header.n_traces)
    coordinates = {
        "trace": variable("trace", (trace + 1).astype(np.int32), "Trace", "1"),
        "time": variable("time", np.arange(header.n_samples) * header.sample_interval_ns, "Time in the record", "ns"),
    }
    if header.trace_spacing_m:
        coordinates["distance"] = distances("trace", trace * header.trace_spacing_m)
    if header.gps:
        placed = np.full((3, header.n_traces), np.nan)
        placed[:, header.gps.trace.astype(int)] = header.gps.lon_deg, header.gps.lat_deg, header.gps.height_m
        coordinates["lon"] = variable("trace", placed[0], "Longitude", "degrees_east")
        coordinates["lat"] = variable("trace", placed[1], "Latitude", "degrees_north")
        coordinates["height"] = variable("trace", placed[2], "GPS height", "m")
    if header.map_xy is not None:
        x_m, y_m = header.map_xy.T
        coordinates["x"] = variable("trace", x_m, "Easting", "m")
        coordinates["y"] = variable("trace", y_m, "Northing", "m")
    if header.height_m is not None:
        coordinates["height"] = variable("trace", header.height_m, "Height", "m")
    facts = {key: getattr(header, key) for key in ("format", "antenna_mhz", "separation_m", "sample_interval_ns")}
    known = {key: value for key, value in facts.items() if value is not None}
    attributes = {"Conventions": "CF-1.8", "source": as_text(file.name)} | known
    amplitude = variable(("trace", "time"), radargram.amplitudes, "Amplitude, as recorded", "1")
    return xr.Dataset({"amplitude": amplitude}, coordinates, attributes)
