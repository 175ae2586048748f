import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import typer
from pyproj import Geod, Transformer
from scipy.ndimage import gaussian_filter1d
from scipy.signal import hilbert
from typer.testing import CliRunner

from gprmap import simulation
from gprmap.cli.simulate import simulate as simulate_command
from gprmap.core.errors import InputError
from gprmap.radar.formats import find_radar_files, read_radar
from gprmap.simulation import SiteDesign, simulate
from gprmap.simulation.random_fields import random_field

# A trace at every true station, 2 m apart.
SMALL = SiteDesign(lines=2, line_length_m=100, line_spacing_m=20, trace_spacing_m=2, hole_spacing_m=10)
ONE_LINE = replace(SMALL, lines=1, cross_lines=0)
TINY = replace(ONE_LINE, soils=("sand",), line_length_m=20, window_ns=60)


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    simulate(folder, SMALL)
    return folder


def table(site, name):
    return pd.read_csv(next(site.glob(f"*/{name}.csv")))


def first_line(site):
    return read_radar(find_radar_files((site / "survey" / "radar").iterdir())[0])[0]


def contents(folder):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*.*")}


def projected(site, lon, lat):
    crs = json.loads((site / "truth" / "site.json").read_text())["crs"]
    return Transformer.from_crs(4326, crs, always_xy=True).transform(lon, lat)


def logs_beside_truth(site):
    """Each logged layer, with the nearest true station of the same soil."""
    holes = table(site, "holes")
    holes["hole_x"], holes["hole_y"] = projected(site, holes.lon, holes.lat)
    pairs = table(site, "layers").merge(holes).merge(table(site, "stations"), on="soil", suffixes=("", "_true"))
    pairs["apart_m"] = np.hypot(pairs.x - pairs.hole_x, pairs.y - pairs.hole_y)
    return pairs.sort_values("apart_m").drop_duplicates(["hole", "soil"])


def top_echo(site):
    """On L1: how late the first layer's echo is on its straight ray in ns, and its strength over the late noise."""
    line, true = first_line(site), table(site, "stations").query("line == 'L1' and layer == 1")
    time_ns = np.arange(line.header.n_samples) * line.header.sample_interval_ns
    envelope = np.abs(hilbert(line.amplitudes - gaussian_filter1d(line.amplitudes, 10)))
    air_wave_ns = np.median(time_ns[envelope.argmax(axis=1)])
    ray_ns = (np.hypot(2 * true.bottom_m, 1) * np.sqrt(true.permittivity) - 1) / 0.299792458
    late_ns = time_ns - (air_wave_ns + ray_ns.to_numpy()[:, None])
    near = np.where(np.abs(late_ns) < 6, envelope, 0)
    return late_ns[np.arange(len(near)), near.argmax(axis=1)], near.max(axis=1) / np.median(envelope[:, -80:-20])


def test_tables_have_the_columns_of_the_trial_site(site, shared):
    for name in ("holes", "layers", "samples", "stations", "between_lines"):
        assert list(table(site, name)) == list(table(shared / "trial" / "dunes", name))


def test_the_echo_comes_when_the_true_depth_and_permittivity_say(site):
    late_ns, strength = top_echo(site)
    assert abs(np.median(late_ns)) < 1.5  # the ground wave delays the first arrivals' peak by about 1 ns
    assert np.median(np.abs(late_ns - np.median(late_ns))) < 0.5  # drift, and samples 0.4 ns apart
    assert np.median(strength) > 10


def test_logs_are_the_true_depths_to_the_nearest_5_cm(site):
    logs = logs_beside_truth(site)
    assert logs.hole.nunique() == 22  # ten on each main line and two on the cross line
    np.testing.assert_allclose(logs.bottom_m * 20, (logs.bottom_m * 20).round())
    np.testing.assert_allclose(logs.bottom_m, logs.bottom_m_true, atol=0.08)  # rounding, and a metre or so of slope


def test_ring_weights_give_the_true_water_content(site):
    rings = table(site, "samples").merge(logs_beside_truth(site)).query("top_m < depth_m < bottom_m")
    error = (rings.wet_g - rings.dry_g) / rings.volume_cm3 - rings.water_content
    assert len(rings) == len(table(site, "samples"))
    assert error.groupby(rings.soil).mean().abs().max() < 0.006  # three standard errors
    assert 0.01 < error.std() < 0.025  # the ring's own 0.012, and the trend with depth


