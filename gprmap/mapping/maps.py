"""Kriging the stations to maps, for each layer and each depth slice."""

from dataclasses import dataclass, replace
from itertools import pairwise, takewhile

import numpy as np
from scipy.spatial import KDTree

from gprmap.core.arrays import Flags, Floats
from gprmap.core.work import Workers
from gprmap.estimation.topsoil import Topsoil
from gprmap.geostats.covariance import fit_covariance
from gprmap.geostats.estimate import Estimate
from gprmap.geostats.kriging import krige
from gprmap.geostats.scales import round_step
from gprmap.horizons.evidence import Evidence
from gprmap.horizons.ties import LOG_SD_M
from gprmap.layers.column import columns_of, slice_means, water_storage_mm
from gprmap.layers.layer import Layer, bases_of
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

MISTIE_SHARE = 0.25  # of their error, by which lines may differ where they meet without the map swinging to fit both
VOTERS = 9
USUAL_SLICES = 4
LEAST_KNOWN = 0.1  # of the stations; a map from fewer would be mostly guessed


@dataclass(frozen=True)
class Subject:
    """What a map is of, and its values at the stations."""

    quantity: Quantity
    suffix: str
    scope: str  # in words
    basis: str
    at_stations: Estimate
    layer: int | None = None  # from 1
    at_holes: Estimate | None = None  # measured off the lines

    @property
    def name(self) -> str:
        return f"{self.quantity.name}{self.suffix}"

    @property
    def title(self) -> str:
        return f"{self.quantity.title}, {self.scope}"


@dataclass(frozen=True)
class Map:
    subject: Subject
    cells: Estimate  # rasters in the quantity's own unit


def default_slice_edges_m(layers: list[Layer]) -> tuple[float, ...]:
    depth_m = max(float(np.median(layers[-1].bottom_m.mean)), 0.05)
    step_m = round_step(depth_m / USUAL_SLICES)
    return tuple(round(k * step_m, 6) for k in range(int(depth_m / step_m + 0.25) + 1))


def make_maps(
    evidence: Evidence,
    layers: list[Layer],
    topsoil: Topsoil | None,
    grid: Grid,
    edges_m: tuple[float, ...],
    workers: Workers,
) -> list[Map]:
    points_m = evidence.stations.points_m
    placed = np.isfinite(points_m[:, 0])
    subjects = [
        each
        for each in _subjects(evidence, layers, edges_m) + (_topsoil_subjects(topsoil) if topsoil else [])
        if np.isfinite(each.at_stations.mean[placed]).mean() >= LEAST_KNOWN
    ]
    arguments = []
    for subject in subjects:
        own_m, data = points_m[placed], subject.at_stations[placed]
        if subject.at_holes is not None:
            apart = (evidence.hole_station < 0) & np.isfinite(subject.at_holes.mean)
            own_m = np.vstack([own_m, evidence.holes.points_m[apart]])
            data = Estimate(
                np.append(data.mean, subject.at_holes.mean[apart]), np.append(data.sd, subject.at_holes.sd[apart])
            )
        arguments.append((own_m, data, grid))
    kriged = workers.map("Kriging maps", krige_to_grid, arguments)
    return [Map(subject, subject.quantity.natural(cells)) for subject, cells in zip(subjects, kriged, strict=True)]


def krige_to_grid(points_m: Floats, data: Estimate, grid: Grid, stretch: Floats | None = None) -> Estimate:
    """Blank where most of the nearest points are blank: a layer that is absent or unseen there is not painted in."""
    known = np.isfinite(data.mean + data.sd)
    targets_m = grid.centres_m
    _, cell = np.unique(np.floor(points_m[known] / grid.cell_m) @ [1, 1j], return_inverse=True)
    columns = np.column_stack([points_m, data.mean, data.sd])[known]
    x_m, y_m, mean, sd = (np.bincount(cell, column) / np.bincount(cell) for column in columns.T)
    centres_m = np.column_stack([x_m, y_m])
    drawn_m = targets_m
    if stretch is not None:
        centres_m, drawn_m = centres_m @ stretch, targets_m @ stretch
    covariance = fit_covariance(centres_m, mean)
    covariance = replace(covariance, nugget=max(covariance.nugget, float(MISTIE_SHARE * np.median(sd)) ** 2))
    found = krige(centres_m, Estimate(mean, sd), covariance, drawn_m)
    # A slope carried on past the end of a line must not invent values that no station showed.
    found = Estimate(np.clip(found.mean, mean.min(), mean.max()), found.sd)
    if not known.all():
        found = found.where(_mostly_known(points_m, known, targets_m))
    return Estimate(grid.filled(found.mean), grid.filled(found.sd))


def _mostly_known(points_m: Floats, known: Flags, targets_m: Floats) -> Flags:
    """By a vote around each point, which a target takes from the nearest."""
    tree = KDTree(points_m)
    votes = known[tree.query(points_m, [*range(1, min(VOTERS, len(known)) + 1)])[1]].mean(axis=1) > 0.5
    return np.full(len(targets_m), True) if votes.all() else votes[tree.query(targets_m)[1]]


def _subjects(evidence: Evidence, layers: list[Layer], edges_m: tuple[float, ...]) -> list[Subject]:
    subjects = []
    for number, layer in enumerate(layers, 1):
        scope = f"layer {number}" + (f" ({layer.soil})" if layer.soil else "")
        for quantity, values in layer_quantities(layer).items():
            subject = Subject(quantity, f"_layer{number}", scope, layer.basis.value, values, number)
            if quantity is RESISTIVITY:
                subject = replace(subject, basis=f"{layer.losses}, and {subject.basis}")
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
            subjects.append(
                Subject(quantity, f"_{top_m:g}-{bottom_m:g}m", f"{top_m:g} to {bottom_m:g} m deep", basis, values)
            )
    # A log often ends in rock that nobody sampled.
    if wet := list(takewhile(lambda layer: np.isfinite(layer.water_content.mean).any(), layers)):
        scope = "all layers" if len(wet) == len(layers) else f"to the bottom of layer {len(wet)}"
        subjects.append(Subject(WATER_STORAGE, "", scope, bases_of(wet), water_storage_mm(wet)))
    return subjects


def _topsoil_subjects(topsoil: Topsoil) -> list[Subject]:
    values = {
        WATER_CONTENT: topsoil.water_content,
        PERMITTIVITY: topsoil.permittivity,
        CONDUCTIVITY: topsoil.conductivity_s_m,
    }
    return [Subject(quantity, "_topsoil", "topsoil", topsoil.basis, own) for quantity, own in values.items()]
