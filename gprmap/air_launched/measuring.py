"""Air-launched files as datasets: one file trace by trace, and a series at one spot."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from gprmap.air_launched.air_lines import air_warnings
from gprmap.air_launched.plate_file import read_plate
from gprmap.air_launched.top_layer import KnownLayer, TopLayer, read_top_layer
from gprmap.calibration.choice import Calibration, roth_calibration
from gprmap.calibration.saved import soil_calibration
from gprmap.core.arrays import Floats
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

_THICKEST_M = 100  # a larger thickness is surely in another unit
_SEPARATION_TOLERANCE_M = 0.005  # a separation this near the plate's counts as the same

_TIME = Column("time_h", "time elapsed elapsedtime drainagetime время 时间", HOURS)
# Each variable's long name and unit, in the dataset's order.
_COLUMNS = {
    "height_m": ("Antenna height", "m"),
    "twt_ns": ("Two-way time in the layer", "ns"),
    "thickness_m": ("Thickness", "m"),
    "surface_index": ("Refractive index at the surface", "1"),
    "mean_index": ("Refractive index of the layer", "1"),
    "surface_water_content": ("Water content at the surface", "m3 m-3"),
    "water_content": ("Water content of the layer", "m3 m-3"),
    "front_depth_m": ("Wetting front, by its echo", "m"),
    "polynomial_front_depth_m": ("Wetting front, by the polynomial of Shapovalov et al.", "m"),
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
    """The top layer at each trace of an air-launched file. docs/air-launched.md describes each quantity.

    Args:
        file: A radar file. Its first channel is read.
        plate: A calibration saved by `calibrate_plate`, or the table that one is made from. With None, the echoes give
            times only.
        thickness_m: The layer's, if known. With None it comes from the surface's index, which needs a uniform layer.
        base_index: The refractive index under the layer: 1 for air, or inf for metal. With None, the bottom's echo
            gives no attenuation.
        dry_index: The layer's refractive index when dry. Without a `calibration`, it makes water content follow Roth's
            formula instead of Topp's curve.
        water_index: The refractive index of water in Roth's formula.
        calibration: A saved calibration, whose water model is used.
        soil: Which soil of that calibration to use.
        antenna_mhz, separation_m: They replace the values in the file's header. With a `plate`, its values are used,
            and these must agree with them.

    Returns:
        The quantities along the dimension `trace`, NaN where unknown. The attribute `notes` says why.
    """
    known = _checked(KnownLayer(thickness_m, dry_index=dry_index, base_index=base_index), water_index)
    given_plate = read_plate(Path(plate)) if plate else None
    traces = _traces(Path(file), given_plate, antenna_mhz, separation_m)
    used_plate = given_plate or plate_from_ground(traces.raw)
    model = _water_model(calibration, soil, dry_index, water_index)
    layer = read_top_layer(traces.raw, used_plate, known)
    notes = [*traces.notes, *_notes(layer, used_plate, known, model, "traces")]
    return xr.Dataset(
        _variables(layer, model, "trace"),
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
    """The top layer at one spot against time since wetting, from the mean trace of each file in a series.

    Args:
        series: A table of `file` and `time_h`. One file may have no time, and is then a record of the dry layer.
        thickness_m, base_index, dry_index: As for `measure_air_launched`. A dry record supplies those that are None.
        plate, water_index, calibration, soil, antenna_mhz, separation_m: As for `measure_air_launched`.

    Returns:
        The quantities of `measure_air_launched`, along the dimension `time_h`.
    """
    known = _checked(KnownLayer(thickness_m, dry_index=dry_index, base_index=base_index), water_index)
    table = read_file_table(Path(series), (), (_TIME,))
    given_plate = read_plate(Path(plate)) if plate else None
    time_h = table.numbers[_TIME]
    is_dry = np.isnan(time_h)
    if is_dry.sum() > 1 or not np.isfinite(time_h).any():
        raise InputError(
            f'{Path(series).name}: give each file its "time_h" since wetting. Only the dry record may have none.'
        )
    records = [_traces(path, given_plate, antenna_mhz, separation_m) for path in table.paths]
    dry_or_first = records[int(np.argmax(is_dry))]
    used_plate = given_plate or plate_from_ground(dry_or_first.raw)
    notes = list(dict.fromkeys(note for record in records for note in record.notes))
    dry_facts = {}
    if is_dry.any():
        known = _with_dry_record(known, dry_or_first, used_plate, notes)
        dry_facts = {key: getattr(known, key) for key in ("dry_index", "base_index") if getattr(known, key)}
    model = _water_model(calibration, soil, known.dry_index, water_index)
    order = np.argsort(time_h, kind="stable")
    order = order[np.isfinite(time_h[order])]
    layers = [read_top_layer(records[k].mean(), used_plate, known) for k in order]
    dataset = _against_time(layers, model, time_h[order], [table.paths[k].name for k in order])
    notes += _series_notes([_notes(layer, used_plate, known, model, None) for layer in layers], time_h[order])
    return dataset.assign_attrs(datasets.attributes(Path(series).name, notes, **dry_facts))


def _against_time(layers: list[TopLayer], model: Calibration, time_h: Floats, file_names: list[str]) -> xr.Dataset:
    rows = [xr.Dataset(_variables(layer, model, "time_h")) for layer in layers]
    coordinates = {
        "time_h": datasets.variable("time_h", time_h, "Time since wetting", "h"),
        "file": ("time_h", file_names),
    }
    return xr.concat(rows, "time_h").assign_coords(coordinates)


def _series_notes(notes_by_record: list[list[str]], time_h: Floats) -> list[str]:
    """Each note once. One that does not hold for every record starts with the times at which it does."""
    times_by_note: dict[str, list[str]] = {}
    for notes, hours in zip(notes_by_record, time_h, strict=True):
        for note in notes:
            times_by_note.setdefault(note, []).append(f"{hours:g}")
    return [
        note if len(times) == len(time_h) else f"At {', '.join(times)} h: {note}"
        for note, times in times_by_note.items()
    ]


def _checked(known: KnownLayer, water_index: float) -> KnownLayer:
    checked_options(AirLaunched, dry_index=known.dry_index, water_index=water_index)
    if known.thickness_m is not None and not 0 < known.thickness_m < _THICKEST_M:
        raise InputError(f"thickness_m = {known.thickness_m:g}: give the layer's thickness in metres.")
    if known.base_index is not None and not known.base_index >= 1:
        raise InputError(f"base_index = {known.base_index:g}: give 1 for air, more for ground, or inf for metal.")
    return known


def _traces(path: Path, plate: Plate | None, antenna_mhz: float | None, separation_m: float | None) -> Traces:
    """A file's traces, with the plate's antenna if there is a plate. A file from another antenna is refused."""
    if plate is None:
        return read_traces(path, antenna_mhz, separation_m)
    traces = read_traces(path, plate.antenna.frequency_mhz, plate.antenna.separation_m)
    if separation_m is not None and not np.isclose(
        separation_m, plate.antenna.separation_m, atol=_SEPARATION_TOLERANCE_M
    ):
        raise InputError(
            f"separation_m = {separation_m:g}: the plate was calibrated at {plate.antenna.separation_m:g} m. "
            "Leave it out, or calibrate again."
        )
    if (file_mhz := antenna_mhz or traces.stated_mhz) and not plate.serves(file_mhz):
        raise InputError(
            f"{path.name}: its antenna is {file_mhz:g} MHz, and the plate's {plate.antenna.frequency_mhz:g}. "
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


def _with_dry_record(known: KnownLayer, record: Traces, plate: Plate, notes: list[str]) -> KnownLayer:
    """`known` with what a dry record adds: the thickness, the dry index n, and the index under the layer.

    The dry layer is taken to be uniform and to have no loss, so the index under it is n (1 + R) / (1 − R), where R is
    the bottom's reflection coefficient. A record that cannot be used adds to `notes`.
    """
    dry = read_top_layer(record.mean(), plate, known)
    if np.isnan(dry.mean_index.mean[0]):
        notes.append(f"{record.path.name} does not give one clear bottom under a uniform layer, so it was not used.")
        return known
    reflection, index = dry.base_reflection[0], float(dry.mean_index.mean[0])
    base_index = max(index * (1 + reflection) / (1 - reflection), 1.0) if reflection < 1 else np.inf
    return KnownLayer(
        float(dry.thickness_m.mean[0]),
        float(dry.thickness_m.sd[0]),
        known.dry_index or index,
        known.base_index or (float(base_index) if np.isfinite(reflection) else None),
    )


def _variables(layer: TopLayer, model: Calibration, dimension: str) -> dict[str, xr.Variable]:
    envelope = layer.by_envelope
    values: dict[str, Any] = {name: getattr(layer, name) for name in _COLUMNS if hasattr(layer, name)}
    values |= {
        "surface_water_content": water_from_index(layer.surface_index, model),
        "water_content": water_from_index(layer.mean_index, model),
        "polynomial_front_depth_m": envelope["front_depth_m"],
        "envelope_attenuation_np_m": envelope["attenuation_np_m"],
        "relative_reflectivity": envelope["relative_reflectivity"],
        "reflectivity_slope_per_m": envelope["reflectivity_slope_per_m"],
        "overlapping_echoes": layer.overlaps.astype(np.int8),
    }
    # Conductivity is proportional to attenuation, σ = 2αn / Z₀, so the resistivity at α = 1 converts one to the other.
    for method in ("", "envelope_"):
        values[f"{method}conductivity_s_m"] = values[f"{method}attenuation_np_m"] / low_loss_resistivity(
            np.ones(1), layer.mean_index.mean**2
        )
    variables: dict[str, xr.Variable] = {}
    for name, words in _COLUMNS.items():
        if isinstance(values[name], Estimate):
            variables |= datasets.with_sd(name, dimension, values[name], *words)
        else:
            variables[name] = datasets.variable(dimension, values[name], *words)
    return variables


def _notes(layer: TopLayer, plate: Plate, known: KnownLayer, model: Calibration, counted: str | None) -> list[str]:
    """What the user should know about the result. `counted` is the word for the rows, or None to give no counts."""
    findings = {
        "Two echoes overlap, so their sizes and times are less sure than stated.": layer.overlaps,
        "The surface echo is too strong for soil, or has the wrong sign. Is the gain that of the plate's records?": (
            np.isnan(layer.surface_index.mean) & plate.is_calibrated
        ),
        "No echo from the layer's bottom stands clear, so there is no layer mean.": np.isnan(layer.twt_ns),
        "With no echo where the bottom should be, the front may be the bottom itself. Check the thickness.": (
            np.isnan(layer.twt_ns) & np.isfinite(layer.front_depth_m.mean)
        ),
        "There is more than one echo, so the layer is not uniform. Give its thickness.": (
            np.isfinite(layer.twt_ns + layer.surface_index.mean) & np.isnan(layer.thickness_m.mean)
        ),
        "The envelope inside the layer is noise or a front, or does not decay, so it gives no attenuation.": (
            np.isnan(layer.by_envelope["attenuation_np_m"]) & np.isfinite(layer.mean_index.mean)
        ),
    }
    notes = [text[0].upper() + text[1:] for text in air_warnings(plate, layer.height_m)]
    notes += [
        f"At {np.sum(applies)} of {len(applies)} {counted}: {text}" if counted else text
        for text, applies in findings.items()
        if applies.any()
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
