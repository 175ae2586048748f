"""A line's section on distance and depth, as a CF dataset."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr
from pyproj import CRS
from scipy.spatial import KDTree

from gprmap.core.arrays import Flags, Floats
from gprmap.estimation.resistivity.zoned_decay import METHOD_SD, zoned_line
from gprmap.geostats.estimate import Estimate
from gprmap.geostats.scales import round_step
from gprmap.horizons.reflector_paths import ReflectorGuide
from gprmap.horizons.tracker import Guide
from gprmap.inputs.lines.line import Line
from gprmap.inputs.project.frame import is_turned
from gprmap.layers.column import Columns, Depths, at_depths
from gprmap.layers.quantities import ATTENUATION, PERMITTIVITY, RESISTIVITY, VELOCITY, WATER_CONTENT, Quantity
from gprmap.output.colours import Scale
from gprmap.physics.waves import LIGHT_SPEED_M_NS, empirical_resistivity
from gprmap.radar.processing.recipe import picture_of, radargram_of
from gprmap.radar.profile import Profile, sample_traces

Extent = tuple[float, float, float, float]  # an image's left, right, bottom and top, in matplotlib's order

TIME_STEPS_PER_PERIOD = 12  # the stored radargram is thinned to no fewer, which still draws smoothly
DEPTH_STEPS_PER_WAVELENGTH = 25  # a dozen to a cycle of the echo
MOST_WAVELENGTHS = 60  # below its record, a section follows the logs this deep; a mine's may go on for kilometres
BEYOND_WAVELENGTHS = 3.0  # a channel can run on past its line. This far from any station, these variables are blank:
GROUND_VARIABLES = (
    *("permittivity", "water_content", "water_content_sd", "attenuation", "resistivity", "resistivity_sd"),
    *("bottom", "pick"),
)


@dataclass(frozen=True)
class LineGround:
    """One line's part of the results."""

    station_m: Floats  # each station's distance along the line
    columns: Columns  # the layers under each station
    quality: Floats  # (station, layer)
    twt_ns: Floats  # (station, layer); NaN where there is no echo
    has_bottom: Flags  # (station, layer)
    signal_end_ns: Floats  # at each station
    guides: Sequence[Guide | ReflectorGuide]  # one for each layer
    basis: str  # what the depths rest on, in words
    is_zoned: bool  # resistivity is by Arévalo-Lomas et al., and varies within a layer
    markers: dict[str, Floats]  # by name: at each station, the two-way time and the depth


def build_section(line: Line, ground: LineGround, crs: CRS, scales: dict[Quantity, Scale]) -> xr.Dataset:
    """A line's radargram and the ground's properties on (distance, depth), with the picks that they came from.

    Args:
        line: Its traces give the section's distances.
        ground: The results at its stations, which are interpolated to every trace.
        crs: That of the line's track.
        scales: The ends of each are stored in its variable's `colour_range`.
    """
    cleaned = line.for_pictures()
    times = _stored_times(cleaned)
    section = ground_section(line, ground, cleaned.distance_m, cleaned.time_ns[times], scales)
    velocity_m_ns = mean_velocity_m_ns(ground.columns.resampled(ground.station_m, cleaned.distance_m))
    picture = picture_of(cleaned, line.recipe, velocity_m_ns)
    amplitude = _at_times(picture.amplitudes, picture.time_ns, section.twt.to_numpy())
    radargram = radargram_of(cleaned, line.recipe).amplitudes[:, times].astype(np.float32)
    pictures = {
        "amplitude": _image(amplitude, "Radar amplitude, for display", "1", comment=", ".join(line.recipe.steps)),
        "radargram": xr.Variable(
            ("distance", "time"), radargram, {"long_name": "Amplitude, gained and not migrated", "units": "1"}
        ),
    }
    if is_turned(crs):
        section.x.attrs["long_name"], section.y.attrs["long_name"] = "Westing", "Southing"
    # A grid mapping would make GIS programs place the section flat on the map, so the CRS is a plain attribute.
    placing = {"crs_wkt": crs.to_wkt()} if line.track.is_placed else {}
    return xr.Dataset({**pictures, **section.data_vars}, section.coords, section.attrs | placing)


