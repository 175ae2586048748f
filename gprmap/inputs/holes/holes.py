"""The holes in the survey's frame, and where each stands beside the lines."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

from gprmap.core.arrays import Flags, Floats
from gprmap.core.notices import Notices, listed
from gprmap.inputs.drilling import Drilling
from gprmap.inputs.holes.hole_places import hole_points
from gprmap.inputs.holes.layer_samples import LayerSamples, fringe_of, rings_of, summarise_layer
from gprmap.inputs.holes.water_table import Collars, with_water_table
from gprmap.inputs.lines.line import Line
from gprmap.inputs.project.frame import Frame
from gprmap.inputs.settings import WaterTableSetting
from gprmap.inputs.soils.correlation import Correlation, correlate_logs
from gprmap.inputs.soils.strata import Strata
from gprmap.physics.waves import LIGHT_SPEED_M_NS

REACH_WAVELENGTHS = 10.0  # a tie counts for less as its hole is farther off, and past this for nothing
LEAST_REACH_M = 5.0  # what hand-held GPS is good to
STRAY_COLLAR_M = 20.0  # more than the error of a GPS height, so a collar this far off the others is a slip


@dataclass(frozen=True)
class Holes:
    """The drill holes of a survey. Its arrays have a row for each hole, in the order of `names`."""

    names: list[str]
    points_m: Floats
    elevation_m: Floats
    water_level_m: Floats  # below the ground; NaN where none is given
    strata: Strata
    beds: pd.DataFrame  # as logged; see `Correlation`
    grouping: dict[str, str]
    samples: pd.DataFrame  # hole (its index here), depth_m, water_content, in_lens
    resistivities: pd.DataFrame  # hole, depth_m, resistivity_ohm_m, in_lens
    beside: pd.DataFrame  # hole, line (its name), distance_m, offset_m: every line within reach, the nearest first

    @property
    def sampled_bottom_m(self) -> Floats:
        """The layers' bottoms, shaped (hole, layer). A hole with no log has those of the nearest log."""
        bottom_m = self.strata.bottom_m.copy()
        logged = np.isfinite(bottom_m).any(axis=1)
        if logged.any():
            bottom_m[~logged] = bottom_m[logged][KDTree(self.points_m[logged]).query(self.points_m[~logged])[1]]
        return bottom_m

    @cached_property
    def layer_samples(self) -> list[LayerSamples]:
        """For each layer, a summary of its samples."""
        bottom_m, water_table, fringes = self.sampled_bottom_m, self.strata.water_table, {}
        if water_table is not None:
            above, below = (
                rings_of(self.samples, bottom_m, water_table.layer + k) for k in (0, water_table.splits_a_soil)
            )
            fringes[water_table.layer] = fringe_of(above, below if water_table.splits_a_soil else None)
        return [summarise_layer(self.samples, bottom_m, k, fringes.get(k)) for k in range(len(self.strata.soils))]

    @cached_property
    def echo_thickness_m(self) -> Floats:
        """The thicknesses between the echoes, shaped (hole, layer). A water table echoes from its fringe."""
        strata, lift_m = self.strata, np.zeros(self.strata.bottom_m.shape)
        for layer, samples in enumerate(self.layer_samples):
            if samples.fringe is not None:
                height_m = samples.fringe.echo_scales * samples.fringe.scale_at(samples.water.mean)
                lift_m[:, layer] = np.minimum(height_m, np.nan_to_num(strata.thickness_m[:, layer]) / 2)
        return strata.thickness_m - np.diff(lift_m, axis=1, prepend=0)

    def without(self, held_out: Flags) -> "Holes":
        """A copy that lacks the logs and the samples of the holes that are flagged in `held_out`."""
        strata = replace(self.strata, bottom_m=np.where(held_out[:, None], np.nan, self.strata.bottom_m))
        return replace(self, strata=strata, samples=self.samples[~held_out[self.samples.hole.to_numpy()]])


def place_holes(
    drilling: Drilling,
    frame: Frame,
    lines: tuple[Line, ...],
    notices: Notices,
    earlier: Correlation | None = None,
    water_table: WaterTableSetting = "inferred",
) -> Holes:
    """Put the holes beside the lines, and find the site's layers from their logs.

    Args:
        drilling: The drill tables as they were read.
        frame: The survey's coordinate system.
        lines: All of the survey's, with coordinates or without.
        notices: Gets the problems and warnings.
        earlier: A baseline's layering of these holes, which is kept. None has the logs correlated.
        water_table: The setting. It does not change an `earlier` layering.
    """
    table, names = drilling.holes, list(drilling.holes.hole)
    points_m, beside = _locate(drilling, frame, lines, notices)
    numbers = {name: number for number, name in enumerate(names)}
    logs, samples, resistivities = (
        rows[rows.hole.isin(numbers)].pipe(lambda known: known.assign(hole=known.hole.map(numbers).astype(int)))
        for rows in (drilling.logs, drilling.samples, drilling.resistivities)
    )
    correlation = earlier or correlate_logs(
        logs.sort_values(["hole", "top_m"]), names, points_m, samples, drilling.grouping
    )
    samples, resistivities = (rows.assign(in_lens=correlation.in_lens(rows)) for rows in (samples, resistivities))
    collars = Collars(points_m, table.elevation_m.to_numpy(float), table.water_level_m.to_numpy(float))
    if isinstance(water_table, int) and 0 < (count := len(correlation.strata.soils)) < water_table:
        notices.problems.append(
            f"survey.toml: water_table is layer {water_table}, and the logs have only {count}. "
            "Give the number of the layer whose bottom it is."
        )
    elif earlier is None:
        correlation = with_water_table(correlation, collars, samples, water_table)
    for warning in correlation.warnings:
        notices.warn(warning)
    _warn_of_deep_layers(correlation.strata, lines, notices)
    _warn_of_samples_in_lenses(samples, names, notices)
    return Holes(
        names,
        points_m,
        collars.elevation_m,
        collars.water_level_m,
        correlation.strata,
        correlation.beds,
        correlation.grouping,
        samples,
        resistivities,
        beside,
    )


