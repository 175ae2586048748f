"""With no holes, a velocity that the radar measures becomes the run's water content. All the records are simulated."""

import geopandas as gpd
import numpy as np
import pytest
from radar.velocity.simulated_records import diffraction, echo, full_wave_gather, noisy_line
from synthetic import written

import gprmap

DEPTH_M = 2.4


def topp(velocity_m_ns):
    permittivity = (0.299792458 / velocity_m_ns) ** 2
    return -0.053 + 0.0292 * permittivity - 5.5e-4 * permittivity**2 + 4.3e-6 * permittivity**3


def write_line(folder, velocity_m_ns, stones):
    """A direct wave, a gently sloping reflector, and stones at (distance, depth), at 250 MHz."""
    line = noisy_line(noise=0.01)
    separation_m, count = line.antenna.separation_m, len(line.distance_m)
    depth_m = DEPTH_M + 0.02 * (line.distance_m - line.distance_m.mean())
    traces = line.amplitudes + echo(line, np.full(count, separation_m / 0.299792458), 20.0)
    traces += echo(line, np.hypot(2 * depth_m, separation_m) / velocity_m_ns)
    traces += sum(diffraction(line, *stone, velocity_m_ns) for stone in stones)
    interval_ns, spacing_m = line.time_ns[1] - line.time_ns[0], line.distance_m[1]
    written(folder / "L1.rd3", 1000 * traces, interval_ns, line.antenna, trace_spacing_m=spacing_m)


def assert_follows(folder, velocity_m_ns, basis, within):
    stations = gpd.read_file(gprmap.run(folder).folder / "survey.gpkg", layer="stations")
    assert set(stations.basis) == {basis}
    assert stations.velocity_m_ns.to_numpy() == pytest.approx(velocity_m_ns, rel=within)
    assert stations.water_content.to_numpy() == pytest.approx(topp(stations.velocity_m_ns.to_numpy()), abs=1e-6)
    assert (np.abs(stations.water_content - topp(velocity_m_ns)) < stations.water_content_sd).all()
    assert stations.bottom_m.mean() == pytest.approx(DEPTH_M, rel=within + 0.01)  # and time zero's error


def test_a_gathers_ground_wave_gives_the_water_content(tmp_path):
    write_line(tmp_path, 0.125, stones=[])
    traces, interval_ns, step_m, antenna = full_wave_gather(250, [0.125, 0.09], [9.6])
    written(tmp_path / "WARR.rd3", 30_000 * traces, interval_ns, antenna, trace_spacing_m=step_m)
    (tmp_path / "survey.toml").write_text("[ground]\nreflectors = 1\n[lines.WARR]\ngather = true\n")
    assert_follows(tmp_path, 0.125, "CMP or WARR gathers", within=0.03)


def test_hyperbolas_give_the_water_content(tmp_path):
    write_line(tmp_path, 0.08, stones=[(5.0, 1.0), (14.0, 1.3)])
    (tmp_path / "survey.toml").write_text("[ground]\nreflectors = 1\n")
    assert_follows(tmp_path, 0.08, "diffraction hyperbolas", within=0.03)
