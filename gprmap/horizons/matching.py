"""Which reflectors of different lines are the same one, and so bound one layer."""

from dataclasses import dataclass
from itertools import product

import numpy as np
import shapely
from scipy.spatial import KDTree

from gprmap.core.arrays import Flags, Floats, Integers
from gprmap.horizons.reflectors import Reflector
from gprmap.inputs.lines.line import Line

NEAREST_LINES = 8  # that each line is compared with, beside those that it touches
TOUCHING_WAVELENGTHS = 3.0
# The standard deviation of the difference between two times of one reflector grows with the distance between them.
TIE_PERIODS = 0.4  # at one place
USUAL_SLOPE_NS_M = 1.0  # a dip of 3° at 0.1 m/ns
SITE_SHARE = 0.2  # of the time, however far apart they are
SAME_SDS, OTHER_SDS = (
    2.0,
    3.0,
)  # nearer than the first they may be one; where lines touch, beyond the second they are two
OPPOSITE_PHASE_SDS = 1.0  # what opposite polarities add, where the lines do not touch


@dataclass(frozen=True)
class LineReflectors:
    """What was found on one line."""

    distance_m: Floats  # of the columns of its grid
    reflectors: list[Reflector]


@dataclass(frozen=True)
class _Piece:
    """One reflector of one line, at the columns that it crosses."""

    line: int
    reflector: Reflector
    points_m: Floats  # NaN on a line with no coordinates
    twt_ns: Floats


def match_reflectors(lines: tuple[Line, ...], by_line: list[LineReflectors], most: int) -> list[list[list[Reflector]]]:
    """Group the reflectors into layers, by agglomerative clustering that keeps their order from the top.

    Args:
        lines: Their tracks say which are neighbours. A line with no coordinates is the neighbour of none, so its
            reflectors are numbered by their usual times alone.
        by_line: What was found on each.
        most: Only this many layers are kept, the clearest ones.

    Returns:
        For each layer from the top, and each line, its reflectors there. They do not overlap.
    """
    pieces = [
        _Piece(number, reflector, line.track.points_at(of_line.distance_m[seen]), reflector.twt_ns[seen])
        for number, (line, of_line) in enumerate(zip(lines, by_line, strict=True))
        for reflector in of_line.reflectors
        for seen in [np.isfinite(reflector.twt_ns)]
    ]
    is_above, group = np.zeros((len(pieces),) * 2, bool), np.arange(len(pieces))
    merges = []
    for first, second in _pairs(lines, pieces):
        later_sds, apart_wavelengths = _compare(pieces[first], pieces[second], lines[pieces[first].line])
        if apart_wavelengths < TOUCHING_WAVELENGTHS and abs(later_sds) > OTHER_SDS:
            _order(is_above, *((first, second) if later_sds > 0 else (second, first)))
        elif abs(later_sds) < SAME_SDS:
            # Lines that touch go first, since they are surest.
            merges.append((apart_wavelengths > TOUCHING_WAVELENGTHS, abs(later_sds), first, second))
    for *_, first, second in sorted(merges):
        if not is_above[first, second] and not is_above[second, first]:
            _merge(is_above, group, first, second)

    scores = np.bincount(group, [piece.reflector.score for piece in pieces], len(pieces))
    kept = [int(head) for head in np.argsort(-scores, kind="stable")[:most] if scores[head] > 0]
    kept.sort(key=lambda head: np.median(np.concatenate([pieces[k].twt_ns for k in np.flatnonzero(group == head)])))
    layers = []
    while kept:
        kept.remove(top := next(head for head in kept if not is_above[kept, head].any()))
        members = [pieces[k] for k in np.flatnonzero(group == top)]
        layers.append([[piece.reflector for piece in members if piece.line == line] for line in range(len(lines))])
    return layers


def _pairs(lines: tuple[Line, ...], pieces: list[_Piece]) -> list[tuple[int, int]]:
    """The pieces that are worth comparing, those of one line first. With no coordinates, the clearest lines serve."""
    tracks = np.array([shapely.LineString(line.track.points_m) if line.track.is_placed else None for line in lines])
    tracks = shapely.simplify(tracks, lines[0].antenna.wavelength_m / 2)
    on_line = [[k for k, piece in enumerate(pieces) if piece.line == line] for line in range(len(lines))]
    scores = [sum(pieces[k].reflector.score for k in members) for members in on_line]
    pairs = set()
    for number, line in enumerate(lines):
        apart_m = np.nan_to_num(shapely.distance(tracks[number], tracks), nan=np.inf)
        touching = np.flatnonzero(apart_m < TOUCHING_WAVELENGTHS * line.antenna.wavelength_m)
        for other in {number, *touching, *np.lexsort((np.negative(scores), apart_m))[: NEAREST_LINES + 1]}:
            pairs |= {(min(pair), max(pair)) for pair in product(on_line[number], on_line[other]) if pair[0] != pair[1]}
    return sorted(pairs, key=lambda pair: (pieces[pair[0]].line != pieces[pair[1]].line, pair))


def _compare(first: _Piece, second: _Piece, line: Line) -> tuple[float, float]:
    """Where they are nearest: by how many standard deviations the second is later, and the wavelengths between them."""
    period_ns, wavelength_m = line.antenna.period_ns, line.antenna.wavelength_m
    if first.line == second.line and np.isfinite(later_ns := second.reflector.twt_ns - first.reflector.twt_ns).any():
        return float(np.copysign(np.inf, np.nanmedian(later_ns))), 0.0
    if np.isfinite(first.points_m).all() and np.isfinite(second.points_m).all():
        distances_m, nearest = KDTree(second.points_m).query(first.points_m)
        apart_m = float(distances_m.min())
        is_near = distances_m < apart_m + wavelength_m
        first_ns, second_ns = first.twt_ns[is_near], second.twt_ns[nearest[is_near]]
    else:
        apart_m, first_ns, second_ns = np.inf, np.median(first.twt_ns), np.median(second.twt_ns)
    drift_ns = min(USUAL_SLOPE_NS_M * apart_m, SITE_SHARE * float(np.median(first_ns + second_ns)) / 2)
    later_sds = float(np.median(second_ns - first_ns) / np.hypot(TIE_PERIODS * period_ns, drift_ns))
    if apart_m > TOUCHING_WAVELENGTHS * wavelength_m:
        unlike = (1 - np.cos(first.reflector.phase_rad - second.reflector.phase_rad)) / 2
        later_sds += np.copysign(OPPOSITE_PHASE_SDS * unlike, later_sds)
    return later_sds, apart_m / wavelength_m


def _order(is_above: Flags, upper: int, lower: int) -> None:
    """Record that one piece is above another, and all that follows from it, unless the opposite is already known."""
    if not is_above[lower, upper]:
        uppers, lowers = is_above[:, upper].copy(), is_above[lower].copy()
        uppers[upper] = lowers[lower] = True
        is_above[np.ix_(uppers, lowers)] = True


def _merge(is_above: Flags, group: Integers, first: int, second: int) -> None:
    """Make one group of two. Whatever is above or below either is then so for both."""
    members = np.isin(group, group[[first, second]])
    group[members] = group[first]
    uppers, lowers = is_above[:, members].any(axis=1), is_above[members].any(axis=0)
    is_above[np.ix_(uppers, members | lowers)] = True
    is_above[np.ix_(members, lowers)] = True
