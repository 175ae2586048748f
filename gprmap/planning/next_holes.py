"""Where more holes would cut the uncertainty of the water content maps most.

A map's errors are taken to have the map's own standard deviations, and the correlation that kriging leaves once the
stations and the holes are known. A hole measures each layer's error where it stands, with the samples' noise.
"""

from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import rasterio
import shapely
from pyogrio import list_layers, read_dataframe
from scipy.linalg import cholesky, solve_triangular
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from gprmap.core.arrays import Flags, Floats
from gprmap.core.errors import InputError
from gprmap.geostats.covariance import fit_covariance
from gprmap.inputs.project.datums import ballpark_warning
from gprmap.inputs.project.frame import Frame
from gprmap.inputs.project.stored_results import survey_summary
from gprmap.planning.field_files import write_next_holes
from gprmap.planning.plan import crs_text
from gprmap.planning.shapes import Shapes, keep_out

MOST_HOLES = 100  # past this, drill some and run again: the covariance itself will have changed
MOST_PLACES = 2000  # their covariance then takes 32 MB a layer
MOST_STATIONS = 800  # more would add little, since stations a metre apart have nearly the same value
USUAL_SAMPLE_NOISE = 0.01  # m³/m³ in a layer's mean, where too few holes were held out to measure it
CAVEAT = (
    "The cut is an estimate from the maps' standard deviations and a fitted correlation. "
    "It leaves out what new holes would teach the water models and the tracking."
)


@dataclass(frozen=True)
class MapErrors:
    """The errors of one layer's water content map."""

    covariance: Floats  # (place, place)
    sample_noise: float  # the standard deviation of what a new hole measures, in m³/m³


@dataclass(frozen=True)
class _Candidates:
    """The places where a hole is considered: the mapped cells, thinned to a coarser grid."""

    places_m: Floats  # (place, 2)
    sds: Floats  # (layer, place): each map's standard deviation, and 0 where it is blank
    step_m: float  # between neighbouring places


def choose_places(layers: list[MapErrors], allowed: Flags, n_holes: int) -> list[tuple[int, float]]:
    """Choose places one at a time (a greedy search), each where a hole removes the most variance from the maps.

    Let C be a layer's error covariance and σ its sample noise. By the kriging update, a hole at place j leaves

        C′ = C − C[:, j] C[j, :] / (C[j, j] + σ²),

    so the summed variance, trace(C), falls by Σᵢ C[i, j]² / (C[j, j] + σ²). That gain is added over the layers.

    Args:
        layers: Each layer's errors, at the same places. They are not changed.
        allowed: Shaped (place,). True where a hole may be drilled.
        n_holes: How many to choose. Fewer are returned if the allowed places run out.

    Returns:
        For each hole, best first: the index of its place, and the share of the summed variance that it and the holes
        before it remove.
    """
    covariances, allowed = [layer.covariance.copy() for layer in layers], allowed.copy()
    noise_variances = [layer.sample_noise**2 for layer in layers]
    variance_before, chosen = sum(map(np.trace, covariances)), []
    for _ in range(min(n_holes, int(allowed.sum()))):
        gains = sum(
            np.einsum("ij,ij->j", covariance, covariance) / (covariance.diagonal() + noise_variance)
            for covariance, noise_variance in zip(covariances, noise_variances, strict=True)
        )
        best = int(np.argmax(np.where(allowed, gains, -1)))
        for covariance, noise_variance in zip(covariances, noise_variances, strict=True):
            covariance -= np.outer(covariance[best], covariance[best] / (covariance[best, best] + noise_variance))
        allowed[best] = False
        chosen.append((best, float(1 - sum(map(np.trace, covariances)) / variance_before)))
    return chosen