def ground_section(
    line: Line, ground: LineGround, distance_m: Floats, time_ns: Floats, scales: dict[Quantity, Scale]
) -> xr.Dataset:
    """A section without its two radargrams.

    Args:
        line, ground, scales: As for `build_section`.
        distance_m, time_ns: Its coordinates. It reaches as deep as the record and the layers do.
    """
    columns = ground.columns.resampled(ground.station_m, _without_wedges_m(ground, distance_m))
    step_m = round_step(line.antenna.wavelength_m / DEPTH_STEPS_PER_WAVELENGTH)
    logged_m = min(float(columns.bottom_m.max()), MOST_WAVELENGTHS * line.antenna.wavelength_m)
    deepest_m = max(mean_velocity_m_ns(columns) * line.cleaned().time_ns[-1] / 2, logged_m)
    depth_m = (np.arange(int(deepest_m / step_m) + 1) + 0.5) * step_m
    depths = at_depths(columns, depth_m)
    twt_ns = _twt_to_cells_ns(depths.index, depth_m, step_m, line.antenna.separation_m)
    no_bottom = np.where(ground.has_bottom, 0, np.nan).T
    bottom_m = columns.bottom_m + np.column_stack([np.interp(distance_m, ground.station_m, nan) for nan in no_bottom])
    variables = {
        "twt": _image(twt_ns, "Two-way time", "ns"),
        **_property_variables(_with_zoned_losses(depths, line, ground, twt_ns) if ground.is_zoned else depths, scales),
        "bottom": xr.Variable(("distance", "layer"), bottom_m, {"long_name": "Depth to bottom", "units": "m"}),
        **_tracking_variables(ground, distance_m),
        **_signal_end_variables(ground, distance_m, depth_m, twt_ns),
        **_marker_variables(ground, distance_m),
    }
    apart_m = KDTree(ground.station_m[:, None]).query(distance_m[:, None])[0]
    is_beyond = (
        apart_m > np.median(np.diff(ground.station_m, prepend=0)) + BEYOND_WAVELENGTHS * line.antenna.wavelength_m
    )
    for name in GROUND_VARIABLES:
        variables[name][is_beyond] = np.nan
    coordinates = section_coordinates(line, distance_m, depth_m, time_ns, len(ground.guides))
    return xr.Dataset(variables, coordinates, {"Conventions": "CF-1.8", "title": line.name, "basis": ground.basis})


def _without_wedges_m(ground: LineGround, distance_m: Floats) -> Floats:
    """The distances at which to read the stations. Where a reflector ends between two, it is the nearer one's.

    Interpolating there would draw the layer as thinning out, which nothing shows.
    """
    place = np.interp(distance_m, ground.station_m, np.arange(len(ground.station_m)))
    before, after = (ground.has_bottom[to_whole(place).astype(int)] for to_whole in (np.floor, np.ceil))
    return np.where(np.any(before != after, axis=1), ground.station_m[np.round(place).astype(int)], distance_m)


def image_below_surface(surface_m: Floats, section: xr.Dataset, name: str) -> tuple[Floats, Extent]:
    """A variable as an image by elevation, with each trace moved down to start at the surface.

    Args:
        surface_m: The surface's elevation at each trace. Zeros give an image by negative depth.
        section: As `build_section` makes it.
        name: A variable on (distance, depth).

    Returns:
        The image, shaped (row from the top, trace) and NaN where it has no value, and its extent in metres.
    """
    values, distance_m = section[name].to_numpy(), section.distance.to_numpy()
    step_m = 2 * float(section.depth[0])  # the first depth is the middle of the first cell
    first_row = np.round((surface_m.max() - surface_m) / step_m).astype(int)
    image = np.full((len(values), values.shape[1] + first_row.max()), np.nan, np.float32)
    np.put_along_axis(image, first_row[:, None] + np.arange(values.shape[1]), values, axis=1)
    return image.T, (distance_m[0], distance_m[-1], surface_m.max() - image.shape[1] * step_m, surface_m.max())


def mean_velocity_m_ns(columns: Columns) -> float:
    """v = c Σh / Σ(h n), over the thickness h and refractive index n of every layer in the `columns`."""
    thickness_m = np.diff(columns.bottom_m, axis=1, prepend=0) + 1e-9
    return LIGHT_SPEED_M_NS / float(np.average(columns.index, weights=thickness_m))


