"""Maps of echo strength by depth slice, where the lines are close together. They show no physical property."""

from dataclasses import dataclass

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.ndimage import gaussian_filter

from gprmap.core.arrays import Floats, Integers
from gprmap.core.notices import Notices
from gprmap.core.work import Workers
from gprmap.geostats.estimate import Estimate
from gprmap.geostats.scales import round_step
from gprmap.inputs.lines.stations import Stations
from gprmap.layers.column import at_depths, columns_of
from gprmap.layers.layer import Layer, bases_of
from gprmap.layers.quantities import ECHO_STRENGTH
from gprmap.mapping.close_lines import WIDEST_GAP_WAVELENGTHS, CloseLines, close_lines
from gprmap.mapping.echo_slices import LineSlices, slice_line
from gprmap.mapping.grid import Grid
from gprmap.mapping.line_levelling import agreement, find_neighbours, levelled
from gprmap.mapping.maps import Map, Subject
from gprmap.physics.waves import LIGHT_SPEED_M_NS
from gprmap.survey.survey import Survey

SLICE_WAVELENGTHS = 0.7  # rounded to 1, 2 or 5, this gives about half a wavelength to one; an echo is no thinner
MOST_DEFAULT_SLICES = 40  # few grounds return an echo from more wavelengths down
LEAST_SIGNAL_SHARE = 0.25  # of the lines' length; a slice that the signal reaches under less is mostly noise
VELOCITY_STATIONS = 500  # at most about this many give the site's velocity, which bounds the work
VELOCITY_DEPTHS = 400  # enough to place an interface well within a slice
NEIGHBOUR_GAPS = 1.5  # lines within this many mean gaps of each other are compared
SAME_GROUND_WAVELENGTHS = 0.5  # points this close lie well within one Fresnel zone, so their echoes must be alike
LEAST_AGREEMENT = 0.5  # in correlation; with less, most of the pattern in a slice differs from line to line
BLUR_WAVELENGTHS = 0.2  # the least standard deviation of the weights; about the distance between a line's points
BLUR_GAPS = 0.4  # that where lines are farther apart; just enough to pass smoothly from one to the next
NO_MAPS = "There are no maps of echo strength"


@dataclass(frozen=True)
class EchoMaps:
    """The slices of one survey. They have a grid of their own, which is finer than that of the other maps."""

    grid: Grid
    edges_m: tuple[float, ...]  # all that were tried; a slice outside the signal has no map
    maps: list[Map]
    notes: str  # sentences on what the depths rest on, and on clipping
    caution: str  # a sentence, or empty


