"""Kriging the stations to maps, for each layer and each depth slice."""

from dataclasses import dataclass, replace
from itertools import pairwise, takewhile

import numpy as np
import shapely
from scipy.spatial import KDTree

from gprmap.core.arrays import Flags
from gprmap.core.work import Workers
from gprmap.estimation.ground import Ground
from gprmap.estimation.resistivity.measured_resistivity import measured_in_layers
from gprmap.estimation.resistivity.patterns import is_supported, moisture_part
from gprmap.estimation.topsoil import Topsoil
from gprmap.estimation.water_table import WaterLevels
from gprmap.geostats.anisotropy import find_bearing_deg
from gprmap.geostats.estimate import Estimate, concatenate, rms, unknown
from gprmap.geostats.scales import round_step
from gprmap.horizons.evidence import Evidence
from gprmap.horizons.ties import LOG_SD_M
from gprmap.layers.column import Columns, columns_of, slice_means, water_storage_mm
from gprmap.layers.layer import Basis, Layer, bases_of
from gprmap.layers.quantities import (
    BOTTOM,
    CONDUCTIVITY,
    PERMITTIVITY,
    RESISTIVITY,
    WATER_CONTENT,
    WATER_STORAGE,
    WATER_TABLE_DEPTH,
    WATER_TABLE_ELEVATION,
    Quantity,
    layer_quantities,
)
from gprmap.mapping.grid import Grid
from gprmap.mapping.interpolation import NARROW_SPACINGS, Aids, Scattered, interpolate_map, narrow_along_lines
from gprmap.mapping.rasters import Rasters

USUAL_SLICES = 4  # about this many depth slices are made, unless the settings give their edges
LEAST_SLICED_DEPTH_M = 0.05  # keeps the slices' thickness above zero where the layers have almost none
LEAST_LAST_SLICE = 0.75  # the share of the last slice that must lie above the median depth of the last bottom
BESIDE_WAVELENGTHS = 10.0  # how far from the lines a map may reach, where only hyperbolas give the velocity
LEAST_KNOWN = 0.1  # of the stations; a map from fewer would be mostly guessed


@dataclass(frozen=True)
class Subject:
    """What a map is of, and its values at the stations."""

    quantity: Quantity
    suffix: str  # ends the map's name, such as "_layer1"
    scope: str  # the same in words, such as "layer 1 (sand)"
    basis: str  # what the values rest on, in words
    at_stations: Estimate
    layer: int | None = None  # from 1
    at_holes: Estimate | None = None  # measured off the lines

    @property
    def name(self) -> str:
        """The map's file name, without its extension."""
        return f"{self.quantity.name}{self.suffix}"

    @property
    def title(self) -> str:
        """The map's title, for people."""
        return f"{self.quantity.title}, {self.scope}"


@dataclass(frozen=True)
class Map:
    """One quantity on the grid."""

    subject: Subject
    cells: Estimate  # rasters in the quantity's own unit


def default_slice_edges_m(layers: list[Layer]) -> tuple[float, ...]:
    """The edges of slices of one round thickness, from the surface to about the bottom of the `layers`."""
    bottom_m = layers[-1].bottom_m.mean  # zero where a survey with no logs has no layer
    depth_m = max(float(np.median(bottom_m[bottom_m > 0])) if bottom_m.any() else 0, LEAST_SLICED_DEPTH_M)
    step_m = round_step(depth_m / USUAL_SLICES)
    return tuple(round(k * step_m, 6) for k in range(int(depth_m / step_m + (1 - LEAST_LAST_SLICE)) + 1))


