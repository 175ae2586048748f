"""What page one of a report says of each layer: its means over the site, and its driest and wettest zones."""

from dataclasses import dataclass

import numpy as np

from gprmap.calibration.choice import SOIL_SD
from gprmap.geostats.estimate import Z95, Estimate, rms
from gprmap.horizons.evidence import Evidence
from gprmap.layers.layer import Basis, Layer
from gprmap.mapping.areas import area_mean, patch_area_m2, zones_of
from gprmap.mapping.grid import Grid
from gprmap.mapping.maps import Map

LEAST_PIECE = 0.1  # of the largest; a speck is no zone
ZONE_SHARE = 0.1  # of the map: the driest tenth, and the wettest


@dataclass(frozen=True)
class Zone:
    x: float  # of its most extreme cell
    y: float
    area_m2: float
    water_content: float
    water_content_sd: float
    line: int  # the nearest station's
    distance_m: float
    is_distinct: bool  # from the site's mean, at the 95% level


@dataclass(frozen=True)
class Headline:
    """Over the map; or along the lines, where there is none."""

    water_content: float
    water_content_sd: float
    stored_water_mm: float
    stored_water_mm_sd: float
    driest: Zone | None = None
    wettest: Zone | None = None


def layer_headlines(
    evidence: Evidence, layers: list[Layer], grid: Grid | None, maps: list[Map]
) -> list[Headline | None]:
    by_name, headlines = {mapped.subject.name: mapped.cells for mapped in maps}, list[Headline | None]()
    for number, layer in enumerate(layers, 1):
        water, bottom_m = by_name.get(f"water_content_layer{number}"), by_name.get(f"bottom_layer{number}")
        if grid is None or water is None or bottom_m is None:
            headlines.append(_along_lines(layer))
            continue
        top_m = by_name.get(f"bottom_layer{number - 1}", Estimate(np.zeros(1), np.zeros(1)))
        thickness_m = Estimate(np.maximum(bottom_m.mean - top_m.mean, 0), np.hypot(bottom_m.sd, top_m.sd))
        headlines.append(_over_map(evidence, layer, water, thickness_m, grid))
    return headlines


def _along_lines(layer: Layer) -> Headline | None:
    """No error is taken to average out."""
    known = layer.is_present & np.isfinite(layer.water_content.mean)
    if not known.any():
        return None
    water, thickness_m = layer.water_content[known], layer.thickness_m[known]
    stored = _stored_mm(water, thickness_m)
    return Headline(float(water.mean.mean()), rms(water.sd), float(stored.mean.mean()), rms(stored.sd))


def _stored_mm(water: Estimate, thickness_m: Estimate) -> Estimate:
    sd_m = np.hypot(water.sd * thickness_m.mean, water.mean * thickness_m.sd)
    return Estimate(1000 * water.mean * thickness_m.mean, 1000 * sd_m)


def _over_map(evidence: Evidence, layer: Layer, water: Estimate, thickness_m: Estimate, grid: Grid) -> Headline:
    stations, known = evidence.stations, np.isfinite(water.mean)
    patch_m2 = patch_area_m2(grid, len(stations) * stations.spacing_m)
    # Without holes all the stations rest on one velocity or one curve, and their error is the site's.
    is_drilled = layer.basis in (Basis.HOLES, Basis.SAMPLES, Basis.BASELINE) and layer.soil is not None
    shared_sd = float(np.hypot(layer.calibration.level_sd, SOIL_SD)) if is_drilled else np.inf
    if layer.basis is Basis.SAMPLES:
        patch_m2, shared_sd = max(patch_m2, known.sum() * grid.cell_m**2 / max(len(evidence.holes.names), 1)), SOIL_SD
    shared_sd = float(np.hypot(shared_sd, layer.sampling_sd))
    mean, sd = area_mean(water, known, grid, patch_m2, shared_sd)
    stored = area_mean(
        _stored_mm(water, thickness_m), known, grid, patch_m2, 1000 * shared_sd * float(np.nanmean(thickness_m.mean))
    )
    zones: list[Zone | None] = []
    for sign in (-1, 1):
        passes = sign * water.mean > np.nanquantile(sign * water.mean, 1 - ZONE_SHARE)
        pieces = zones_of(passes, grid) if np.nanstd(water.mean) > 1e-6 else []
        if not pieces:
            zones.append(None)
            continue
        large = [piece for piece in pieces if piece[0].area >= LEAST_PIECE * pieces[0][0].area]
        outline, cells = max(large, key=lambda piece: np.mean(sign * water.mean[piece[1]]))
        peak = int(np.argmax(sign * water.mean[cells]))
        x, y, inside = grid.x_m[cells[1][peak]], grid.y_m[cells[0][peak]], np.zeros(known.shape, bool)
        inside[cells] = True
        own, own_sd = area_mean(water, inside, grid, patch_m2, shared_sd)
        near = int(np.nanargmin(np.hypot(*(stations.points_m - [x, y]).T)))
        place = (int(stations.line[near]), float(stations.distance_m[near]))
        zones.append(Zone(float(x), float(y), outline.area, own, own_sd, *place, abs(own - mean) > Z95 * own_sd))
    return Headline(mean, sd, *stored, *zones)
