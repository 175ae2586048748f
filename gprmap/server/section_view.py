"""A section as a picture and the things to draw over it. It may be stored, a preview, or only a radargram."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.colors import to_hex

from gprmap.core.arrays import Floats
from gprmap.core.plain_data import plain
from gprmap.horizons.tracker import CLEAR_QUALITY
from gprmap.inputs.lines.line import Line
from gprmap.layers.quantities import PERMITTIVITY, RESISTIVITY, WATER_CONTENT
from gprmap.output.colours import Scale
from gprmap.output.contents.section import Extent, image_below_surface
from gprmap.server.pictures import MOST_COLUMNS, Display, amplitude_picture, property_picture
from gprmap.survey.survey import Survey

QUANTITIES = {quantity.name: quantity for quantity in (PERMITTIVITY, WATER_CONTENT, RESISTIVITY)}
USUAL_WATER = Scale(WATER_CONTENT, 0.0, 0.4)  # colours the samples where there is no section of water yet
MOST_POINTS = 4000  # of a curve; a screen is no wider than this in pixels
TABLE_POINTS = 150  # along each side of the table that turns times into depths


@dataclass(frozen=True)
class HoleLog:
    """A hole beside a line. Depths are in metres."""

    name: str
    distance_m: float
    bottoms: list[tuple[float, str]]  # the depth and the soil of each layer that it has
    samples: list[tuple[float, float]]  # depth and water content
    water_level_m: float


def view_of(
    section: xr.Dataset, quantity: str, axis: str, holes: Sequence[HoleLog], display: Display, path: str
) -> dict[str, Any]:
    """Write a section's picture, and return what the viewer draws around and over it.

    Args:
        section: As `build_section` makes it, or a part of that.
        quantity: "radargram", or one of QUANTITIES.
        axis: The vertical one: "time", "depth" or "elevation". With no elevations, depth takes the place of that.
        holes: Those beside the line.
        display: For a radargram.
        path: Where to write the picture.
    """
    section = section.isel(distance=slice(None, None, section.sizes["distance"] // MOST_COLUMNS + 1))
    axes = ["time", "depth", *(["elevation"] if section.elevation.notnull().all() else [])]
    axis, scale = axis if axis in axes else "depth", _scale(section, quantity)
    values, extent = _image(section, quantity, axis)
    distance_m = section.distance.to_numpy()
    return {
        "line": section.title,
        "quantity": quantity,
        "axis": axis,
        "axes": axes,
        "across": "distance",
        "extent": [float(edge) for edge in extent],
        "picture": property_picture(values, scale, path) if scale else amplitude_picture(values, display, path),
        "label": QUANTITIES[quantity].label if quantity in QUANTITIES else "Amplitude",
        "legend": scale and _legend(scale),
        "track": track_points(distance_m, np.column_stack([section.x, section.y])),
        **overlays_of(section, axis, holes),
    }


def overlays_of(section: xr.Dataset, axis: str, holes: Sequence[HoleLog]) -> dict[str, Any]:
    """The horizons, the signal's end and the `holes` of a `section` on one `axis`, and its table of times by depth."""
    distance_m, horizons, signal_end = section.distance.to_numpy(), [], []

    def levels(in_time: str, in_depth: str) -> Floats:
        values = section[in_time if axis == "time" else in_depth]
        return (section.elevation - values if axis == "elevation" else values).to_numpy().T

    if "bottom" in section:
        by_layer = zip(levels("pick", "bottom"), section.quality.to_numpy().T, strict=True)
        horizons = [{"points": curve_points(distance_m, level, quality)} for level, quality in by_layer]
    if "marker_name" in section:
        horizons += [
            {"points": curve_points(distance_m, level, np.ones(len(level)))}
            for level in levels("marker_pick", "marker_depth")
        ]
    if "signal_end" in section:  # the first release did not store it
        signal_end = np.column_stack([distance_m, levels("signal_end", "signal_depth")])[
            thinned(len(distance_m))
        ].tolist()
    table = section.isel({name: thinned(section.sizes[name], TABLE_POINTS) for name in ("distance", "depth")})
    return {
        "horizons": horizons,
        "signal_end": signal_end,
        "holes": _placed(holes, section, axis),
        "depths": {
            "distance_m": table.distance.to_numpy().tolist(),
            "surface_m": plain(table.elevation.to_numpy().tolist()),
            "depth_m": table.depth.to_numpy().tolist(),
            "twt_ns": table.twt.to_numpy().astype(float).round(2).tolist(),
            "basis": section.basis,
        },
    }


def curve_points(distance_m: Floats, level: Floats, quality: Floats) -> list[tuple[float, float | None, bool]]:
    """A horizon as thinned points of distance, level and whether its echo is clear. One that is nowhere has none.

    Args:
        distance_m: Along the line.
        level: Its time, depth or elevation at each. NaN becomes None.
        quality: Of its picks.
    """
    kept = thinned(len(distance_m))
    columns = (distance_m[kept].tolist(), plain(level[kept].tolist()), (quality[kept] >= CLEAR_QUALITY).tolist())
    return list(zip(*columns, strict=True)) if np.isfinite(level).any() else []