def make_maps(
    evidence: Evidence,
    ground: Ground,
    topsoil: Topsoil | None,
    grid: Grid,
    rasters: Rasters,
    edges_m: tuple[float, ...],
    workers: Workers,
    only: str | None = None,
) -> list[Map]:
    """Krige every layer's and every slice's quantities, leaving out those that too few stations have.

    A resistivity is mapped only where the data support a pattern. A flat map would say that the ground is uniform.

    Args:
        evidence: Gives the stations, and the holes off the lines, whose samples and logs are added to the layer maps.
        ground: Gives the layers and the water table.
        topsoil: None gives no topsoil maps.
        grid: The cells to map on.
        rasters: At the stations and then the holes, and at the cells.
        edges_m: The depths between which slices are taken, from the top.
        workers: They krige the maps in parallel.
        only: The name of the one map that is wanted. None makes them all.
    """
    points_m = evidence.stations.points_m
    placed = np.isfinite(points_m[:, 0])
    subjects = _subjects(evidence, ground.layers, edges_m, workers) + (_topsoil_subjects(topsoil) if topsoil else [])
    subjects += _water_table_subjects(evidence, ground.water_levels) if ground.water_levels else []
    subjects = [subject for subject in subjects if np.isfinite(subject.at_stations.mean[placed]).mean() >= LEAST_KNOWN]
    # The lines' spacing is about the area that they span over their length.
    spacing_m = shapely.MultiPoint(points_m[placed]).convex_hull.area / (placed.sum() * evidence.stations.spacing_m)
    narrow_stations = round(NARROW_SPACINGS * spacing_m / evidence.stations.spacing_m) + 1
    bearing_deg = _bearing_deg(evidence, subjects, narrow_stations, workers)
    subjects = [subject for subject in subjects if only in (None, subject.name)]
    arguments = [
        (data, Aids(rasters.names, rasters.at_points[is_used], rasters.at_cells, narrow_stations, bearing_deg), grid)
        for data, is_used in (_scattered(evidence, subject) for subject in subjects)
    ]
    results = workers.map("Kriging maps", interpolate_map, arguments)
    subjects = [
        replace(subject, basis=subject.basis + result.note) for subject, result in zip(subjects, results, strict=True)
    ]
    kriged = [result.cells for result in results]
    for number, subject in enumerate(subjects):
        if subject.quantity.unit != "m" and Basis.HYPERBOLAS.value in subject.basis:
            apart_m = KDTree(points_m[placed & np.isfinite(subject.at_stations.mean)]).query(grid.centres_m)[0]
            kriged[number] = kriged[number].where(grid.filled(apart_m) < BESIDE_WAVELENGTHS * evidence.wavelength_m)
    return [Map(subject, subject.quantity.natural(cells)) for subject, cells in zip(subjects, kriged, strict=True)]


def _scattered(evidence: Evidence, subject: Subject) -> tuple[Scattered, Flags]:
    """The subject's placed stations and its holes off the lines, and which of all the stations and holes those are."""
    stations, count = evidence.stations, len(evidence.hole_station)
    at_holes = unknown(count) if subject.at_holes is None else subject.at_holes
    is_used = np.append(np.isfinite(stations.points_m[:, 0]), (evidence.hole_station < 0) & np.isfinite(at_holes.mean))
    points_m, line = (
        np.vstack([stations.points_m, evidence.holes.points_m]),
        np.append(stations.line, np.full(count, -1)),
    )
    return Scattered(points_m[is_used], concatenate([subject.at_stations, at_holes])[is_used], line[is_used]), is_used


def _bearing_deg(evidence: Evidence, subjects: list[Subject], narrow_stations: int, workers: Workers) -> float | None:
    """The site's direction: along which narrow features of the top layer's water line up."""
    stations = evidence.stations
    for subject in subjects:
        if subject.layer == 1 and subject.quantity is WATER_CONTENT:
            known = np.isfinite(subject.at_stations.mean + stations.points_m[:, 0])
            narrow = narrow_along_lines(subject.at_stations.mean[known], stations.line[known], narrow_stations)
            return workers.call(find_bearing_deg, stations.points_m[known], narrow, stations.line[known])
    return None


def _water_table_subjects(evidence: Evidence, levels: WaterLevels) -> list[Subject]:
    measured_m = Estimate(evidence.holes.water_level_m, np.full(len(evidence.hole_station), LOG_SD_M))
    return [
        Subject(WATER_TABLE_DEPTH, "", "below the surface", levels.basis, levels.depth_m, at_holes=measured_m),
        Subject(WATER_TABLE_ELEVATION, "", "on the datum of the heights", levels.basis, levels.elevation_m),
    ]


