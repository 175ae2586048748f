"""Maps of the change in water between surveys, and the comparison that holds them."""

import datetime
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

from gprmap.core.arrays import Flags, Floats
from gprmap.core.errors import InputError
from gprmap.core.notices import NOTABLE_SHARE, Notices
from gprmap.core.work import Workers
from gprmap.estimation.moisture.change import BRIDGE_WAVELENGTHS, UNMATCHED_PULSES, Change, change_since, stored_visit
from gprmap.geostats.anisotropy import find_stretch
from gprmap.geostats.estimate import Z95, Estimate, rms
from gprmap.inputs.project.letterhead import Letterhead, stored_letterhead
from gprmap.layers.layer import Basis
from gprmap.layers.quantities import STORAGE_CHANGE, WATER_CHANGE, WATER_TABLE_CHANGE
from gprmap.mapping.areas import connected_regions, mapped_thickness_m
from gprmap.mapping.grid import Grid
from gprmap.mapping.interpolation import krige_to_grid
from gprmap.mapping.maps import LEAST_KNOWN, Map, Subject
from gprmap.mapping.stored_maps import stored_map
from gprmap.radar.profile import TYPICAL_VELOCITY_M_NS
from gprmap.survey.baseline import REACH_M, StoredGround

BY_ECHOES = "echo times, with the thickness shared"
BY_MAPS = "the difference of two independent maps"
SMALLEST_ZONE_CELLS = 4  # one test in twenty passes by chance, and such cells come singly or in pairs


@dataclass(frozen=True)
class ChangeMap(Map):
    """A map of the later survey less the earlier one."""

    shared_sd: float  # the error that all cells share, which no averaging removes

    @property
    def significance(self) -> Floats:
        """−1 where it dried and 1 where it wetted, at the 95% level; 0 where neither is shown."""
        return np.sign(self.cells.mean) * (np.abs(self.cells.mean) > Z95 * self.cells.sd) + 0.0


@dataclass(frozen=True)
class Interval:
    """From one survey to a later one, each counted from 0."""

    earlier: int
    later: int
    change: Change  # at the later stations
    maps: list[ChangeMap]  # of each layer that could be mapped, then of stored water, then of the water table

    def layer_map(self, layer: int) -> ChangeMap | None:
        """The map of one `layer`, counted from 1. None if there is none."""
        return next((mapped for mapped in self.maps if mapped.subject.layer == layer), None)


@dataclass(frozen=True)
class Comparison:
    """Everything that a comparison of surveys found, as the writers need it."""

    grounds: list[StoredGround]  # the surveys' results, from the first to the last
    labels: list[str]  # what each survey is called
    dates: list[datetime.date] | None
    grid: Grid
    intervals: list[Interval]  # the first is from the first survey to the last
    table: pd.DataFrame  # see `area_table`

    @property
    def maps(self) -> list[ChangeMap]:
        """The maps of all the intervals."""
        return [mapped for interval in self.intervals for mapped in interval.maps]

    @property
    def letterhead(self) -> Letterhead:
        """Each part of it is that of the latest survey which has one."""
        return reduce(
            Letterhead.over, (stored_letterhead(ground.folder, ground.summary) for ground in self.grounds[::-1])
        )


@dataclass(frozen=True)
class Zone:
    """A connected area of significant change."""

    outline: shapely.Polygon
    kind: str  # "drying" or "wetting"
    mean_change: float
    greatest_change: float  # in magnitude; it keeps its sign


def map_intervals(grounds: list[StoredGround], labels: list[str], grid: Grid, workers: Workers) -> list[Interval]:
    """Map the change from the first survey to each later one, starting with the last; then from each to the next.

    Args:
        grounds: The surveys' results, from the first to the last. They must have the same layers.
        labels: What each survey is called in the maps' titles.
        grid: The cells to map on.
        workers: They map the intervals in parallel.
    """
    count = len(grounds)
    pairs = [*((0, later) for later in range(count - 1, 0, -1)), *((k, k + 1) for k in range(1, count - 1))]
    for ground in grounds[1:]:
        if [layer["soil"] for layer in ground.layers] != [layer["soil"] for layer in grounds[0].layers]:
            raise InputError(
                f"{ground.folder}: its layers are not those of {grounds[0].folder}. "
                "Name that as the baseline in its survey.toml, and run it again."
            )
    arguments = []
    for earlier, later in pairs:
        suffix = "" if (earlier, later) == pairs[0] else f"_{earlier + 1}to{later + 1}"
        span = f"{labels[earlier]} to {labels[later]}"
        arguments.append(((earlier, later), grounds[earlier], grounds[later], grid, suffix, span))
    return workers.map("Mapping the change", _map_interval, arguments)


