"""Noticing lines that were walked in zigzag, where nothing in their files says so."""

import numpy as np
from scipy.spatial import KDTree

from gprmap.core.arrays import Floats
from gprmap.inputs.lines.line import Line
from gprmap.radar.profile import Profile, sample_traces

SKETCH_PERIODS = np.arange(16, 80) / 8  # after the onset: below the first arrivals, and above most of the noise
SKETCH_COLUMNS = 100
NEIGHBOUR_WAVELENGTHS = 3.0  # lines farther apart need not look alike
MOST_SHIFT = 6  # columns; a wheel's lag shifts the two directions apart
CLEAR_LEAD = 0.15  # in correlation


def sketch(centred: Profile, onset_ns: Floats) -> Floats:
    """A small picture of what changes along a line, in the order of its stored traces."""
    traces = sample_traces(
        centred.amplitudes, centred.time_ns, onset_ns[:, None] + SKETCH_PERIODS * centred.antenna.period_ns
    )
    traces = traces[np.linspace(0, len(traces) - 1, SKETCH_COLUMNS).round().astype(int)] - np.median(traces, axis=0)
    traces = np.tanh(traces / (np.median(np.abs(traces), axis=0) * 3 + 1e-30))
    return (traces - traces.mean(axis=0)).astype(np.float32)


def walked_against(lines: tuple[Line, ...], sketches: dict[str, Floats]) -> list[str]:
    """Lines without GPS that match the line beside them far better end for end. The first is taken as right."""
    placed = [line for line in lines if line.track.source in ("table", "lines")]
    if len(placed) < 2:
        return []
    ends_m = np.array([line.track.points_m[[0, -1]] for line in placed])
    tree, against = KDTree(ends_m.mean(axis=1)), [False] * len(placed)
    for number, line in enumerate(placed):
        reach_m = NEIGHBOUR_WAVELENGTHS * line.antenna.wavelength_m
        near = [k for k in tree.query_ball_point(tree.data[number], reach_m) if k < number]
        for other in sorted(near, key=lambda k: np.hypot(*(tree.data[k] - tree.data[number])))[:1]:
            alike, opposed = (np.linalg.norm(ends_m[number] - ends_m[other][::way], axis=1).max() for way in (1, -1))
            if min(alike, opposed) < reach_m:
                own, beside = sketches[line.name], sketches[placed[other].name][:: 1 if alike < opposed else -1]
                lead = _likeness(own[::-1], beside) - _likeness(own, beside)
                against[number] = abs(lead) > CLEAR_LEAD and (lead > 0) != against[other]
    return [line.name for line, is_against in zip(placed, against, strict=True) if is_against]


def _likeness(first: Floats, second: Floats) -> float:
    products = [np.sum(np.roll(first, shift, axis=0) * second) for shift in range(-MOST_SHIFT, MOST_SHIFT + 1)]
    return float(max(products) / (np.linalg.norm(first) * np.linalg.norm(second) + 1e-30))