def _twt_to_cells_ns(index: Floats, depth_m: Floats, step_m: float, separation_m: float) -> Floats:
    """Two-way time to the middle of each cell along a straight ray, shaped (trace, depth) like `index`.

    For cell k at depth z, with refractive index n, cell height Δz and antenna separation s:
    t = (2 Δz / c) (n₀ + … + nₖ − nₖ/2) √(1 + (s / 2z)²).
    """
    vertical_ns = 2 * (np.cumsum(index, axis=1) - index / 2) * step_m / LIGHT_SPEED_M_NS
    return vertical_ns * np.hypot(1, separation_m / 2 / depth_m)


def _at_times(traces: Floats, time_ns: Floats, twt_ns: Floats) -> Floats:
    """Each trace's values at its row of `twt_ns`, and NaN after the record ends."""
    return np.where(twt_ns <= time_ns[-1], sample_traces(traces, time_ns, twt_ns), np.nan)


def _stored_times(cleaned: Profile) -> slice:
    stride = max(1, int(cleaned.samples_per_period / TIME_STEPS_PER_PERIOD))
    return slice(int(np.searchsorted(cleaned.time_ns, 0)), None, stride)


def _with_zoned_losses(depths: Depths, line: Line, ground: LineGround, twt_ns: Floats) -> Depths:
    """`depths` with attenuation and resistivity from each trace's decay (Arévalo-Lomas et al. 2022)."""
    profile, zoned = zoned_line(line, ground.station_m, ground.columns)
    log_attenuation = _at_times(np.log(zoned.attenuation_np_m), profile.time_ns, twt_ns)
    log_resistivity = np.log(empirical_resistivity(np.exp(log_attenuation)))
    log_sd = 0 * log_resistivity + METHOD_SD  # NaN where the value is
    return replace(depths, log_attenuation=log_attenuation, log_resistivity=Estimate(log_resistivity, log_sd))


def _property_variables(depths: Depths, scales: dict[Quantity, Scale]) -> dict[str, xr.Variable]:
    def image_of(quantity: Quantity, values: Floats, **attributes: str) -> xr.Variable:
        variable = _image(values, quantity.title, quantity.cf_unit, **attributes)
        if quantity in scales:
            variable.attrs["colour_range"] = [scales[quantity].low, scales[quantity].high]
        return variable

    resistivity = RESISTIVITY.natural(depths.log_resistivity)
    return {
        "velocity": image_of(VELOCITY, LIGHT_SPEED_M_NS / depths.index, comment="as used for the depth axis"),
        "permittivity": image_of(PERMITTIVITY, depths.measured_index.mean**2),
        "water_content": image_of(WATER_CONTENT, depths.water.mean),
        "water_content_sd": _image(depths.water.sd, "Standard deviation of water content", WATER_CONTENT.cf_unit),
        "attenuation": image_of(ATTENUATION, np.exp(depths.log_attenuation)),
        "resistivity": image_of(RESISTIVITY, resistivity.mean),
        "resistivity_sd": _image(resistivity.sd, "Standard deviation of resistivity", RESISTIVITY.cf_unit),
    }


def _tracking_variables(ground: LineGround, distance_m: Floats) -> dict[str, xr.Variable]:
    """The picks, and what guided the tracker, at the traces. The guides of the kind that it did not use are NaN."""
    nothing = np.full(len(distance_m), np.nan)

    def by_layer(layers: Iterable[Floats], long_name: str, units: str) -> xr.Variable:
        return xr.Variable(("distance", "layer"), np.column_stack([*layers]), {"long_name": long_name, "units": units})

    def of_stations(values: Floats) -> list[Floats]:
        return [np.interp(distance_m, ground.station_m, of_layer) for of_layer in values.T]

    def of_guides(kind: type, name: str) -> list[Floats]:
        return [
            np.interp(distance_m, guide.distance_m, getattr(guide, name)) if isinstance(guide, kind) else nothing
            for guide in ground.guides
        ]

    def one_for_each(name: str, long_name: str, units: str) -> xr.Variable:
        values = [getattr(guide, name) if isinstance(guide, Guide) else np.nan for guide in ground.guides]
        return xr.Variable("layer", values, {"long_name": long_name, "units": units})

    picks = np.array(of_stations(ground.twt_ns))
    has_ended = np.isnan(picks) & np.isfinite(ground.twt_ns.T).any(axis=1, keepdims=True)
    return {
        "pick": by_layer(picks, "Two-way time to the bottom", "ns"),
        "quality": by_layer(np.where(has_ended, 0, of_stations(ground.quality)), "Quality of the pick", "1"),
        "guide_delay": by_layer(of_guides(Guide, "delay_ns"), "Time expected after the pick above", "ns"),
        "guide_sd": by_layer(of_guides(Guide, "sd_ns"), "Standard deviation of that time", "ns"),
        "guide_phase": one_for_each("phase_rad", "Phase that is followed", "rad"),
        "guide_least_delay": one_for_each("least_delay_ns", "Least time after the pick above", "ns"),
        "guide_pick": by_layer(of_guides(ReflectorGuide, "twt_ns"), "Reflector that was found with no logs", "ns"),
        "guide_quality": by_layer(of_guides(ReflectorGuide, "quality"), "Quality of that reflector", "1"),
    }


