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
CLEAR_LEAD = 0.15  # in correlation; one direction must match by this much more than the other
SATURATION = 3  # times the median amplitude; stronger echoes are flattened, so that no single one decides a match


def sketch(centred: Profile, onset_ns: Floats) -> Floats:
    """A small picture of what changes along a line, in the order of its stored traces.

    With a the amplitude less the median trace, it is tanh(a / (SATURATION · median |a|)), less its mean along the line.

    Args:
        centred: The line's traces, without their DC offset.
        onset_ns: Of each trace's first arrival.

    Returns:
        Shaped (SKETCH_COLUMNS, time), at the times SKETCH_PERIODS.
    """
    traces = sample_traces(
        centred.amplitudes, centred.time_ns, onset_ns[:, None] + SKETCH_PERIODS * centred.antenna.period_ns
    )
    traces = traces[np.linspace(0, len(traces) - 1, SKETCH_COLUMNS).round().astype(int)] - np.median(traces, axis=0)
    traces = np.tanh(traces / (np.median(np.abs(traces), axis=0) * SATURATION + 1e-30))
    return (traces - traces.mean(axis=0)).astype(np.float32)


def walked_against(lines: tuple[Line, ...], sketches: dict[str, Floats]) -> list[str]:
    """The names of the `lines` without GPS that were probably walked against their stated direction.

    Each line's sketch, from `sketches` by name, is compared with that of the nearest earlier line, both as it is and
    reversed. The first line is taken as right.
    """
    placed = [line for line in lines if line.track.source in ("table", "lines")]
    if len(placed) < 2:
        return []
    ends_m = np.array([line.track.points_m[[0, -1]] for line in placed])
    tree, against = KDTree(ends_m.mean(axis=1)), [False] * len(placed)
    for number, line in enumerate(placed):
        reach_m = NEIGHBOUR_WAVELENGTHS * line.antenna.wavelength_m
        near = [k for k in tree.query_ball_point(tree.data[number], reach_m) if k < number]
        for neighbour in sorted(near, key=lambda k: np.hypot(*(tree.data[k] - tree.data[number])))[:1]:
            same_way_m, other_way_m = (
                np.linalg.norm(ends_m[number] - ends_m[neighbour][::way], axis=1).max() for way in (1, -1)
            )
            if min(same_way_m, other_way_m) < reach_m:
                line_sketch, neighbour_sketch = (
                    sketches[line.name],
                    sketches[placed[neighbour].name][:: 1 if same_way_m < other_way_m else -1],
                )
                lead = _likeness(line_sketch[::-1], neighbour_sketch) - _likeness(line_sketch, neighbour_sketch)
                against[number] = abs(lead) > CLEAR_LEAD and (lead > 0) != against[neighbour]
    return [line.name for line, is_against in zip(placed, against, strict=True) if is_against]


def _likeness(first: Floats, second: Floats) -> float:
    """The peak of the normalised cross-correlation of two sketches, over shifts of up to MOST_SHIFT columns."""
    products = [np.sum(np.roll(first, shift, axis=0) * second) for shift in range(-MOST_SHIFT, MOST_SHIFT + 1)]
    return float(max(products) / (np.linalg.norm(first) * np.linalg.norm(second) + 1e-30))