def layer_thickness_m(ground: StoredGround, layer: int, grid: Grid) -> Estimate:
    """Rasters of a layer's thickness, from a run's stored maps of the layers' bottoms.

    Args:
        ground: The run's results.
        layer: Counted from 1.
        grid: The cells to read the maps onto.
    """
    names = [f"bottom_layer{number}" for number in range(1, layer + 1)]
    return mapped_thickness_m([stored_map(ground.folder, name, grid, ground.crs) for name in names])


def change_zones(mapped: ChangeMap, grid: Grid) -> list[Zone]:
    """The zones of significant drying, then those of wetting, in the map `mapped` on `grid`."""
    return [
        Zone(region.outline, kind, float(changes.mean()), float(sign * np.max(sign * changes)))
        for kind, sign in (("drying", -1), ("wetting", 1))
        for region in connected_regions(mapped.significance == sign, grid)
        if len(changes := mapped.cells.mean[region.cells]) >= SMALLEST_ZONE_CELLS
    ]


def comparison_warnings(comparison: Comparison) -> list[str]:
    """Warnings about what the `comparison` could not measure, or measured less well."""
    notices, labels = Notices(), comparison.labels
    for interval in comparison.intervals:
        if not interval.change.are_pulses_matched and interval.change.is_measured.any():
            notices.warn(UNMATCHED_PULSES)
        for number in range(len(comparison.grounds[0].layers)):
            mapped, subject = interval.layer_map(number + 1), f"{labels[interval.earlier]} to {labels[interval.later]}"
            share = 1 - interval.change.is_measured[:, number].mean()
            unshared = f"layer {number + 1} has no clear echo on shared lines"
            if number == comparison.grounds[0].water_table_layer:
                how = "is not known" if mapped is None else "is the difference of two maps"
                notices.warn(f"layer {number + 1} ends at the water table, which moves, so its change {how}.", subject)
            elif mapped is None:
                notices.warn(f"{unshared}, so its change is not known.", subject)
            elif mapped.subject.basis == BY_MAPS:
                notices.warn(f"{unshared}, so its two maps are subtracted, with both their errors.", subject)
            elif share > NOTABLE_SHARE:
                cause = "an echo is unclear or the lines part"
                notices.warn(f"layer {number + 1} is not measured at {share:.0%} of the stations: {cause}.", subject)
    areas_m2 = comparison.table.groupby("area", sort=False).area_m2.max()
    if (
        len(areas_m2)
        and (share := areas_m2.iloc[0] / (comparison.grid.inside.sum() * comparison.grid.cell_m**2)) < 1 - NOTABLE_SHARE
    ):
        notices.warn(f"The areas and means are of the {share:.0%} of the site that every survey measured.")
    if empty := list(areas_m2.index[areas_m2 == 0]):
        notices.warn("no measured cell of the maps has its centre in this polygon, so its rows are blank.", *empty)
    if comparison.dates is None:
        notices.warn(
            "There are no dates, so the surveys are plotted in turn. Set date in survey.toml, or give --dates."
        )
    return list(notices.warnings())


def _map_interval(
    numbers: tuple[int, int], earlier: StoredGround, later: StoredGround, grid: Grid, suffix: str, span: str
) -> Interval:
    """Map each layer's change from its echoes if it can, or else from the two maps if the runs are independent.

    `numbers` counts the two surveys from 0. `suffix` ends the maps' names, and `span` ends their titles.
    """
    visit = stored_visit(later)
    change, maps, unmeasured = _with_sample_shifts(change_since(earlier, visit), earlier, later), [], []
    reach_m = max(2 * REACH_M, BRIDGE_WAVELENGTHS * TYPICAL_VELOCITY_M_NS * float(np.median(visit.period_ns)))
    nearest = KDTree(earlier.points_m).query(grid.centres_m)[1]
    for number, layer in enumerate(earlier.layers):
        name = f"water_content_layer{number + 1}"
        before, measured = stored_map(earlier.folder, name, grid, earlier.crs), change.is_measured[:, number]
        scope = f"layer {number + 1}" + (f" ({layer['soil']})" if layer["soil"] else "") + f", {span}"
        at_stations = change.water_content[:, number].where(measured)
        subject = Subject(WATER_CHANGE, f"_layer{number + 1}{suffix}", scope, BY_ECHOES, at_stations, number + 1)
        # A line that was not walked again, or that showed no echo, says nothing of the ground around it.
        repeated = KDTree(later.points_m[measured]).query(earlier.points_m)[0] <= reach_m
        covered, is_soil, mapped = grid.filled(1.0 * repeated[nearest]) > 0, np.isfinite(before.mean), None
        if measured.mean() >= LEAST_KNOWN and covered.any():
            mapped = _by_echoes(subject, later, measured, grid, covered & is_soil, float(change.shared_sd[number]))
        elif not later.summary["baseline"] or later.layers[number]["basis"] == Basis.SAMPLES:
            shared_sd = np.hypot(*(ground.layers[number]["calibration"]["level_sd"] for ground in (earlier, later)))
            mapped = _by_maps(subject, before, stored_map(later.folder, name, grid, earlier.crs), float(shared_sd))
        maps += [mapped] if mapped else []
        unmeasured.append(is_soil & np.isnan(mapped.cells.mean) if mapped else is_soil)
    of_water_table = _water_table_change(change, earlier, later, grid, suffix, span)
    # A water table that moves changes the thicknesses too, so Σ h·Δθ would not be the change in stored water.
    return Interval(
        *numbers, change, maps + (of_water_table or _storage_change(maps, unmeasured, earlier, grid, suffix, span))
    )