def _signal_end_variables(
    ground: LineGround, distance_m: Floats, depth_m: Floats, twt_ns: Floats
) -> dict[str, xr.Variable]:
    end_ns = np.interp(distance_m, ground.station_m, ground.signal_end_ns)
    end_m = depth_m[np.minimum(np.sum(twt_ns < end_ns[:, None], axis=1), len(depth_m) - 1)]
    return {
        "signal_end": xr.Variable(
            "distance", end_ns, {"long_name": "Two-way time at which the signal ends", "units": "ns"}
        ),
        "signal_depth": xr.Variable("distance", end_m, {"long_name": "Depth that the signal reaches", "units": "m"}),
    }


def _marker_variables(ground: LineGround, distance_m: Floats) -> dict[str, xr.Variable]:
    if not ground.markers:
        return {}
    twt_ns, depth_m = (
        np.column_stack([np.interp(distance_m, ground.station_m, places[:, k]) for places in ground.markers.values()])
        for k in range(2)
    )
    return {
        "marker_name": xr.Variable("marker", np.array(list(ground.markers), object), {"long_name": "Marker horizon"}),
        "marker_pick": xr.Variable(("distance", "marker"), twt_ns, {"long_name": "Its two-way time", "units": "ns"}),
        "marker_depth": xr.Variable(("distance", "marker"), depth_m, {"long_name": "Its depth", "units": "m"}),
    }


def section_coordinates(
    line: Line, distance_m: Floats, depth_m: Floats, time_ns: Floats, n_layers: int
) -> dict[str, xr.Variable]:
    """Those of a section.

    Args:
        line: Gives the position and the elevation at each distance.
        distance_m, depth_m, time_ns, n_layers: The axes.
    """

    def along(values_m: Floats, long_name: str, **attributes: str) -> xr.Variable:
        return xr.Variable("distance", values_m, {"long_name": long_name, "units": "m", **attributes})

    x_m, y_m = line.track.points_at(distance_m).T
    return {
        "distance": along(distance_m, "Distance along the line"),
        "depth": xr.Variable("depth", depth_m, {"standard_name": "depth", "units": "m", "positive": "down"}),
        "time": xr.Variable("time", time_ns, {"long_name": "Two-way time", "units": "ns"}),
        "layer": xr.Variable("layer", np.arange(1, n_layers + 1, dtype=np.int32), {"long_name": "Layer"}),
        "x": along(x_m, "Easting", standard_name="projection_x_coordinate"),
        "y": along(y_m, "Northing", standard_name="projection_y_coordinate"),
        "elevation": along(line.track.elevation_at(distance_m), "Elevation of the surface"),
    }


def _image(values: Floats, long_name: str, units: str, **attributes: str) -> xr.Variable:
    return xr.Variable(("distance", "depth"), _rounded(values), {"long_name": long_name, "units": units, **attributes})


def _rounded(values: Floats) -> Floats:
    """As float32 with the last 8 bits rounded off, which leaves 16 significant bits or nearly five digits.

    The bits that are cleared would be noise, and would not compress.
    """
    return ((values.astype(np.float32).view(np.uint32) + 0x80) & 0xFFFFFF00).view(np.float32)
