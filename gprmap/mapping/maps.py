"""Kriging the stations to maps, for each layer and each depth slice."""

from dataclasses import dataclass, replace
from itertools import pairwise, takewhile

import numpy as np
from scipy.spatial import KDTree

from gprmap.core.arrays import Flags, Floats
from gprmap.core.work import Workers
from gprmap.estimation.resistivity.measured_resistivity import measured_in_layers
from gprmap.estimation.resistivity.patterns import is_supported, moisture_part
from gprmap.estimation.topsoil import Topsoil
from gprmap.geostats.covariance import fit_covariance
from gprmap.geostats.estimate import Estimate, rms, unknown
from gprmap.geostats.kriging import krige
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
    Quantity,
    layer_quantities,
)
from gprmap.mapping.grid import Grid

# The least nugget, as a share of the data's error. Lines may differ this much where they meet, and the map does not
# swing to fit both.
MISTIE_SHARE = 0.25
VOTERS = 9  # the nearest points that vote on whether the map is blank there; an odd number cannot tie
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
    layers: list[Layer],
    topsoil: Topsoil | None,
    grid: Grid,
    edges_m: tuple[float, ...],
    workers: Workers,
) -> list[Map]:
    """Krige every layer's and every slice's quantities, leaving out those that too few stations have.

    A resistivity is mapped only where the data support a pattern. A flat map would say that the ground is uniform.

    Args:
        evidence: Gives the stations, and the holes off the lines, whose samples and logs are added to the layer maps.
        layers: From the top.
        topsoil: None gives no topsoil maps.
        grid: The cells to map on.
        edges_m: The depths between which slices are taken, from the top.
        workers: They krige the maps in parallel.
    """
    points_m = evidence.stations.points_m
    placed = np.isfinite(points_m[:, 0])
    subjects = [
        subject
        for subject in _subjects(evidence, layers, edges_m) + (_topsoil_subjects(topsoil) if topsoil else [])
        if np.isfinite(subject.at_stations.mean[placed]).mean() >= LEAST_KNOWN
    ]
    arguments = []
    for subject in subjects:
        data_points_m, data = points_m[placed], subject.at_stations[placed]
        if subject.at_holes is not None:
            off_lines = (evidence.hole_station < 0) & np.isfinite(subject.at_holes.mean)
            data_points_m = np.vstack([data_points_m, evidence.holes.points_m[off_lines]])
            data = Estimate(
                np.append(data.mean, subject.at_holes.mean[off_lines]),
                np.append(data.sd, subject.at_holes.sd[off_lines]),
            )
        arguments.append((data_points_m, data, grid))
    kriged = workers.map("Kriging maps", krige_to_grid, arguments)
    for number, subject in enumerate(subjects):
        if subject.quantity is not BOTTOM and Basis.HYPERBOLAS.value in subject.basis:
            apart_m = KDTree(points_m[placed & np.isfinite(subject.at_stations.mean)]).query(grid.centres_m)[0]
            kriged[number] = kriged[number].where(grid.filled(apart_m) < BESIDE_WAVELENGTHS * evidence.wavelength_m)
    return [Map(subject, subject.quantity.natural(cells)) for subject, cells in zip(subjects, kriged, strict=True)]


def krige_to_grid(points_m: Floats, data: Estimate, grid: Grid, stretch: Floats | None = None) -> Estimate:
    """Rasters of the kriged mean and its standard deviation.

    The points are averaged within each cell, and a covariance is fitted to those averages. A cell is blank where most
    of the nearest points are, so a layer that is absent or unseen there is not filled in.

    Args:
        points_m: Shaped (point, 2).
        data: At each point; NaN where it is unknown.
        grid: The cells to map on.
        stretch: For geometric anisotropy, a 2 × 2 matrix that multiplies all coordinates. None is isotropic.
    """
    known = np.isfinite(data.mean + data.sd)
    targets_m = grid.centres_m
    _, cell = np.unique(np.floor(points_m[known] / grid.cell_m) @ [1, 1j], return_inverse=True)
    columns = np.column_stack([points_m, data.mean, data.sd])[known]
    x_m, y_m, mean, sd = (np.bincount(cell, column) / np.bincount(cell) for column in columns.T)
    centres_m = np.column_stack([x_m, y_m])
    stretched_targets_m = targets_m
    if stretch is not None:
        centres_m, stretched_targets_m = centres_m @ stretch, targets_m @ stretch
    covariance = fit_covariance(centres_m, mean)
    covariance = replace(covariance, nugget=max(covariance.nugget, float(MISTIE_SHARE * np.median(sd)) ** 2))
    kriged = krige(centres_m, Estimate(mean, sd), covariance, stretched_targets_m)
    # A slope carried on past the end of a line must not invent values that no station showed.
    kriged = Estimate(np.clip(kriged.mean, mean.min(), mean.max()), kriged.sd)
    if not known.all():
        kriged = kriged.where(_mostly_known(points_m, known, targets_m))
    return Estimate(grid.filled(kriged.mean), grid.filled(kriged.sd))


def _mostly_known(points_m: Floats, known: Flags, targets_m: Floats) -> Flags:
    """For each target, whether most of the VOTERS around its nearest point are `known`."""
    tree = KDTree(points_m)
    votes = known[tree.query(points_m, [*range(1, min(VOTERS, len(known)) + 1)])[1]].mean(axis=1) > 0.5
    return np.full(len(targets_m), True) if votes.all() else votes[tree.query(targets_m)[1]]


def _subjects(evidence: Evidence, layers: list[Layer], edges_m: tuple[float, ...]) -> list[Subject]:
    """What can be mapped: each layer's quantities, each slice's, and the stored water."""
    subjects = []
    for number, layer in enumerate(layers, 1):
        scope = f"layer {number}" + (f" ({layer.soil})" if layer.soil else "")
        for quantity, values in layer_quantities(layer).items():
            subject = Subject(quantity, f"_layer{number}", scope, layer.basis.value, values, number)
            if quantity is RESISTIVITY:
                if not layer.has_resistivity_pattern:
                    continue
                at_holes = _measured_resistivity(evidence, layers, number - 1) if layer.losses.is_measured else None
                subject = replace(subject, basis=_resistivity_basis([layer]), at_holes=at_holes)
            if layer.soil and quantity is WATER_CONTENT:
                subject = replace(subject, at_holes=evidence.samples[number - 1].water)
            if layer.soil and quantity is BOTTOM:
                logged_m = evidence.holes.strata.interface_m[:, number - 1]
                basis = subject.basis if layer.has_echo else "the logs alone; no echo shows that it is an interface"
                subject = replace(subject, basis=basis, at_holes=Estimate(logged_m, np.full(len(logged_m), LOG_SD_M)))
            subjects.append(subject)
    columns, basis = columns_of(layers), bases_of(layers)
    for top_m, bottom_m in pairwise(edges_m):
        for quantity, values in slice_means(columns, top_m, bottom_m).items():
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
        texts.append(layer.resistivity_basis + f" ({share:.0%} of that pattern is only moisture)" * bool(share >= 0))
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
