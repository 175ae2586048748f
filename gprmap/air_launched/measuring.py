"""Air-launched files as datasets: one file trace by trace, and a series at one spot."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from gprmap.air_launched.air_lines import air_warnings
from gprmap.air_launched.plate_file import read_plate
from gprmap.air_launched.top_layer import Known, TopLayer, read_top_layer
from gprmap.calibration.choice import Calibration, roth_calibration
from gprmap.calibration.saved import soil_calibration
from gprmap.core.errors import InputError
from gprmap.geostats.estimate import Estimate
from gprmap.inputs.lines import datasets
from gprmap.inputs.lines.single_file import FilePath, Traces, read_traces
from gprmap.inputs.project.settings_file import checked_options
from gprmap.inputs.settings import AirLaunched
from gprmap.inputs.tables import Column
from gprmap.inputs.tables.file_tables import read_file_table
from gprmap.inputs.text.units import HOURS
from gprmap.layers.layer import water_from_index
from gprmap.physics.waves import WATER_INDEX, low_loss_resistivity
from gprmap.radar.air_launched.echoes import LOOKS_AIR_LAUNCHED_MHZ
from gprmap.radar.air_launched.plate import Plate, plate_from_ground

_TIME = Column("time_h", "time elapsed elapsedtime drainagetime время 时间", HOURS)
_COLUMNS = {
    "height_m": ("Antenna height", "m"),
    "twt_ns": ("Two-way time in the layer", "ns"),
    "thickness_m": ("Thickness", "m"),
    "surface_index": ("Refractive index at the surface", "1"),
    "mean_index": ("Refractive index of the layer", "1"),
    "surface_water_content": ("Water content at the surface", "m3 m-3"),
    "water_content": ("Water content of the layer", "m3 m-3"),
    "front_depth_m": ("Wetting front, by its echo", "m"),
    "polynomial_front_depth_m": ("Wetting front, by the paper's polynomial", "m"),
    "attenuation_np_m": ("Attenuation, by the bottom's echo", "m-1"),
    "envelope_attenuation_np_m": ("Attenuation, by the envelope", "m-1"),
    "conductivity_s_m": ("Conductivity, by the bottom's echo", "S m-1"),
    "envelope_conductivity_s_m": ("Conductivity, by the envelope", "S m-1"),
    "relative_reflectivity": ("Relative reflectivity", "1"),
    "reflectivity_slope_per_m": ("Slope of relative reflectivity", "m-1"),
    "overlapping_echoes": ("Two echoes overlap", "1"),
}


def measure_air_launched(
    file: FilePath,
    *,
    plate: FilePath | None = None,
    thickness_m: float | None = None,
    base_index: float | None = None,
    dry_index: float | None = None,
    water_index: float = WATER_INDEX,
    calibration: FilePath | None = None,
    soil: str | None = None,
    antenna_mhz: float | None = None,
    separation_m: float | None = None,
) -> xr.Dataset:
    """The top layer at each trace of an air-launched file. See docs/air-launched.md."""
    known = _checked(Known(thickness_m, dry_index=dry_index, base_index=base_index), water_index)
    saved = read_plate(Path(plate)) if plate else None
    traces = _traces(Path(file), saved, antenna_mhz, separation_m)
    used, model = saved or plate_from_ground(traces.raw), _water_model(calibration, soil, dry_index, water_index)
    found = read_top_layer(traces.raw, used, known)
    notes = [*traces.notes, *_notes(found, used, known, model, "traces")]
    return xr.Dataset(
        _variables(found, model, "trace"),
        datasets.trace_coordinates(traces),
        datasets.attributes(traces.path.name, notes),
    )


def measure_drainage(
    series: FilePath,
    *,
    plate: FilePath | None = None,
    thickness_m: float | None = None,
    base_index: float | None = None,
    dry_index: float | None = None,
    water_index: float = WATER_INDEX,
    calibration: FilePath | None = None,
    soil: str | None = None,
    antenna_mhz: float | None = None,
    separation_m: float | None = None,
) -> xr.Dataset:
    """The same against time, from a table of `file` and `time_h`. A file with no time is of the dry layer."""
    known = _checked(Known(thickness_m, dry_index=dry_index, base_index=base_index), water_index)
    table, saved = read_file_table(Path(series), (), (_TIME,)), read_plate(Path(plate)) if plate else None
    time_h = table.numbers[_TIME]
    if np.isnan(time_h).sum() > 1 or not np.isfinite(time_h).any():
        raise InputError(
            f'{Path(series).name}: give each file its "time_h" since wetting. Only the dry record may have none.'
        )
    records = [_traces(path, saved, antenna_mhz, separation_m) for path in table.paths]
    used, facts = saved or plate_from_ground(records[int(np.argmax(np.isnan(time_h)))].raw), {}
    notes = list(dict.fromkeys(note for record in records for note in record.notes))
    if np.isnan(time_h).any():
        known = _with_dry_record(known, records[int(np.argmax(np.isnan(time_h)))], used, notes)
        facts = {key: getattr(known, key) for key in ("dry_index", "base_index") if getattr(known, key)}
    model, order = _water_model(calibration, soil, known.dry_index, water_index), np.argsort(time_h, kind="stable")
    order = order[np.isfinite(time_h[order])]
    layers = [read_top_layer(records[k].mean(), used, known) for k in order]
    parts = [xr.Dataset(_variables(layer, model, "time_h")) for layer in layers]
    coordinates = {
        "time_h": datasets.variable("time_h", time_h[order], "Time since wetting", "h"),
        "file": ("time_h", [table.paths[k].name for k in order]),
    }
    by_note: dict[str, list[str]] = {}
    for layer, k in zip(layers, order, strict=True):
        for note in _notes(layer, used, known, model, None):
            by_note.setdefault(note, []).append(f"{time_h[k]:g}")
    notes += [note if len(at) == len(order) else f"At {', '.join(at)} h: {note}" for note, at in by_note.items()]
    return (
        xr.concat(parts, "time_h")
        .assign_coords(coordinates)
        .assign_attrs(datasets.attributes(Path(series).name, notes, **facts))
    )


def _checked(known: Known, water_index: float) -> Known:
    checked_options(AirLaunched, dry_index=known.dry_index, water_index=water_index)
    if known.thickness_m is not None and not 0 < known.thickness_m < 100:
        raise InputError(f"thickness_m = {known.thickness_m:g}: give the layer's thickness in metres.")
    if known.base_index is not None and not known.base_index >= 1:
        raise InputError(f"base_index = {known.base_index:g}: give 1 for air, more for ground, or inf for metal.")
    return known


def _traces(path: Path, plate: Plate | None, antenna_mhz: float | None, separation_m: float | None) -> Traces:
    if plate is None:
        return read_traces(path, antenna_mhz, separation_m)
    traces = read_traces(path, plate.antenna.frequency_mhz, plate.antenna.separation_m)
    if separation_m is not None and not np.isclose(separation_m, plate.antenna.separation_m, atol=0.005):
        raise InputError(
            f"separation_m = {separation_m:g}: the plate was calibrated at {plate.antenna.separation_m:g} m. "
            "Leave it out, or calibrate again."
        )
    if (own_mhz := antenna_mhz or traces.stated_mhz) and not plate.serves(own_mhz):
        raise InputError(
            f"{path.name}: its antenna is {own_mhz:g} MHz, and the plate's {plate.antenna.frequency_mhz:g}. "
            "Calibrate this antenna."
        )
    return replace(
        traces, notes=traces.notes + [f"{path.name} is clipped, so its indices may be too low."] * traces.is_clipped
    )


def _water_model(
    calibration: FilePath | None, soil: str | None, dry_index: float | None, water_index: float
) -> Calibration:
    return (
        roth_calibration(dry_index, water_index)
        if dry_index and not calibration
        else soil_calibration(calibration, soil)
    )


def _with_dry_record(known: Known, record: Traces, plate: Plate, notes: list[str]) -> Known:
    """A dry layer is taken to be uniform and to have no loss. That gives its thickness, and what lies under it."""
    dry = read_top_layer(record.mean(), plate, known)
    if np.isnan(dry.mean_index.mean[0]):
        notes.append(f"{record.path.name} does not give one clear bottom under a uniform layer, so it was not used.")
        return known
    reflection, index = dry.base_reflection[0], float(dry.mean_index.mean[0])
    base_index = max(index * (1 + reflection) / (1 - reflection), 1.0) if reflection < 1 else np.inf
    return Known(
        float(dry.thickness_m.mean[0]),
        float(dry.thickness_m.sd[0]),
        known.dry_index or index,
        known.base_index or (float(base_index) if np.isfinite(reflection) else None),
    )


def _variables(found: TopLayer, model: Calibration, dimension: str) -> dict[str, xr.Variable]:
    envelope = found.by_envelope
    values: dict[str, Any] = {name: getattr(found, name) for name in _COLUMNS if hasattr(found, name)}
    values |= {
        "surface_water_content": water_from_index(found.surface_index, model),
        "water_content": water_from_index(found.mean_index, model),
        "polynomial_front_depth_m": envelope["front_depth_m"],
        "envelope_attenuation_np_m": envelope["attenuation_np_m"],
        "relative_reflectivity": envelope["relative_reflectivity"],
        "reflectivity_slope_per_m": envelope["reflectivity_slope_per_m"],
        "overlapping_echoes": found.overlaps.astype(np.int8),
    }
    for by in ("", "envelope_"):
        values[f"{by}conductivity_s_m"] = values[f"{by}attenuation_np_m"] / low_loss_resistivity(
            np.ones(1), found.mean_index.mean**2
        )
    variables: dict[str, xr.Variable] = {}
    for name, words in _COLUMNS.items():
        if isinstance(values[name], Estimate):
            variables |= datasets.with_sd(name, dimension, values[name], *words)
        else:
            variables[name] = datasets.variable(dimension, values[name], *words)
    return variables


def _notes(found: TopLayer, plate: Plate, known: Known, model: Calibration, counted: str | None) -> list[str]:
    findings = {
        "Two echoes overlap, so their sizes and times are less sure than stated.": found.overlaps,
        "The surface echo is too strong for soil, or has the wrong sign. Is the gain that of the plate's records?": (
            np.isnan(found.surface_index.mean) & plate.is_calibrated
        ),
        "No echo from the layer's bottom stands clear, so there is no layer mean.": np.isnan(found.twt_ns),
        "With no echo where the bottom should be, the front may be the bottom itself. Check the thickness.": (
            np.isnan(found.twt_ns) & np.isfinite(found.front_depth_m.mean)
        ),
        "There is more than one echo, so the layer is not uniform. Give its thickness.": (
            np.isfinite(found.twt_ns + found.surface_index.mean) & np.isnan(found.thickness_m.mean)
        ),
        "The envelope inside the layer is noise or a front, or does not decay, so it gives no attenuation.": (
            np.isnan(found.by_envelope["attenuation_np_m"]) & np.isfinite(found.mean_index.mean)
        ),
    }
    notes = [text[0].upper() + text[1:] for text in air_warnings(plate, found.height_m)]
    notes += [
        f"At {np.sum(at)} of {len(at)} {counted}: {text}" if counted else text
        for text, at in findings.items()
        if at.any()
    ]
    if not plate.is_calibrated and plate.antenna.frequency_mhz < LOOKS_AIR_LAUNCHED_MHZ:
        notes.insert(
            0, "Antennas of this frequency usually lie on the ground. If this one did, none of these values holds."
        )
    if not known.thickness_m:
        notes.append("Thickness rests on the surface's index, which holds only for a uniform layer.")
    if not known.base_index:
        notes.append("What lies under the layer is unknown, so the bottom's echo gives no attenuation (base_index).")
    if not model.is_fitted:
        notes.append("Water content is by Topp's curve. For Roth's formula give dry_index, or give a calibration.")
    return notes