def _subjects(evidence: Evidence, layers: list[Layer], edges_m: tuple[float, ...], workers: Workers) -> list[Subject]:
    """What can be mapped: each layer's quantities, each slice's, and the stored water."""
    subjects = []
    for number, layer in enumerate(layers, 1):
        scope = f"layer {number}" + (f" ({layer.title})" if layer.title else "")
        for quantity, values in layer_quantities(layer).items():
            subject = Subject(quantity, f"_layer{number}", scope, layer.basis.value, values, number)
            if quantity is RESISTIVITY:
                if not layer.has_resistivity_pattern:
                    continue
                at_holes = _measured_resistivity(evidence, layers, number - 1) if layer.losses.is_measured else None
                subject = replace(subject, basis=_resistivity_basis([layer]), at_holes=at_holes)
            if layer.soil and quantity is WATER_CONTENT:
                subject = replace(
                    subject,
                    at_holes=evidence.samples[number - 1].whole_water(evidence.holes.strata.thickness_m[:, number - 1]),
                )
            if layer.soil and quantity is BOTTOM:
                logged_m = evidence.holes.strata.interface_m[:, number - 1]
                basis = subject.basis if layer.has_echo else "the logs alone; no echo shows that it is an interface"
                subject = replace(subject, basis=basis, at_holes=Estimate(logged_m, np.full(len(logged_m), LOG_SD_M)))
            subjects.append(subject)
    columns, basis = columns_of(layers), bases_of(layers)
    slices = workers.map("Averaging slices", slice_means, [(columns, *edges) for edges in pairwise(edges_m)])
    for (top_m, bottom_m), means in zip(pairwise(edges_m), slices, strict=True):
        for quantity, values in means.items():
            subject = Subject(quantity, f"_{top_m:g}-{bottom_m:g}m", f"{top_m:g} to {bottom_m:g} m deep", basis, values)
            if quantity is RESISTIVITY:
                if not _has_resistivity_pattern(layers, columns, top_m, bottom_m):
                    continue
                subject = replace(subject, basis=_resistivity_basis(_within(layers, top_m, bottom_m)))
            subjects.append(subject)
    # A log often ends in rock that nobody sampled.
    if with_water := list(takewhile(lambda layer: np.isfinite(layer.water_content.mean).any(), layers)):
        scope = "all layers" if len(with_water) == len(layers) else f"to the bottom of layer {len(with_water)}"
        subjects.append(Subject(WATER_STORAGE, "", scope, bases_of(with_water), water_storage_mm(with_water)))
    return subjects


def _within(layers: list[Layer], top_m: float, bottom_m: float) -> list[Layer]:
    """The layers that reach into a slice at some station."""
    return [
        layer
        for layer in layers
        if np.any((layer.bottom_m.mean > top_m) & (layer.bottom_m.mean - layer.thickness_m.mean < bottom_m))
    ]


def _resistivity_basis(layers: list[Layer]) -> str:
    """What a map of the layers' resistivity rests on, and how much of it merely follows their water content."""
    texts = []
    for layer in layers:
        share = moisture_part(layer).share
        texts.append(layer.resistivity_basis + f" ({share:.0%} of that pattern follows the water)" * bool(share >= 0))
    return f"{'; '.join(dict.fromkeys(texts))}, and {bases_of(layers)}"


def _measured_resistivity(evidence: Evidence, layers: list[Layer], number: int) -> Estimate:
    """One layer's ln ρ at each hole; NaN where it was not measured."""
    measured, at_holes = measured_in_layers(layers, evidence)[number], unknown(len(evidence.hole_station))
    at_holes.mean[measured.hole] = measured.log_resistivity.mean
    at_holes.sd[measured.hole] = np.hypot(measured.log_resistivity.sd, measured.depth_sd)
    return at_holes


def _has_resistivity_pattern(layers: list[Layer], columns: Columns, top_m: float, bottom_m: float) -> bool:
    """A slice takes the patterns of its layers. Where one is a level, it must vary enough against its own errors."""
    if all(layer.has_resistivity_pattern for layer in _within(layers, top_m, bottom_m)):
        return True
    pattern_sd = 0 * columns.log_resistivity_sd + [layer.resistivity_pattern_sd for layer in layers]
    means = slice_means(replace(columns, log_resistivity_sd=pattern_sd), top_m, bottom_m)[RESISTIVITY]
    return is_supported(means.mean, rms(means.sd))


def _topsoil_subjects(topsoil: Topsoil) -> list[Subject]:
    values = {
        WATER_CONTENT: topsoil.water_content,
        PERMITTIVITY: topsoil.permittivity,
        CONDUCTIVITY: topsoil.conductivity_s_m,
    }
    return [Subject(quantity, "_topsoil", "topsoil", topsoil.basis, estimate) for quantity, estimate in values.items()]