def _locate(drilling: Drilling, frame: Frame, lines: tuple[Line, ...], notices: Notices) -> tuple[Floats, pd.DataFrame]:
    """The `points_m` and the `beside` of `Holes`."""
    table, names = drilling.holes, list(drilling.holes.hole)
    placed = [line for line in lines if line.track.is_placed]
    tracks = [shapely.LineString(line.track.points_m) for line in placed]
    points_m = notices.attempt(hole_points, drilling, frame, tracks, notices)
    is_misplaced = points_m is None or not np.isfinite(points_m).all()
    if points_m is None or is_misplaced:
        # The logs can still be checked.
        points_m, placed, tracks = np.nan_to_num(table[["x", "y"]].to_numpy(float)), [], []
    beside = _beside_lines(points_m, placed, tracks)
    for hole in [] if is_misplaced else np.setdiff1d(np.arange(len(names)), beside.hole):
        off = f"{shapely.distance(shapely.Point(points_m[hole]), tracks).min():.0f} m" if tracks else "too far"
        notices.warn(f"it is {off} from the lines, so it ties to no echo. Its log and samples are used.", names[hole])
    _warn_of_stray_collars(table, beside, placed, notices)
    return points_m, beside


def _beside_lines(points_m: Floats, lines: list[Line], tracks: list[shapely.LineString]) -> pd.DataFrame:
    rows, tree = [], shapely.STRtree(shapely.points(points_m))
    for line, track in zip(lines, tracks, strict=True):
        reach_m = max(REACH_WAVELENGTHS * line.antenna.wavelength_m, LEAST_REACH_M)
        for hole in tree.query(track, "dwithin", reach_m):
            point = tree.geometries[hole]
            distance_m = line.track.distance_at(shapely.get_coordinates(shapely.shortest_line(track, point))[0])
            rows.append((hole, line.name, distance_m, track.distance(point)))
    beside = pd.DataFrame(rows, columns=["hole", "line", "distance_m", "offset_m"])
    beside = beside.astype({"hole": int, "distance_m": float, "offset_m": float})
    return beside.sort_values(["hole", "offset_m", "line"], ignore_index=True)


def _warn_of_stray_collars(table: pd.DataFrame, beside: pd.DataFrame, lines: list[Line], notices: Notices) -> None:
    """Two height datums can differ by tens of metres, so only a hole that differs from the others is suspect."""
    tracks, nearest = {line.name: line.track for line in lines}, beside.drop_duplicates("hole")
    surface_m = [tracks[row.line].elevation_at(np.array([row.distance_m]))[0] for row in nearest.itertuples()]
    above_m = (table.elevation_m[nearest.hole] - surface_m).dropna()
    if len(above_m) > 2 and len(stray := above_m.index[(above_m - above_m.median()).abs() > STRAY_COLLAR_M]):
        notices.warn("its elevation is far from that of the line beside it. Check it.", *table.hole[stray])


def _warn_of_deep_layers(strata: Strata, lines: tuple[Line, ...], notices: Notices) -> None:
    """No echo comes from deeper than c·t / 2, where t is the longest record."""
    reach_m = max((LIGHT_SPEED_M_NS * line.record_ns / 2 for line in lines), default=np.inf)
    if deep_layers := [
        str(k + 1) for k, top_m in enumerate(strata.top_m.T) if np.sum(top_m > reach_m) > np.sum(top_m <= reach_m)
    ]:
        notices.warn(
            f"layer {listed(deep_layers)}: it lies below all that the radar recorded, so it comes from the holes "
            "alone. To leave it out, give its descriptions no layer in the grouping."
        )


def _warn_of_samples_in_lenses(samples: pd.DataFrame, names: list[str], notices: Notices) -> None:
    if len(in_lens := samples[samples.in_lens]):
        places = [
            f"{names[hole]} at {depth_m:g} m" for hole, depth_m in zip(in_lens.hole, in_lens.depth_m, strict=True)
        ]
        notices.warn(f"samples in a lens, a thin cover or a bed that is in no layer are not used: {listed(places)}.")
