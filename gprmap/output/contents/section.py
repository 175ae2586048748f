"""A line's section on distance and depth, as a CF dataset."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import xarray as xr
from pyproj import CRS

from gprmap.core.arrays import Floats
from gprmap.estimation.resistivity.zoned_decay import METHOD_SD, zoned_line
from gprmap.geostats.estimate import Estimate
from gprmap.geostats.scales import round_step
from gprmap.horizons.tracker import Guide
from gprmap.inputs.lines.line import Line
from gprmap.layers.column import Columns, at_depths
from gprmap.layers.quantities import ATTENUATION, PERMITTIVITY, RESISTIVITY, VELOCITY, WATER_CONTENT, Quantity
from gprmap.output.colours import Scale
from gprmap.physics.waves import LIGHT_SPEED_M_NS, empirical_resistivity
from gprmap.radar.processing.picture import apply_gain
from gprmap.radar.processing.recipe import picture_of
from gprmap.radar.profile import sample_traces

TIME_STEPS_PER_PERIOD = 12
DEPTH_STEPS_PER_WAVELENGTH = 25  # a dozen to a cycle of the echo
MOST_WAVELENGTHS = 60  # below its record, a section follows the logs this deep; a mine's may go on for kilometres


@dataclass(frozen=True)
class LineGround:
    """One line's part of the results."""

    station_m: Floats
    columns: Columns
    quality: Floats  # (station, layer)
    twt_ns: Floats  # (station, layer); NaN where there is no echo
    guides: list[Guide]
    basis: str
    is_zoned: bool  # resistivity is by Arévalo-Lomas et al., and varies within a layer


