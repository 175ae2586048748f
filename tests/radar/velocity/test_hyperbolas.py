from dataclasses import replace

import numpy as np
import pytest
from radar.velocity.simulated_records import diffraction, echo, noisy_line

from gprmap.radar.velocity.hyperbolas import find_hyperbolas


def hyperbolas_on(line, echoes):
    return find_hyperbolas(replace(line, amplitudes=line.amplitudes + echoes))


@pytest.mark.parametrize(
    ("mhz", "spacing", "m_ns", "depth_m"), [(100, 0.5, 0.12, 2.0), (250, 0.125, 0.06, 0.7), (500, 0.0625, 0.15, 0.9)]
)
def test_a_point_under_a_flat_bed_is_recovered_within_the_stated_uncertainty(mhz, spacing, m_ns, depth_m):
    line = noisy_line(mhz, spacing, round(25 / spacing))
    distance_m = 0.47 * line.distance_m[-1]
    bed = echo(line, np.full(line.distance_m.size, 2 * line.antenna.period_ns))
    (hyperbola,) = hyperbolas_on(line, bed + diffraction(line, distance_m, depth_m, m_ns))
    assert abs(hyperbola.velocity.m_ns - m_ns) < min(hyperbola.velocity.sd_m_ns, 0.02 * m_ns)
    assert hyperbola.depth_m == pytest.approx(depth_m, rel=0.04)
    assert hyperbola.distance_m == pytest.approx(distance_m, abs=0.1 * line.antenna.wavelength_m)


def test_the_uncertainty_covers_a_wrong_time_zero_and_a_thick_pipe():
    line = noisy_line(count=200)
    (hyperbola,) = hyperbolas_on(line, diffraction(line, 5, 0.7, 0.1, radius_m=0.1, late_ns=-0.6))
    assert 0.003 < hyperbola.velocity.m_ns - 0.1 < 2 * hyperbola.velocity.sd_m_ns


def test_ringing_under_a_body_is_not_a_second_hyperbola():
    line = noisy_line(count=200)
    ringing = sum(diffraction(line, 5, 0.8, 0.1, late_ns=late_ns) for late_ns in (0, 20))
    assert [hyperbola.depth_m for hyperbola in hyperbolas_on(line, ringing)] == pytest.approx([0.8], rel=0.05)


@pytest.mark.parametrize(
    "arrival_ns",
    [
        lambda x: 30 + 0 * x,
        lambda x: 10 + 6 * x,
        lambda x: 30 + 6 * np.sin(1.5 * x),
        lambda x: 40 - 15 * np.exp(-((x - 5) ** 2)),
    ],
    ids=["flat", "dipping", "folded", "dome"],
)
def test_beds_give_no_hyperbola(arrival_ns):
    line = noisy_line(count=200)
    assert hyperbolas_on(line, echo(line, arrival_ns(line.distance_m))) == []


def test_one_limb_an_echo_through_the_air_and_sparse_traces_give_none():
    line, sparse = noisy_line(count=200), noisy_line(spacing=0.8, count=40)
    assert hyperbolas_on(line, diffraction(line, 5, 0.8, 0.1) * (line.distance_m > 4.9)[:, None]) == []
    assert hyperbolas_on(line, diffraction(line, 5, 3, 0.3)) == []
    assert hyperbolas_on(sparse, diffraction(sparse, 5, 2, 0.1)) == []