def test_gps_follows_the_true_line_with_jitter_and_a_gap(site):
    gps, true = first_line(site).header.gps, table(site, "stations").query("line == 'L1' and layer == 1")
    x, y = projected(site, gps.lon_deg, gps.lat_deg)
    assert 0.05 < np.hypot(x - true.x.iloc[gps.trace], y - true.y.iloc[gps.trace]).max() < 0.6
    assert np.diff(gps.trace).max() > 2


def test_a_southern_site_starts_where_asked_and_keeps_its_bearing(tmp_path):
    # On a zone's central meridian, grid north is true north.
    simulate(tmp_path, replace(TINY, lon_deg=-69, lat_deg=-23, bearing_deg=120))
    true = table(tmp_path, "stations").iloc[[0, -1]]
    assert json.loads((tmp_path / "truth" / "site.json").read_text()) == {"crs": "EPSG:32719"}
    lon, lat = Transformer.from_crs(32719, 4326, always_xy=True).transform(true.x, true.y)
    assert (lon[0], lat[0]) == pytest.approx((-69, -23), abs=1e-6)
    bearing_deg, _, length_m = Geod(ellps="WGS84").inv(lon[0], lat[0], lon[1], lat[1])
    assert (bearing_deg, length_m) == pytest.approx((120, 20), abs=0.05)


@pytest.mark.parametrize(
    ("radar_format", "file_name", "mhz"),
    [
        ("mala", "L1.rd3", 50),
        ("pulseekko", "L1.DT1", 100),
        ("gssi", "L1.DZT", 270),
        ("impulseradar", "L1.iprb", 500),
        ("segy", "L1.sgy", 250),
    ],
)
def test_each_format_reads_back(tmp_path, radar_format, file_name, mhz):
    simulate(tmp_path, replace(TINY, radar_format=radar_format, antenna_mhz=mhz, window_ns=6000 / mhz))
    header = read_radar(tmp_path / "survey" / "radar" / file_name)[0].header
    assert (header.n_traces, header.antenna_mhz) == (11, mhz)
    assert header.n_samples * header.sample_interval_ns == pytest.approx(6000 / mhz, rel=0.01)
    assert header.gps.lat_deg == pytest.approx(39.4, abs=1e-3)


def test_a_seed_repeats_its_site_and_another_does_not(tmp_path):
    for name, seed in [("first", 1), ("again", 1), ("other", 2)]:
        simulate(tmp_path / name, replace(TINY, seed=seed))
    first, again, other = (contents(tmp_path / name) for name in ("first", "again", "other"))
    assert first == again
    assert all(first[name] != other[name] for name in ("survey/radar/L1.rd3", "truth/stations.csv"))


def test_radar_settings_leave_the_holes_and_the_truth_alone(tmp_path):
    simulate(tmp_path / "quiet", TINY)
    simulate(tmp_path / "noisy", replace(TINY, noise=0.05, trace_spacing_m=4))
    for name in ("samples", "stations", "between_lines"):
        pd.testing.assert_frame_equal(table(tmp_path / "quiet", name), table(tmp_path / "noisy", name))


def test_a_fading_echo_sinks_into_the_noise_at_the_far_end(tmp_path):
    # Deep enough for the ringing to have died away.
    simulate(tmp_path, replace(ONE_LINE, thickness_m=(5.5, 1.5), fading_layer=1))
    _, strength = top_echo(tmp_path)
    assert np.median(strength[:20]) > 10
    assert np.median(strength[-10:]) < 4  # the peak of noise alone is two or three times the median


def test_a_pinched_out_layer_is_in_neither_the_logs_nor_the_truth(tmp_path):
    simulate(tmp_path, replace(ONE_LINE, soils=("sand", "silt", "gravel"), pinching_layer=2, window_ns=60))
    logged = table(tmp_path, "layers").groupby("hole").soil.agg(list)
    true = table(tmp_path, "stations").groupby("distance_m").layer.agg(list)
    assert (logged["L1-01"], true[0]) == (["sand", "gravel"], [1, 3])
    assert (logged["L1-10"], true[100]) == (["sand", "silt", "gravel"], [1, 2, 3])