def build_section(line: Line, ground: LineGround, crs: CRS, scales: dict[Quantity, Scale]) -> xr.Dataset:
    cleaned = line.cleaned()
    distance_m, columns = cleaned.distance_m, ground.columns.resampled(ground.station_m, cleaned.distance_m)
    thickness_m = np.diff(columns.bottom_m, axis=1, prepend=0) + 1e-9
    velocity_m_ns = LIGHT_SPEED_M_NS / float(np.average(columns.index, weights=thickness_m))
    step_m = round_step(line.antenna.wavelength_m / DEPTH_STEPS_PER_WAVELENGTH)
    logged_m = min(float(columns.bottom_m.max()), MOST_WAVELENGTHS * line.antenna.wavelength_m)
    deepest_m = max(velocity_m_ns * cleaned.time_ns[-1] / 2, logged_m)
    depth_m = (np.arange(int(deepest_m / step_m) + 1) + 0.5) * step_m
    depths = at_depths(columns, depth_m)

    vertical_ns = 2 * (np.cumsum(depths.index, axis=1) - depths.index / 2) * step_m / LIGHT_SPEED_M_NS
    twt_ns = vertical_ns * np.hypot(1, line.antenna.separation_m / 2 / depth_m)
    picture = picture_of(cleaned, line.recipe, velocity_m_ns)
    amplitude = np.where(
        twt_ns <= picture.time_ns[-1], sample_traces(picture.amplitudes, picture.time_ns, twt_ns), np.nan
    )

    log_attenuation, log_resistivity = depths.log_attenuation, depths.log_resistivity
    if ground.is_zoned:
        profile, _, zoned = zoned_line(line, ground.station_m, ground.columns)
        log_attenuation = np.where(
            twt_ns <= profile.time_ns[-1],
            sample_traces(np.log(zoned.attenuation_np_m), profile.time_ns, twt_ns),
            np.nan,
        )
        logs = np.log(empirical_resistivity(np.exp(log_attenuation)))
        log_resistivity = Estimate(logs, 0 * logs + METHOD_SD)
    resistivity = RESISTIVITY.natural(log_resistivity)

    def image(values: Floats, long_name: str, units: str, **more: str) -> xr.Variable:
        attributes = {"long_name": long_name, "units": units, **more}
        return xr.Variable(("distance", "depth"), _rounded(values), attributes)

    def image_of(quantity: Quantity, values: Floats, **more: str) -> xr.Variable:
        variable = image(values, quantity.title, quantity.cf_unit, **more)
        if quantity in scales:
            variable.attrs["colour_range"] = [scales[quantity].low, scales[quantity].high]
        return variable

    def along(values: Floats, long_name: str, **more: str) -> xr.Variable:
        return xr.Variable("distance", values, {"long_name": long_name, "units": "m", **more})

    def by_layer(columns: Iterable[Floats], long_name: str, units: str) -> xr.Variable:
        values = np.column_stack([np.interp(distance_m, ground.station_m, column) for column in columns])
        return xr.Variable(("distance", "layer"), values, {"long_name": long_name, "units": units})

    guides = ground.guides
    times = slice(
        int(np.searchsorted(cleaned.time_ns, 0)), None, max(1, int(cleaned.samples_per_period / TIME_STEPS_PER_PERIOD))
    )
    radargram = apply_gain(cleaned).amplitudes[:, times].astype(np.float32)
    variables = {
        "amplitude": image(amplitude, "Radar amplitude, for display", "1", comment=", ".join(line.recipe.steps)),
        "twt": image(twt_ns, "Two-way time", "ns"),
        "velocity": image_of(VELOCITY, LIGHT_SPEED_M_NS / depths.index, comment="as used for the depth axis"),
        "permittivity": image_of(PERMITTIVITY, depths.measured_index.mean**2),
        "water_content": image_of(WATER_CONTENT, depths.water.mean),
        "water_content_sd": image(depths.water.sd, "Standard deviation of water content", WATER_CONTENT.cf_unit),
        "attenuation": image_of(ATTENUATION, np.exp(log_attenuation)),
        "resistivity": image_of(RESISTIVITY, resistivity.mean),
        "resistivity_sd": image(resistivity.sd, "Standard deviation of resistivity", RESISTIVITY.cf_unit),
        "bottom": xr.Variable(("distance", "layer"), columns.bottom_m, {"long_name": "Depth to bottom", "units": "m"}),
        "radargram": xr.Variable(
            ("distance", "time"), radargram, {"long_name": "Amplitude, gained and not migrated", "units": "1"}
        ),
        "pick": by_layer(ground.twt_ns.T, "Two-way time to the bottom", "ns"),
        "quality": by_layer(ground.quality.T, "Quality of the pick", "1"),
        "guide_delay": by_layer([guide.delay_ns for guide in guides], "Time expected after the pick above", "ns"),
        "guide_sd": by_layer([guide.sd_ns for guide in guides], "Standard deviation of that time", "ns"),
        "guide_phase": xr.Variable(
            "layer", [guide.phase_rad for guide in guides], {"long_name": "Phase that is followed", "units": "rad"}
        ),
        "guide_least_delay": xr.Variable(
            "layer",
            [guide.least_delay_ns for guide in guides],
            {"long_name": "Least time after the pick above", "units": "ns"},
        ),
    }
    x_m, y_m = line.track.points_at(distance_m).T
    coordinates = {
        "distance": along(distance_m, "Distance along the line"),
        "depth": xr.Variable("depth", depth_m, {"standard_name": "depth", "units": "m", "positive": "down"}),
        "time": xr.Variable("time", cleaned.time_ns[times], {"long_name": "Two-way time", "units": "ns"}),
        "layer": xr.Variable("layer", np.arange(1, len(guides) + 1, dtype=np.int32), {"long_name": "Layer"}),
        "x": along(x_m, "Easting", standard_name="projection_x_coordinate"),
        "y": along(y_m, "Northing", standard_name="projection_y_coordinate"),
        "elevation": along(line.track.elevation_at(distance_m), "Elevation of the surface"),
    }
    attributes = {"Conventions": "CF-1.8", "title": line.name, "basis": ground.basis}
    # A grid mapping would make GIS programs place the section flat on the map, so the CRS is a plain attribute.
    return xr.Dataset(variables, coordinates, attributes | ({"crs_wkt": crs.to_wkt()} if line.track.is_placed else {}))


def _rounded(values: Floats) -> Floats:
    """To 16 bits, or nearly five digits. The bits that are cleared would be noise, and would not compress."""
    return ((values.astype(np.float32).view(np.uint32) + 0x80) & 0xFFFFFF00).view(np.float32)


def hung_from(surface_m: Floats, section: xr.Dataset, name: str) -> tuple[Floats, tuple[float, float, float, float]]:
    """A variable as an image with each trace moved down to its surface, and its left, right, bottom and top."""
    values, distance_m = section[name].to_numpy(), section.distance.to_numpy()
    step_m = 2 * float(section.depth[0])
    drop = np.round((surface_m.max() - surface_m) / step_m).astype(int)
    image = np.full((len(values), values.shape[1] + drop.max()), np.nan, np.float32)
    np.put_along_axis(image, drop[:, None] + np.arange(values.shape[1]), values, axis=1)
    return image.T, (distance_m[0], distance_m[-1], surface_m.max() - image.shape[1] * step_m, surface_m.max())
