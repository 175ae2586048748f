"""A simulated 20 m line at 250 MHz with no holes: a direct wave, a gently sloping reflector, and some stones."""

import numpy as np
from radar.velocity.simulated_records import diffraction, echo, noisy_line
from synthetic import written

DEPTH_M = 2.4
C = 0.299792458


def topp(velocity_m_ns):
    permittivity = (C / velocity_m_ns) ** 2
    return -0.053 + 0.0292 * permittivity - 5.5e-4 * permittivity**2 + 4.3e-6 * permittivity**3


def reflector_ns(distance_m, velocity_m_ns):
    line = noisy_line(noise=0.01)
    return (
        np.hypot(2 * (DEPTH_M + 0.02 * (distance_m - line.distance_m.mean())), line.antenna.separation_m)
        / velocity_m_ns
    )


def write_line(folder, velocity_m_ns, stones, name="L1", strength=1.0):
    """The stones are at (distance, depth)."""
    line = noisy_line(noise=0.01)
    traces = line.amplitudes + echo(line, np.full(len(line.distance_m), line.antenna.separation_m / C), 20.0)
    traces += echo(line, reflector_ns(line.distance_m, velocity_m_ns), strength)
    traces += sum(diffraction(line, *stone, velocity_m_ns) for stone in stones)
    interval_ns, spacing_m = line.time_ns[1] - line.time_ns[0], line.distance_m[1]
    written(folder / f"{name}.rd3", 1000 * traces, interval_ns, line.antenna, trace_spacing_m=spacing_m)
    return folder
