"""What page one of a report says of each layer: its means over the site, and its driest and wettest zones."""

from dataclasses import dataclass

import numpy as np

from gprmap.calibration.choice import SOIL_SD
from gprmap.core.arrays import Floats
from gprmap.geostats.estimate import Z95, Estimate, rms
from gprmap.horizons.evidence import Evidence
from gprmap.layers.layer import Basis, Layer
from gprmap.mapping.areas import (
    Region,
    area_mean,
    connected_regions,
    mapped_thickness_m,
    patch_area_m2,
    stored_water_mm,
)
from gprmap.mapping.grid import Grid
from gprmap.mapping.maps import Map

ZONE_SHARE = 0.1  # of the map: the driest tenth, and the wettest
LEAST_REGION_SHARE = 0.1  # of the largest region's area; a smaller one is too slight to be named as the zone
FLAT_MAP_SD = 1e-6  # m³/m³; a map that varies less than this is uniform but for rounding, and has no zones


@dataclass(frozen=True)
class Zone:
    """A layer's driest or wettest connected area. The field names are keys in summary.json."""

    x: float  # of its most extreme cell
    y: float
    area_m2: float
    water_content: float
    water_content_sd: float
    line: int  # the nearest station's
    distance_m: float  # of that station along its line
    is_distinct: bool  # from the site's mean, at the 95% level


@dataclass(frozen=True)
class Headline:
    """A layer's means over its map, or along the lines if it has no map. The field names are keys in summary.json."""

    water_content: float
    water_content_sd: float
    stored_water_mm: float
    stored_water_mm_sd: float
    driest: Zone | None = None
    wettest: Zone | None = None


def layer_headlines(
    evidence: Evidence, layers: list[Layer], grid: Grid | None, maps: list[Map]
) -> list[Headline | None]:
    """A headline for each layer; None where its water content is unknown.

    Args:
        evidence: Gives the stations and the number of holes.
        layers: From the top.
        grid: None if the survey has no maps.
        maps: All the run's maps, of which those of water content and of the layers' bottoms are used.
    """
    by_name, headlines = {mapped.subject.name: mapped.cells for mapped in maps}, list[Headline | None]()
    for number, layer in enumerate(layers, 1):
        water, bottom_m = by_name.get(f"water_content_layer{number}"), by_name.get(f"bottom_layer{number}")
        if grid is None or water is None or bottom_m is None:
            headlines.append(_along_lines(layer))
            continue
        above_m = filter(None, (by_name.get(f"bottom_layer{upper}") for upper in range(1, number)))
        thickness_m = mapped_thickness_m([*above_m, bottom_m])
        headlines.append(_over_map(evidence, layer, water, thickness_m, grid))
    return headlines


def _along_lines(layer: Layer) -> Headline | None:
    """The means over the stations. Their errors are taken to be shared, so they do not average out."""
    known = layer.is_present & np.isfinite(layer.water_content.mean)
    if not known.any():
        return None
    water, thickness_m = layer.water_content[known], layer.thickness_m[known]
    stored = stored_water_mm(water, thickness_m)[np.isfinite(layer.known_bottom_m.mean[known])]
    stored_mm = float(stored.mean.mean()) if len(stored.mean) else np.nan
    return Headline(float(water.mean.mean()), rms(water.sd), stored_mm, rms(stored.sd))


def _over_map(evidence: Evidence, layer: Layer, water: Estimate, thickness_m: Estimate, grid: Grid) -> Headline:
    """The means of the rasters `water` and of the water stored, over all the cells that are known."""
    stations, known = evidence.stations, np.isfinite(water.mean)
    patch_m2 = patch_area_m2(grid, len(stations) * stations.spacing_m)
    # Without holes, all the stations rest on one velocity or one curve, so none of their error averages out.
    is_drilled = layer.basis in (Basis.HOLES, Basis.SAMPLES, Basis.BASELINE) and layer.soil is not None
    shared_sd = float(np.hypot(layer.calibration.level_sd, SOIL_SD)) if is_drilled else np.inf
    if layer.basis is Basis.SAMPLES:
        # Samples need no water model, and there is at most one independent patch for each hole.
        patch_m2, shared_sd = max(patch_m2, known.sum() * grid.cell_m**2 / max(len(evidence.holes.names), 1)), SOIL_SD
    shared_sd = float(np.hypot(shared_sd, layer.sampling_sd))
    mean, sd = area_mean(water, known, grid, patch_m2, shared_sd)
    stored_mm, stored_sd_mm = area_mean(
        stored_water_mm(water, thickness_m),
        known & np.isfinite(thickness_m.mean),
        grid,
        patch_m2,
        1000 * shared_sd * float(np.nanmean(thickness_m.mean)),
    )

    # An error of the whole map's level moves a zone and the mean alike, so it cannot hide their difference.
    level_variance = layer.calibration.level_sd**2 * (layer.basis is not Basis.SAMPLES) + layer.sampling_sd**2

    def zone(sign: int) -> Zone | None:
        """The driest zone for a `sign` of −1, and the wettest for 1."""
        if (region := _highest_region(sign * water.mean, grid)) is None:
            return None
        rows, columns = region.cells
        peak = int(np.argmax(sign * water.mean[region.cells]))
        x, y, inside = grid.x_m[columns[peak]], grid.y_m[rows[peak]], np.zeros(known.shape, bool)
        inside[region.cells] = True
        zone_mean, zone_sd = area_mean(water, inside, grid, patch_m2, shared_sd)
        nearest = int(np.nanargmin(np.hypot(*(stations.points_m - [x, y]).T)))
        return Zone(
            x=float(x),
            y=float(y),
            area_m2=region.outline.area,
            water_content=zone_mean,
            water_content_sd=zone_sd,
            line=int(stations.line[nearest]),
            distance_m=float(stations.distance_m[nearest]),
            is_distinct=abs(zone_mean - mean) > Z95 * max(zone_sd**2 - level_variance, SOIL_SD**2) ** 0.5,
        )

    return Headline(mean, sd, stored_mm, stored_sd_mm, driest=zone(-1), wettest=zone(1))


def _highest_region(raster: Floats, grid: Grid) -> Region | None:
    """Among the large regions within the raster's highest ZONE_SHARE, the one with the highest mean."""
    passes = raster > np.nanquantile(raster, 1 - ZONE_SHARE)
    regions = connected_regions(passes, grid) if np.nanstd(raster) > FLAT_MAP_SD else []
    large = [region for region in regions if region.outline.area >= LEAST_REGION_SHARE * regions[0].outline.area]
    return max(large, key=lambda region: np.mean(raster[region.cells]), default=None)