def _with_sample_shifts(change: Change, earlier: StoredGround, later: StoredGround) -> Change:
    """With the corrections of level that each repeat survey took from its own samples."""
    before, after = (
        np.array([(layer.get("sample_shift") or {}).get("mean", 0) for layer in ground.layers])
        for ground in (earlier, later)
    )
    return replace(change, water_content=replace(change.water_content, mean=change.water_content.mean + after - before))


def _water_table_change(
    change: Change, earlier: StoredGround, later: StoredGround, grid: Grid, suffix: str, span: str
) -> list[ChangeMap]:
    """The map of how far the water table has risen toward the surface, or no map.

    A repeat survey's depths hold the baseline's errors, which cancel in the difference.
    """
    layer, match = earlier.water_table_layer, change.match
    if layer is None or layer != later.water_table_layer or match.is_near.mean() < LEAST_KNOWN:
        return []
    before_m, before_sd_m = (match.of(earlier.fields[name][:, layer]) for name in ("bottom_m", "bottom_m_sd"))
    after_m, after_sd_m = (later.fields[name][:, layer] for name in ("bottom_m", "bottom_m_sd"))
    is_repeat = later.summary["baseline"] and not earlier.summary["baseline"]
    sd_m = np.sqrt(np.maximum(after_sd_m**2 - before_sd_m**2, 0)) if is_repeat else np.hypot(after_sd_m, before_sd_m)
    rise_m = Estimate(before_m - after_m, sd_m).where(match.is_near)
    subject = Subject(WATER_TABLE_CHANGE, suffix, span, later.summary["water_table"]["basis"], rise_m)
    return [ChangeMap(subject, krige_to_grid(later.points_m, rise_m, grid), rms(rise_m.sd))]


def _by_echoes(
    subject: Subject, later: StoredGround, measured: Flags, grid: Grid, shown: Flags, shared_sd: float
) -> ChangeMap:
    """Krige the change from the `measured` stations to the `shown` cells, with anisotropy if the lines show any."""
    points_m, changes = later.points_m[measured], subject.at_stations[measured]
    stretch = find_stretch(points_m, changes.mean, later.line[measured])
    if stretch is not None:
        subject = replace(subject, basis=f"{BY_ECHOES}; extended along the direction in which the lines agree")
    return ChangeMap(subject, krige_to_grid(points_m, changes, grid, stretch).where(shown), shared_sd)


def _by_maps(subject: Subject, before: Estimate, after: Estimate, shared_sd: float) -> ChangeMap | None:
    """The difference of two maps, whose errors add in quadrature. None if they have no cell in common."""
    cells = Estimate(after.mean - before.mean, np.hypot(after.sd, before.sd))
    if not (known := np.isfinite(cells.mean)).any():
        return None
    return ChangeMap(replace(subject, basis=BY_MAPS, at_stations=cells[known]), cells, shared_sd)


def _storage_change(
    maps: list[ChangeMap], unmeasured: list[Flags], earlier: StoredGround, grid: Grid, suffix: str, span: str
) -> list[ChangeMap]:
    """The map of Σ h·Δθ in mm, or no map. h is a layer's earlier thickness, and Δθ its change in water content.

    The sum runs from the top down to the first layer that has no map. `unmeasured` flags, for each layer, the cells
    where it is present but its change is unknown. Those cells are left blank.
    """
    layers = [mapped for number, mapped in enumerate(maps, 1) if mapped.subject.layer == number]
    if not layers:
        return []
    thickness_mm = 1000 * np.array([layer_thickness_m(earlier, k + 1, grid).mean for k in range(len(layers))])
    means = thickness_mm * [mapped.cells.mean for mapped in layers]
    sds = thickness_mm * [mapped.cells.sd for mapped in layers]
    cells = Estimate(np.nansum(means, axis=0), np.sqrt(np.nansum(sds**2, axis=0))).where(np.isfinite(means).any(axis=0))
    cells = cells.where(~np.any(unmeasured[: len(layers)], axis=0))
    if np.isnan(cells.mean).all():
        return []
    scope = "all layers" if len(layers) == len(earlier.layers) else f"to the bottom of layer {len(layers)}"
    subject = Subject(
        STORAGE_CHANGE, suffix, f"{scope}, {span}", layers[0].subject.basis, cells[np.isfinite(cells.mean)]
    )
    return [ChangeMap(subject, cells, layers[0].shared_sd * float(np.nanmean(thickness_mm[0])))]
