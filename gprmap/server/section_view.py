"""A stored section as a bare image and the things to draw over it, for the plugin's viewer."""

from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.colors import to_hex
from matplotlib.image import imsave

from gprmap.core.arrays import Floats, Integers
from gprmap.core.errors import InputError
from gprmap.core.plain_data import plain
from gprmap.horizons.tracker import CLEAR_QUALITY
from gprmap.inputs.lines.picks import Numbering, read_picks
from gprmap.inputs.project.folder import input_files
from gprmap.inputs.project.stored_results import stored_line_names, stored_section, stored_table, survey_summary
from gprmap.layers.quantities import PERMITTIVITY, RESISTIVITY, WATER_CONTENT
from gprmap.output.colours import CLIP_PERCENTILE, Scale
from gprmap.output.contents.section import Extent, image_below_surface

QUANTITIES = {quantity.name: quantity for quantity in (PERMITTIVITY, WATER_CONTENT, RESISTIVITY)}
MOST_COLUMNS = 30_000  # Qt paints no image wider than 32,767
CROSSING_REACH_M = 3.0  # a hole at a crossing is tied to one line, and shown on both
MOST_POINTS = 4000  # of a curve; a screen is no wider than this in pixels
MOST_CLIP_TRACES = 2000  # are enough to find the amplitude at which the grey scale is clipped


