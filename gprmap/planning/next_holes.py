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
from gprmap.inputs.project.frame import Frame
from gprmap.inputs.project.stored_results import survey_summary
from gprmap.planning.field_files import write_next_holes
from gprmap.planning.plan import crs_text
from gprmap.planning.shapes import Shapes, keep_out

MOST_HOLES = 100  # past this, drill some and run again: the covariance itself will have changed
MOST_PLACES = 2000  # their covariance then takes 32 MB a layer
MOST_STATIONS = 800  # neighbours a metre apart say the same
USUAL_SAMPLE_NOISE = 0.01  # m³/m³ in a layer's mean, where too few holes were held out to measure it
CAVEAT = (
    "The cut is an estimate from the maps' standard deviations and a fitted correlation. "
    "It leaves out what new holes would teach the water models and the tracking."
)


@dataclass(frozen=True)
class MapErrors:
    covariance: Floats  # between places
    sample_noise: float


def choose_places(layers: list[MapErrors], allowed: Flags, n_holes: int) -> list[tuple[int, float]]:
    """Greedily: each place, and the share of the summed variance that is gone once it and those before are drilled."""
    left, allowed = [layer.covariance.copy() for layer in layers], allowed.copy()
    noises = [layer.sample_noise**2 for layer in layers]
    before, chosen = sum(map(np.trace, left)), []
    for _ in range(min(n_holes, int(allowed.sum()))):
        gains = sum(np.einsum("ij,ij->j", c, c) / (c.diagonal() + noise) for c, noise in zip(left, noises, strict=True))
        best = int(np.argmax(np.where(allowed, gains, -1)))
        for covariance, noise in zip(left, noises, strict=True):
            covariance -= np.outer(covariance[best], covariance[best] / (covariance[best, best] + noise))
        allowed[best] = False
        chosen.append((best, float(1 - sum(map(np.trace, left)) / before)))
    return chosen


def suggest_holes(
    results: Path, n_holes: int, obstacles: Shapes | None, clearance_m: float, out: Path | None
) -> dict[str, Any]:
    """The holes as JSON data, best first. With `out`, their table, GPX and KML are written there."""
    if not 1 <= n_holes <= MOST_HOLES:
        raise InputError(f"{n_holes} holes cannot be suggested. Ask for 1 to {MOST_HOLES}.")
    layers, package = _mapped_layers(results), results / "survey.gpkg"
    stations = read_dataframe(package, layer="stations")
    has_holes = "holes" in list_layers(package)[:, 0]
    drilled = read_dataframe(package, layer="holes") if has_holes else stations[:0].assign(hole="")
    drilled_m, frame = shapely.get_coordinates(drilled.geometry), Frame(stations.crs, None)
    places_m, sds, step_m = _thinned_maps(list(layers))
    errors = [
        _map_errors(places_m, sd, stations[stations.layer == layer["layer"]], drilled_m, layer)
        for sd, layer in zip(sds, layers.values(), strict=True)
    ]
    places = shapely.points(places_m)
    # The maps' margin may lie outside the site.
    surveyed = shapely.multipoints(shapely.get_coordinates(stations.geometry)).convex_hull.buffer(step_m)
    allowed = shapely.intersects(surveyed, places) & ~shapely.intersects(
        keep_out(obstacles, clearance_m, frame), places
    )
    chosen = choose_places(errors, allowed & (KDTree(drilled_m).query(places_m)[0] > step_m), n_holes)
    if not chosen:
        raise InputError(f"{results}: no place is left for a hole. Check the obstacles and their clearance.")
    taken = {name.casefold() for name in drilled.hole}
    names = (f"N{number:02}" for number in count(1) if f"n{number:02}" not in taken)
    holes = {next(names): places[place] for place, _ in chosen}
    sd_before, cut = float(np.sqrt(np.mean(sds[sds > 0] ** 2))), chosen[-1][1]
    return {
        "crs": crs_text(frame),
        "holes": [
            {"hole": name, "x": point.x, "y": point.y, "variance_cut": so_far}
            for (name, point), (_, so_far) in zip(holes.items(), chosen, strict=True)
        ],
        "variance_cut": cut,
        "water_content_sd_before": sd_before,
        "water_content_sd_after": sd_before * (1 - cut) ** 0.5,
        "caveat": CAVEAT,
        "files": write_next_holes(holes, frame, out) if out else [],
    }


def _mapped_layers(results: Path) -> dict[Path, dict[str, Any]]:
    """Each layer's summary, by its map of water content."""
    layers = survey_summary(results)["layers"]
    paths = {results / "maps" / f"water_content_layer{layer['layer']}.tif": layer for layer in layers}
    mapped = {path: layer for path, layer in paths.items() if path.is_file()}
    if not mapped or not (results / "survey.gpkg").is_file():
        raise InputError(f"{results}: it has no water content map to improve. Plan the first holes with a layout.")
    return mapped


def _thinned_maps(paths: list[Path]) -> tuple[Floats, Floats, float]:
    """Places on a coarser grid, each map's standard deviation there (0 where it is blank), and the grid's step."""
    bands = []
    for path in paths:
        with rasterio.open(path) as raster:
            bands.append(np.nan_to_num(raster.read(2, masked=True).filled(0)))
            transform = raster.transform
    sds = np.array(bands, float)
    mapped = sds.sum(axis=0) > 0
    stride = int(np.ceil(np.sqrt(mapped.sum() / MOST_PLACES)))
    rows, columns = np.argwhere(mapped[stride // 2 :: stride, stride // 2 :: stride]).T * stride + stride // 2
    return np.column_stack(rasterio.transform.xy(transform, rows, columns)), sds[:, rows, columns], stride * transform.a


def _map_errors(
    places_m: Floats, sd: Floats, stations: pd.DataFrame, drilled_m: Floats, layer: dict[str, Any]
) -> MapErrors:
    noise = (layer.get("held_out") or {}).get("sample_noise") or USUAL_SAMPLE_NOISE
    known = stations.dropna(subset=["water_content", "water_content_sd"])
    known = known[:: len(known) // MOST_STATIONS + 1]
    stations_m = shapely.get_coordinates(known.geometry)
    prior = fit_covariance(stations_m, known.water_content.to_numpy())
    points_m = np.vstack([stations_m, drilled_m])
    variances = np.concatenate([known.water_content_sd**2, np.full(len(drilled_m), noise**2)]) + prior.nugget
    lower = cholesky(prior(cdist(points_m, points_m)) + np.diag(variances), lower=True)
    reach = solve_triangular(lower, prior(cdist(points_m, places_m)), lower=True)
    left = prior(cdist(places_m, places_m)) - reach.T @ reach
    scale = sd / np.sqrt(left.diagonal())
    return MapErrors(left * np.outer(scale, scale), noise)
