"""Which horizons a survey with no logs has: the reflectors that were found, or those that the user has named."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from gprmap.core.arrays import Floats
from gprmap.core.work import Workers
from gprmap.horizons.corrections import TRUSTED_WAVELENGTHS, corrections_on
from gprmap.horizons.ground_wave import clear_of_ground_wave_ns, ground_wave_index, has_ground_wave
from gprmap.horizons.matching import LineReflectors, match_reflectors
from gprmap.horizons.reflector_paths import ReflectorGuide
from gprmap.horizons.reflectors import MOST_REFLECTORS, Reflector, find_reflectors
from gprmap.horizons.stacking import line_stack
from gprmap.inputs.lines.line import Line
from gprmap.inputs.settings import Horizon
from gprmap.survey.survey import Survey

# A named horizon starts from a reflector whose usual time is this near its own, in periods or as a share of it.
NEAR_PERIODS, NEAR_SHARE = 1.0, 0.15


@dataclass(frozen=True)
class UnloggedHorizon:
    """The bottom of one layer, before it is tracked."""

    name: str | None  # the user's
    reflector_ns: float | None  # the usual time of the reflector that it starts from, if there is one
    guides: list[ReflectorGuide]  # one for each line


def unlogged_horizons(survey: Survey, workers: Workers) -> tuple[list[UnloggedHorizon], list[str]]:
    """The horizons of a `survey` from the top, and warnings. There is one even if none is found or drawn.

    The `workers` search its lines.
    """
    by_line = workers.map("Finding reflectors", _line_reflectors, [(line,) for line in survey.lines])
    named = survey.settings.horizons
    most = (survey.settings.ground.reflectors if named is None else None) or MOST_REFLECTORS
    reflectors = [_automatic(by_line, layer) for layer in match_reflectors(survey.lines, by_line, most)]
    nothing = _automatic(by_line, [[]] * len(by_line))
    if named is None:
        count = min(max(len(reflectors), 1, *survey.picks.layer), most)
        reflectors += [nothing] * (count - len(reflectors))
        return [_corrected(survey, horizon, number) for number, horizon in enumerate(reflectors, 1)], []
    starts = _starting_reflectors(named, reflectors, survey.lines[0].antenna.period_ns)
    warnings = [
        f'survey.toml: no reflector is near the {horizon.reflector_ns:g} ns of the horizon "{name}" any more, '
        "so it has only your picks."
        for name, horizon in named.items()
        if horizon.reflector_ns and name not in starts
    ]
    horizons = [_corrected(survey, replace(starts.get(name, nothing), name=name), name) for name in named]
    return _from_the_top(horizons, survey.lines) or [nothing], warnings


def _line_reflectors(line: Line) -> LineReflectors:
    """The ground wave of a wide line is no reflector, and nor is anything that comes before it."""
    grid = line_stack(line).grid.of_stack
    reflectors = find_reflectors(grid)
    if has_ground_wave(line) and np.isfinite(index := ground_wave_index(line, grid.distance_m).mean).any():
        clear_ns = np.nanmedian(clear_of_ground_wave_ns(line.antenna, index))
        reflectors = [reflector for reflector in reflectors if np.nanmedian(reflector.twt_ns) > clear_ns]
    return LineReflectors(grid.distance_m, reflectors)


def _automatic(by_line: list[LineReflectors], layer: list[list[Reflector]]) -> UnloggedHorizon:
    guides = [
        ReflectorGuide(
            of_line.distance_m,
            np.fmax.reduce([np.nan * of_line.distance_m, *(reflector.twt_ns for reflector in reflectors)]),
            np.max([0 * of_line.distance_m, *(reflector.quality for reflector in reflectors)], axis=0),
        )
        for of_line, reflectors in zip(by_line, layer, strict=True)
    ]
    twt_ns = np.concatenate([guide.twt_ns for guide in guides])
    return UnloggedHorizon(None, round(float(np.nanmedian(twt_ns)), 1) if any(layer) else None, guides)


def _corrected(survey: Survey, horizon: UnloggedHorizon, in_picks: int | str) -> UnloggedHorizon:
    guides = [
        replace(guide, corrections=corrections_on(line, survey.picks, in_picks))
        for line, guide in zip(survey.lines, horizon.guides, strict=True)
    ]
    return replace(horizon, guides=guides)


def _starting_reflectors(
    named: Mapping[str, Horizon], reflectors: list[UnloggedHorizon], period_ns: float
) -> dict[str, UnloggedHorizon]:
    """By name. The nearest pairs are made first, and no reflector serves twice."""
    pairs = [
        (abs(reflector.reflector_ns - horizon.reflector_ns), name, number)
        for name, horizon in named.items()
        for number, reflector in enumerate(reflectors)
        if horizon.reflector_ns and reflector.reflector_ns
    ]
    starts: dict[str, int] = {}
    for apart_ns, name, number in sorted(pairs):
        is_near = apart_ns <= max(NEAR_PERIODS * period_ns, NEAR_SHARE * (named[name].reflector_ns or 0))
        if is_near and name not in starts and number not in starts.values():
            starts[name] = number
    return {name: reflectors[number] for name, number in starts.items()}


def _from_the_top(horizons: list[UnloggedHorizon], lines: tuple[Line, ...]) -> list[UnloggedHorizon]:
    """Where two overlap, the earlier is above; otherwise their usual times decide. One that is nowhere is left out."""
    times_ns = [np.concatenate(list(map(_sketch_ns, horizon.guides, lines))) for horizon in horizons]
    left = [number for number, twt_ns in enumerate(times_ns) if np.isfinite(twt_ns).any()]
    left.sort(key=lambda number: np.nanmedian(times_ns[number]))

    def is_top(number: int) -> bool:
        return all(np.nansum(np.sign(times_ns[other] - times_ns[number])) >= 0 for other in left)

    ordered = []
    while left:
        left.remove(top := next(filter(is_top, left), left[0]))
        ordered.append(horizons[top])
    return ordered


def _sketch_ns(guide: ReflectorGuide, line: Line) -> Floats:
    """Roughly where the horizon will be tracked: straight through the picks, and elsewhere on its reflector."""
    made, reach_m = guide.corrections, TRUSTED_WAVELENGTHS * line.antenna.wavelength_m
    twt_ns = np.where(made.is_erased(guide.distance_m, reach_m), np.nan, guide.twt_ns)
    if len(points := made.points):
        is_picked = (guide.distance_m > points[0, 0] - reach_m) & (guide.distance_m < points[-1, 0] + reach_m)
        twt_ns[is_picked] = np.interp(guide.distance_m[is_picked], *points.T)
    return twt_ns
