"""The strength of one line's echoes in slices of depth."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.integrate import cumulative_trapezoid

from gprmap.core.arrays import Flags, Floats
from gprmap.horizons.echo_grid import line_grid
from gprmap.inputs.lines.line import Line
from gprmap.radar.processing.filters import remove_background
from gprmap.radar.processing.picture import FAINTEST_SHARE, migrate
from gprmap.radar.processing.spacing import space_evenly
from gprmap.radar.profile import analytic, sample_traces


@dataclass(frozen=True)
class LineSlices:
    """One line's part of the maps, at the columns of its `EchoGrid`."""

    points_m: Floats  # (point, 2)
    strength_db: Floats  # (point, slice), against an arbitrary level
    has_signal: Flags  # (point, slice): the signal reaches the middle of the slice
    is_usable: Flags  # (slice,): its middle is after the first arrivals, and its bottom is within the record
    clipped_to_m: float  # the depth down to which the traces were clipped, or 0


def slice_line(line: Line, edges_m: Floats, vertical_ns: Floats) -> LineSlices:
    """The strength of the migrated echoes of a line: 10·log₁₀ of their mean squared envelope in each slice.

    The traces are first multiplied by time, which undoes spreading alike on all lines. A depth z with the vertical
    two-way time t₀ is recorded at t₀·√(1 + (s/2z)²), where s is the antenna separation.

    Args:
        line: Its background is removed even if its steps leave that out. Its gains and its dip filter are not applied.
        edges_m: The depths between the slices, from the top.
        vertical_ns: t₀ at each of those depths.
    """
    profile, grid = line.for_pictures(), line_grid(line)
    profile = remove_background(profile) if profile.background is None else profile
    slowness_ns_m = np.where(edges_m > 0, vertical_ns, vertical_ns[1]) / np.where(edges_m > 0, edges_m, edges_m[1])
    edges_ns = slowness_ns_m * np.hypot(edges_m, line.antenna.separation_m / 2)
    middle_ns, is_recorded = (edges_ns[:-1] + edges_ns[1:]) / 2, edges_ns <= profile.time_ns[-1]

    profile = replace(profile, amplitudes=profile.amplitudes * np.maximum(profile.time_ns, 0).astype(np.float32))
    envelope = np.abs(analytic(migrate(profile, 2 / slowness_ns_m[is_recorded.sum() - 1]).amplitudes))
    spaced = space_evenly(replace(profile, amplitudes=envelope.astype(float) ** 2), grid.column_m)
    power, distance_m = spaced.amplitudes, spaced.distance_m
    energy = sample_traces(cumulative_trapezoid(power, profile.time_ns, initial=0), profile.time_ns, edges_ns[None])
    mean_power = np.maximum(np.diff(energy, axis=1) / np.diff(edges_ns), FAINTEST_SHARE**2 * power.max() + 1e-300)
    return LineSlices(
        line.track.points_at(distance_m),
        10 * np.log10(mean_power).astype(np.float32),
        np.interp(distance_m, grid.distance_m, grid.signal_end_ns)[:, None] >= middle_ns,
        (middle_ns > grid.blind_ns) & is_recorded[1:],
        float(np.interp(line.clipped_until_ns, vertical_ns, edges_m)) if line.clipped_until_ns else 0.0,
    )