def section_image(results: str, survey: str, line: str, quantity: str, axis: str, image_path: str) -> dict[str, Any]:
    """Write a line's section as a PNG with no axes, and return what the viewer draws around and over it.

    An axis that the line does not have is replaced by depth, and a quantity by the radargram. The answer names the ones
    that were used.

    Args:
        results: The folder that a run wrote.
        survey: The folder that it read, which holds the user's picks.
        line: The line's name.
        quantity: "radargram", or one of QUANTITIES.
        axis: The vertical one: "time", "depth" or "elevation".
        image_path: Where to write the PNG.
    """
    section = stored_section(Path(results), line)
    section = section.isel(distance=slice(None, None, section.sizes["distance"] // MOST_COLUMNS + 1))
    axes = ["time", "depth", *(["elevation"] if section.elevation.notnull().all() else [])]
    quantities = ["radargram", *(name for name in QUANTITIES if section[name].notnull().any())]
    axis, quantity = axis if axis in axes else "depth", quantity if quantity in quantities else "radargram"

    image, extent = _image(section, quantity, axis)
    scales = {name: Scale(QUANTITIES[name], *section[name].colour_range) for name in quantities[1:]}
    scale = scales.get(quantity)
    imsave(image_path, np.ascontiguousarray(_rgba(image, scale)), format="png", pil_kwargs={"compress_level": 1})

    distance_m = section.distance.to_numpy()
    levels = section["pick"] if axis == "time" else section.bottom
    if axis == "elevation":
        levels = section.elevation - levels
    track = np.column_stack([distance_m, section.x, section.y])[_thinned_indices(len(distance_m))]
    return {
        "line": line,
        "quantity": quantity,
        "axis": axis,
        "quantities": quantities,
        "axes": axes,
        "extent": [float(edge) for edge in extent],
        "basis": section.attrs["basis"],
        "legend": scale and {"label": scale.quantity.label, "stops": scale.stops()},
        "horizons": horizon_curves(distance_m, levels.to_numpy(), section.quality.to_numpy()),
        "signal_end": _signal_end(section, axis),
        "holes": _holes(Path(results), line, section, axis, scales.get(WATER_CONTENT.name)),
        "track": track.tolist() if np.isfinite(track).all() else [],
        "picks": _picks(Path(results), Path(survey), line),
    }


def horizon_curves(distance_m: Floats, levels: Floats, quality: Floats) -> list[list[tuple[float, float | None, bool]]]:
    """Each layer's bottom as a thinned curve, in the form that the plugin draws.

    Args:
        distance_m: Of each trace along the line.
        levels: The bottoms' time, depth or elevation, shaped (trace, layer).
        quality: Of their picks, in the same shape.

    Returns:
        For each layer, points of (distance, level, whether the echo is clear). The level is None where it is NaN, and
        a layer that has no level anywhere has no points.
    """
    kept = _thinned_indices(len(distance_m))
    return [
        list(zip(distance_m[kept].tolist(), plain(level[kept].tolist()), is_clear[kept].tolist(), strict=True))
        if np.isfinite(level).any()
        else []
        for level, is_clear in zip(levels.T, quality.T >= CLEAR_QUALITY, strict=True)
    ]


def _signal_end(section: xr.Dataset, axis: str) -> list[list[float]]:
    """Points of [distance, level]. The first release did not store it."""
    if "signal_end" not in section:
        return []
    levels = {
        "time": section.signal_end,
        "depth": section.signal_depth,
        "elevation": section.elevation - section.signal_depth,
    }
    return np.column_stack([section.distance, levels[axis]])[_thinned_indices(section.sizes["distance"])].tolist()


def _rgba(image: Floats, scale: Scale | None) -> Integers:
    """The image as bytes of red, green, blue and opacity: grey where there is no scale, and transparent at NaN."""
    if scale:
        return scale.colour_map(scale.norm(np.ma.masked_invalid(image)), bytes=True)
    limit = np.nanpercentile(np.abs(image[:, :: image.shape[1] // MOST_CLIP_TRACES + 1]), CLIP_PERCENTILE) + 1e-30
    grey = np.clip(127.5 * (1 + np.nan_to_num(image) / limit), 0, 255).astype(np.uint8)
    return np.stack([grey, grey, grey, 255 * np.isfinite(image).astype(np.uint8)], axis=-1)


def _thinned_indices(count: int) -> list[int]:
    """Up to about MOST_POINTS evenly spaced indices, with the first and the last."""
    return sorted({*range(0, count, count // MOST_POINTS + 1), count - 1})


def _image(section: xr.Dataset, quantity: str, axis: str) -> tuple[Floats, Extent]:
    """The quantity shaped (row from the top, trace), and the distances and levels at that image's edges."""
    if axis != "time":
        surface_m = section.elevation.to_numpy() if axis == "elevation" else np.zeros(section.sizes["distance"])
        image, (left, right, bottom, top) = image_below_surface(
            surface_m, section, quantity.replace("radargram", "amplitude")
        )
        return image, (left, right, bottom, top) if axis == "elevation" else (left, right, -bottom, 0.0)
    time_ns, distance_m = section.time.to_numpy(), section.distance.to_numpy()
    if quantity == "radargram":
        image = section.radargram.to_numpy().T
    else:
        traces = zip(section.twt.to_numpy(), section[quantity].to_numpy(), strict=True)
        image = np.transpose([np.interp(time_ns, twt_ns, values, right=np.nan) for twt_ns, values in traces])
    half_ns = (time_ns[1] - time_ns[0]) / 2
    return image, (distance_m[0], distance_m[-1], time_ns[-1] + half_ns, time_ns[0] - half_ns)


def _holes(results: Path, line: str, section: xr.Dataset, axis: str, water: Scale | None) -> list[dict[str, Any]]:
    """The holes on this line, each with its log, water level and samples placed on the vertical axis."""
    holes, logs, samples = (stored_table(results, layer) for layer in ("holes", "logs", "samples"))
    drawn = []
    for hole in holes.itertuples():
        apart_m = np.hypot(section.x.to_numpy() - hole.geometry.x, section.y.to_numpy() - hole.geometry.y)
        if hole.line != line and not apart_m.min() < CROSSING_REACH_M:
            continue
        trace = section.isel(distance=int(np.argmin(apart_m)))
        log, rings = logs[logs.hole == hole.hole], samples[samples.hole == hole.hole]
        shades = [to_hex(water.colour_map(water.norm(value))) if water else "#ffffff" for value in rings.water_content]
        water_level_m = np.array([getattr(hole, "water_level_m", np.nan)], float)  # the first release had none
        drawn.append(
            {
                "name": hole.hole,
                "distance_m": float(trace.distance),
                "levels": _on_axis(trace, np.append(0, log.bottom_m), axis),
                "water_levels": _on_axis(trace, water_level_m[np.isfinite(water_level_m)], axis),
                "samples": list(zip(_on_axis(trace, rings.depth_m.to_numpy(), axis), shades, strict=True)),
            }
        )
    return drawn


def _on_axis(trace: xr.Dataset, depth_m: Floats, axis: str) -> list[float]:
    """Depths under one trace as values of the vertical axis."""
    if axis == "time":
        return np.interp(depth_m, trace.depth, trace.twt).tolist()
    return (float(trace.elevation) - depth_m if axis == "elevation" else depth_m).tolist()


def stored_numbering(results: Path) -> Numbering:
    """How the run in the folder `results` numbered its layers."""
    water_table = survey_summary(results).get("water_table") or {}  # the first release had none
    return Numbering(water_table.get("layer"), water_table.get("splits_a_soil", False))


def _picks(results: Path, survey: Path, line: str) -> list[list[float]] | None:
    """The line's saved picks, or None if they cannot be read.

    The section can be shown without them, and the user is told the reason on trying to correct it.
    """
    try:
        picks, _ = read_picks(input_files(survey), stored_line_names(results), stored_numbering(results))
    except InputError:
        return None
    return picks.loc[picks.line == line, ["layer", "distance_m", "twt_ns"]].to_numpy().tolist()