def make_echo_maps(
    survey: Survey, stations: Stations, layers: list[Layer], notices: Notices, workers: Workers
) -> EchoMaps | None:
    """The maps of echo strength, in dB against each slice's median. None where the lines do not support any.

    Args:
        survey: Its lines, and its settings for the slices.
        stations: Those at which the layers are given.
        layers: They give the velocities that turn times into depths.
        notices: Gets a warning where maps are doubtful, or are left out although the lines are close.
        workers: They slice the lines in parallel.
    """
    given_m, close = survey.settings.maps.echo_slice_edges_m, close_lines(survey.lines)
    if close is None:
        if given_m:
            notices.warn(
                f"{NO_MAPS}, because no three lines lie within {WIDEST_GAP_WAVELENGTHS:g} wavelengths of each other."
            )
        return None
    names = {line.name for line in close.lines}
    rows = np.flatnonzero(np.array([line.name in names for line in survey.lines])[stations.line])
    edges_m, vertical_ns = _edges(close, layers, rows[:: len(rows) // VELOCITY_STATIONS + 1], given_m)
    sliced = workers.map("Slicing echoes", slice_line, [(line, edges_m, vertical_ns) for line in close.lines])
    kept = _slices_with_signal(sliced)
    if not kept.size:
        notices.warn(f"{NO_MAPS}, because no slice lies between the first arrivals and the end of the signal.")
        return None
    points_m, strength_db = [part.points_m for part in sliced], [part.strength_db[:, kept] for part in sliced]
    same_ground_m = SAME_GROUND_WAVELENGTHS * close.wavelength_m
    neighbours = find_neighbours(points_m, max(NEIGHBOUR_GAPS * close.gap_m, same_ground_m))
    caution = ""
    if close.gap_m <= same_ground_m and (alike := agreement(strength_db, neighbours, same_ground_m)) < LEAST_AGREEMENT:
        notices.warn(
            f"{NO_MAPS}, because lines that should pass over the same ground show different echoes (correlation "
            f"{alike:.2f}). They are misplaced, or the ground has few echoes. Check their positions, and whether "
            "some need reversed = true."
        )
        return None
    if not agreement(strength_db, neighbours, np.inf) >= LEAST_AGREEMENT:
        caution = (
            "Neighbouring lines show different echoes, so the pattern between them is doubtful. They are misplaced, "
            "or too far apart for this ground."
        )
        notices.warn(f"Maps of echo strength: {caution[0].lower()}{caution[1:]}")
    grid, notes, maps = close.grid(), f"Depths are based on {bases_of(layers)}.", []
    if (clipped_to_m := max(part.clipped_to_m for part in sliced)) > edges_m[kept[0]]:
        notes += f" Clipping hides the strength of echoes down to about {clipped_to_m:.2g} m."
    blur_m = max(BLUR_WAVELENGTHS * close.wavelength_m, BLUR_GAPS * close.gap_m)
    basis = f"migrated echoes, against the slice's median. {notes} {caution}".strip()
    for number, values_db in zip(kept, np.vstack(levelled(strength_db, neighbours)).T, strict=True):
        cells = _gridded(np.vstack(points_m), values_db, grid, blur_m)
        cells = Estimate(cells.mean - np.nanmedian(cells.mean), cells.sd)
        top_m, bottom_m = edges_m[number : number + 2]
        suffix, scope = f"_{top_m:g}-{bottom_m:g}m", f"{top_m:g} to {bottom_m:g} m deep"
        known = np.isfinite(cells.mean)
        sample = cells[known][:: known.sum() // len(values_db) + 1]
        maps.append(Map(Subject(ECHO_STRENGTH, suffix, scope, basis, sample), cells))
    return EchoMaps(grid, tuple(edges_m.tolist()), maps, notes, caution)


def _edges(
    close: CloseLines, layers: list[Layer], stations: Integers, given_m: tuple[float, ...] | None
) -> tuple[Floats, Floats]:
    """The depths between the slices, and the vertical two-way time to each: t₀ = (2/c) ∫ n dz.

    n is the median refractive index at each depth under the `stations`. One n serves all lines, so that the errors of
    single lines' velocities draw no stripes.
    """
    record_ns = max(line.record_ns for line in close.lines)
    depth_m = np.linspace(0, max(LIGHT_SPEED_M_NS * record_ns / 2, *given_m or (0,)), VELOCITY_DEPTHS)
    index = np.median(at_depths(columns_of(layers)[stations], depth_m).index, axis=0)
    vertical_ns = 2 / LIGHT_SPEED_M_NS * cumulative_trapezoid(index, depth_m, initial=0)
    if given_m:
        edges_m = np.array(given_m)
    else:
        deepest_m = float(np.interp(record_ns, vertical_ns, depth_m))
        step_m = round_step(SLICE_WAVELENGTHS * 2 * deepest_m / record_ns * close.lines[0].antenna.period_ns)
        edges_m = np.round(np.arange(min(int(deepest_m / step_m), MOST_DEFAULT_SLICES) + 1) * step_m, 6)
    return edges_m, np.interp(edges_m, depth_m, vertical_ns)


def _slices_with_signal(sliced: list[LineSlices]) -> Integers:
    """The numbers of the slices that every line recorded, and that the signal reaches."""
    is_usable = np.all([part.is_usable for part in sliced], axis=0)
    return np.flatnonzero(
        is_usable & (np.vstack([part.has_signal for part in sliced]).mean(axis=0) >= LEAST_SIGNAL_SHARE)
    )


def _gridded(points_m: Floats, values: Floats, grid: Grid, blur_m: float) -> Estimate:
    """Rasters of the mean m = Σw·v / Σw and the scatter √(Σw·v² / Σw − m²) of the values v around each cell.

    The weights w are a Gaussian of the distance, whose standard deviation is `blur_m`.
    """
    n_rows, n_columns = grid.inside.shape
    down_m, across_m = grid.north_m - points_m[:, 1], points_m[:, 0] - grid.west_m
    extent_m = [(0, n_rows * grid.cell_m), (0, n_columns * grid.cell_m)]
    weight, total, squares = (
        gaussian_filter(
            np.histogram2d(down_m, across_m, grid.inside.shape, extent_m, weights=values.astype(float) ** power)[0],
            max(blur_m / grid.cell_m, 0.5),
            mode="constant",
        )[grid.inside]
        for power in (0, 1, 2)
    )
    weight[weight == 0] = np.nan
    mean = total / weight
    return Estimate(grid.filled(mean), grid.filled(np.sqrt(np.maximum(squares / weight - mean**2, 0))))