def test_holes_can_stop_inside_the_last_layer(tmp_path):
    simulate(tmp_path, replace(ONE_LINE, holes_reach_rock=False, window_ns=60))
    clay = logs_beside_truth(tmp_path).query("soil == 'clay'")
    assert len(clay) == 10
    assert (clay.bottom_m < clay.bottom_m_true - 0.15).all()


@pytest.mark.parametrize(("drape", "slope"), [(0, 1), (1, 0)])
def test_the_top_layer_takes_up_the_relief_unless_it_is_draped(tmp_path, drape, slope):
    simulate(tmp_path, replace(TINY, line_length_m=100, trace_spacing_m=5, thickness_variation=0, drape=drape))
    logs = table(tmp_path, "layers").merge(table(tmp_path, "holes"))
    assert np.polyfit(logs.elevation_m, logs.bottom_m, 1)[0] == pytest.approx(slope, abs=0.1)


def test_a_random_field_has_the_matern_covariance():
    random, points_m = np.random.default_rng(0), np.array([[0, 0], [30, 40], [100, 0]])
    values = np.array([random_field(100, random).at(points_m) for _ in range(4000)])
    r = np.sqrt(5) * np.array([0, 1, 2])
    np.testing.assert_allclose(np.cov(values.T)[0], (1 + r + r**2 / 3) * np.exp(-r), atol=0.07)  # three standard errors


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"soils": ("sand", "peat")}, '"peat" is unknown'),
        ({"soils": ()}, "soils is empty"),
        ({"thickness_m": (2.0, 1.0)}, "one thickness for each soil"),
        ({"thickness_m": (0.0,)}, "from 0.15 to 30"),
        ({"antenna_mhz": 0}, "antenna_mhz is 0"),
        ({"noise": float("nan")}, "noise is nan"),
        ({"fading_layer": 2}, "from 1 to 1"),
        ({"pinching_layer": 1}, "bare rock"),
        ({"seed": -1}, "seed is -1"),
        ({"radar_format": "ids"}, "mala, pulseekko"),
        ({"hole_spacing_m": 50}, "closer together"),
        ({"sample_interval_ns": 2}, "1.25 or less"),
        ({"window_ns": 30}, "60 or more"),
        ({"window_ns": 2000, "sample_interval_ns": 0.1}, "20000 samples"),
    ],
)
def test_a_bad_design_is_refused_before_anything_is_written(tmp_path, change, message):
    with pytest.raises(InputError, match=message):
        simulate(tmp_path / "site", replace(TINY, **change))
    assert not (tmp_path / "site").exists()


@pytest.mark.parametrize(
    ("target", "message"),
    [(".", "not an empty folder"), ("notes", "not an empty"), ("notes/site", "cannot be written")],
)
def test_nothing_is_written_over_or_among_other_files(tmp_path, target, message):
    (tmp_path / "notes").write_text("mine")
    with pytest.raises(InputError, match=message):
        simulate(tmp_path / target, TINY)
    assert [path.name for path in tmp_path.iterdir()] == ["notes"]


@pytest.fixture
def design_from(monkeypatch):
    """The design that the command makes of some options."""
    designs, app = [], typer.Typer()
    monkeypatch.setattr(simulation, "simulate", lambda folder, design: designs.append(design))
    app.command()(simulate_command)

    def parse(options):
        CliRunner().invoke(app, ["site", *options.split()], catch_exceptions=False)
        return designs.pop()

    return parse


def test_the_command_has_the_defaults_of_the_python_api(design_from):
    assert design_from("") == SiteDesign()


def test_the_command_reads_lists_with_commas(design_from):
    design = design_from("--soils loess,Gravel --thickness-m 2,0.8 --lat-deg -23 --no-holes-reach-rock")
    assert design == SiteDesign(soils=("loess", "gravel"), thickness_m=(2, 0.8), lat_deg=-23, holes_reach_rock=False)
    with pytest.raises(InputError, match="numbers with commas"):
        design_from("--thickness-m 2;1")