def suggest_holes(
    results: Path, n_holes: int, obstacles: Shapes | None, clearance_m: float, out: Path | None
) -> dict[str, Any]:
    """The suggested holes, best first, and how far they would cut the maps' uncertainty, as JSON data.

    Args:
        results: The folder that a run wrote.
        n_holes: How many to suggest, from 1 to MOST_HOLES.
        obstacles: What the holes keep out of, if anything.
        clearance_m: How far they keep from the obstacles.
        out: A folder for the holes as a table, GPX and KML. With None, nothing is written.
    """
    if not 1 <= n_holes <= MOST_HOLES:
        raise InputError(f"{n_holes} holes cannot be suggested. Ask for 1 to {MOST_HOLES}.")
    layers, geopackage = _mapped_layers(results), results / "survey.gpkg"
    stations = read_dataframe(geopackage, layer="stations")
    has_holes = "holes" in list_layers(geopackage)[:, 0]
    drilled = read_dataframe(geopackage, layer="holes") if has_holes else stations[:0].assign(hole="")
    drilled_m, frame = shapely.get_coordinates(drilled.geometry), Frame(stations.crs, None)
    candidates = _candidates(list(layers))
    places_m, sds = candidates.places_m, candidates.sds
    errors = [
        _map_errors(places_m, sd, stations[stations.layer == layer["layer"]], drilled_m, layer)
        for sd, layer in zip(sds, layers.values(), strict=True)
    ]
    allowed = _allowed_places(candidates, stations, drilled_m, keep_out(obstacles, clearance_m, frame))
    chosen = choose_places(errors, allowed, n_holes)
    if not chosen:
        raise InputError(f"{results}: no place is left for a hole. Check the obstacles and their clearance.")
    taken = {name.casefold() for name in drilled.hole}
    names = (f"N{number:02}" for number in count(1) if f"n{number:02}" not in taken)
    holes = {next(names): shapely.Point(places_m[place]) for place, _ in chosen}
    sd_before, cut = float(np.sqrt(np.mean(sds[sds > 0] ** 2))), chosen[-1][1]
    return {
        "crs": crs_text(frame),
        "holes": [
            {"hole": name, "x": point.x, "y": point.y, "variance_cut": cut_so_far}
            for (name, point), (_, cut_so_far) in zip(holes.items(), chosen, strict=True)
        ],
        "variance_cut": cut,
        "water_content_sd_before": sd_before,
        "water_content_sd_after": sd_before * (1 - cut) ** 0.5,
        "caveat": CAVEAT,
        "warnings": [] if frame.is_local else ballpark_warning(frame.crs, *frame.degrees_of(places_m[0])),
        "files": write_next_holes(holes, frame, out) if out else [],
    }


def _mapped_layers(results: Path) -> dict[Path, dict[str, Any]]:
    """The summary of each layer that has a water content map, by that map's path."""
    layers = survey_summary(results)["layers"]
    paths = {results / "maps" / f"water_content_layer{layer['layer']}.tif": layer for layer in layers}
    mapped = {path: layer for path, layer in paths.items() if path.is_file()}
    if not mapped or not (results / "survey.gpkg").is_file():
        raise InputError(f"{results}: it has no water content map to improve. Plan the first holes with a layout.")
    return mapped


def _candidates(paths: list[Path]) -> _Candidates:
    """About MOST_PLACES evenly spaced cells of the maps at `paths`, whose second band is the standard deviation."""
    bands = []
    for path in paths:
        with rasterio.open(path) as raster:
            bands.append(np.nan_to_num(raster.read(2, masked=True).filled(0)))
            transform = raster.transform
    sds = np.array(bands, float)
    mapped = sds.sum(axis=0) > 0
    stride = int(np.ceil(np.sqrt(mapped.sum() / MOST_PLACES)))
    rows, columns = np.argwhere(mapped[stride // 2 :: stride, stride // 2 :: stride]).T * stride + stride // 2
    places_m = np.column_stack(rasterio.transform.xy(transform, rows, columns))
    return _Candidates(places_m, sds[:, rows, columns], stride * transform.a)


def _allowed_places(
    candidates: _Candidates, stations: pd.DataFrame, drilled_m: Floats, barred: shapely.Geometry
) -> Flags:
    """Which places are within the surveyed area, off the barred ground, and over a step from every drilled hole."""
    places = shapely.points(candidates.places_m)
    # The maps' margin may lie outside the site.
    surveyed = shapely.multipoints(shapely.get_coordinates(stations.geometry)).convex_hull.buffer(candidates.step_m)
    is_undrilled = KDTree(drilled_m).query(candidates.places_m)[0] > candidates.step_m
    return shapely.intersects(surveyed, places) & ~shapely.intersects(barred, places) & is_undrilled


def _map_errors(
    places_m: Floats, sd: Floats, stations: pd.DataFrame, drilled_m: Floats, layer: dict[str, Any]
) -> MapErrors:
    """One layer's error covariance between the places: simple kriging's, scaled to the map's standard deviations.

    With K the covariance that is fitted to the stations, p the places, d the stations and drilled holes, and N the
    diagonal matrix of the error variances at d (the nugget included), kriging leaves

        P = K(p, p) − K(p, d) [K(d, d) + N]⁻¹ K(d, p).

    The result keeps the correlation of P: C[i, j] = sd[i] sd[j] P[i, j] / √(P[i, i] P[j, j]).
    """
    sample_noise = (layer.get("held_out") or {}).get("sample_noise") or USUAL_SAMPLE_NOISE
    known = stations.dropna(subset=["water_content", "water_content_sd"])
    known = known[:: len(known) // MOST_STATIONS + 1]
    stations_m = shapely.get_coordinates(known.geometry)
    prior = fit_covariance(stations_m, known.water_content.to_numpy())
    points_m = np.vstack([stations_m, drilled_m])
    variances = np.concatenate([known.water_content_sd**2, np.full(len(drilled_m), sample_noise**2)]) + prior.nugget
    lower = cholesky(prior(cdist(points_m, points_m)) + np.diag(variances), lower=True)
    whitened = solve_triangular(lower, prior(cdist(points_m, places_m)), lower=True)
    posterior = prior(cdist(places_m, places_m)) - whitened.T @ whitened
    scale = sd / np.sqrt(posterior.diagonal())
    return MapErrors(posterior * np.outer(scale, scale), sample_noise)