def track_points(across: Floats, points_m: Floats) -> list[list[float]]:
    """Thinned rows of a value `across` the picture and the x and y of `points_m`. There are none if it is unplaced."""
    return np.column_stack([across, points_m])[thinned(len(across))].tolist() if np.isfinite(points_m).all() else []


def thinned(count: int, most: int = MOST_POINTS) -> list[int]:
    """Of `count` indices, about the `most` that are evenly spaced, with the first and the last."""
    return sorted({*range(0, count, count // most + 1), count - 1})


def holes_beside(survey: Survey, line: Line) -> list[HoleLog]:
    """The holes of a `survey` that its `line` passes."""
    holes, logs = survey.holes, []
    for hole, distance_m in survey.holes_beside(line.name)[["hole", "distance_m"]].itertuples(index=False):
        beds = zip(holes.strata.bottom_m[hole], holes.strata.thickness_m[hole], holes.strata.soils, strict=True)
        rings = holes.samples[holes.samples.hole == hole]
        logs.append(
            HoleLog(
                holes.names[hole],
                distance_m,
                [(bottom_m, soil) for bottom_m, thickness_m, soil in beds if thickness_m > 0],
                list(zip(rings.depth_m, rings.water_content, strict=True)),
                holes.water_level_m[hole],
            )
        )
    return logs


def _legend(scale: Scale) -> dict[str, Any]:
    """Its stops, each as its share of the way up the bar, its value and its colour."""
    stops = [(float(scale.norm(value)), value, colour) for value, colour in scale.stops()]
    return {"label": scale.quantity.label, "stops": stops}


def _scale(section: xr.Dataset, name: str) -> Scale | None:
    is_coloured = name in QUANTITIES and name in section and "colour_range" in section[name].attrs
    return Scale(QUANTITIES[name], *section[name].colour_range) if is_coloured else None


def _image(section: xr.Dataset, quantity: str, axis: str) -> tuple[Floats, Extent]:
    """The quantity shaped (trace, row from the top), and the distances and levels at that image's edges."""
    if axis != "time":
        surface_m = section.elevation.to_numpy() if axis == "elevation" else np.zeros(section.sizes["distance"])
        image, (_, _, bottom, top) = image_below_surface(surface_m, section, quantity.replace("radargram", "amplitude"))
        levels = (bottom, top) if axis == "elevation" else (-bottom, 0.0)
        return image.T, (*outer_edges(section.distance.to_numpy()), *levels)
    time_ns = section.time.to_numpy()
    if quantity == "radargram":
        values = section.radargram.to_numpy()
    else:
        traces = zip(section.twt.to_numpy(), section[quantity].to_numpy(), strict=True)
        values = np.array([np.interp(time_ns, twt_ns, column, right=np.nan) for twt_ns, column in traces])
    return values, (*outer_edges(section.distance.to_numpy()), *outer_edges(time_ns)[::-1])


def outer_edges(centres: Floats) -> tuple[float, float]:
    """Those of a row of cells with these evenly spaced `centres`."""
    half = float(centres[1] - centres[0]) / 2 if len(centres) > 1 else 0.5
    return float(centres[0]) - half, float(centres[-1]) + half


def _placed(holes: Sequence[HoleLog], section: xr.Dataset, axis: str) -> list[dict[str, Any]]:
    """Each hole with its log, samples and water level on the vertical axis."""
    distance_m, depth_m, twt_ns, surface_m = (
        section[name].to_numpy() for name in ("distance", "depth", "twt", "elevation")
    )
    water, placed = _scale(section, WATER_CONTENT.name) or USUAL_WATER, []

    def levels(trace: int, depths_m: Sequence[float]) -> list[float]:
        at_m = np.array(depths_m, float)
        beyond_ns = np.maximum(at_m - depth_m[-1], 0) * twt_ns[trace, -1] / depth_m[-1]
        by_axis = {"time": np.interp(at_m, depth_m, twt_ns[trace]) + beyond_ns, "elevation": surface_m[trace] - at_m}
        return by_axis.get(axis, at_m)[np.isfinite(at_m)].tolist()

    for hole in holes:
        trace, (sampled_m, values) = (
            int(np.argmin(np.abs(distance_m - hole.distance_m))),
            np.reshape(hole.samples, (-1, 2)).T,
        )
        colours = map(to_hex, water.colour_map((values - water.low) / (water.high - water.low)))
        placed.append(
            {
                "name": hole.name,
                "distance_m": float(hole.distance_m),
                "levels": levels(trace, [0, *(bottom_m for bottom_m, _ in hole.bottoms)]),
                "soils": [soil for _, soil in hole.bottoms],
                "water_levels": levels(trace, [hole.water_level_m]),
                "samples": list(zip(levels(trace, sampled_m), colours, strict=True)),
            }
        )
    return placed
