"""The set-up of Shapovalov et al. (2022) as gprMax simulated it, and an air-launched survey from our own wave model."""

import json
import shutil
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from synthetic import written
from typer.testing import CliRunner

import gprmap
from gprmap.air_launched.envelope import read_envelope
from gprmap.cli.main import app
from gprmap.geostats.estimate import rms
from gprmap.physics.layered_earth import DipolePair, Layers, layered_traces
from gprmap.physics.wavelets import ricker
from gprmap.radar.air_launched.exponential import fit_decay
from gprmap.radar.profile import Antenna

SERIES = Path(__file__).resolve().parents[2] / "sample_surveys" / "drainage"
TRUTH = pd.read_csv(SERIES / "truth.csv").dropna(subset="time_h")
ANTENNA, INTERVAL_NS = Antenna(1700, 0.06), 0.04


@pytest.fixture(scope="module")
def plate(tmp_path_factory):
    path = tmp_path_factory.mktemp("plate") / "plate.toml"
    gprmap.calibrate_plate(SERIES / "plate" / "heights.csv", out=path)
    return path


@pytest.fixture(scope="module")
def drained(plate):
    return gprmap.measure_drainage(SERIES / "series.csv", plate=plate)


def test_index_thickness_and_front_follow_the_truth(drained):
    assert drained.surface_index.to_numpy() == pytest.approx(TRUTH.surface_index, rel=0.03)
    assert drained.mean_index.to_numpy() == pytest.approx(TRUTH.mean_index, rel=0.03)
    assert drained.thickness_m.to_numpy() == pytest.approx(0.3, abs=0.01)
    assert drained.height_m.to_numpy() == pytest.approx(0.3, abs=0.002)
    assert drained.front_depth_m.to_numpy() == pytest.approx(TRUTH.front_depth_m, abs=0.01, nan_ok=True)
    assert "At 0, 5 h: Two echoes overlap" in drained.notes


def test_the_bottoms_echo_gives_the_conductivity_that_wetting_added(drained):
    added_s_m = 0.012 * (TRUTH.mean_index - 1.59)
    assert drained.conductivity_s_m.to_numpy() == pytest.approx(added_s_m, abs=0.003)


def test_the_papers_polynomial_descends_with_the_front_but_lies_too_deep(drained):
    miss_m = (drained.polynomial_front_depth_m.to_numpy() - TRUTH.front_depth_m)[:4]
    assert miss_m.between(0, 0.06).all()
    assert np.isnan(drained.polynomial_front_depth_m[-1])


def test_each_trace_of_dry_sand_gives_its_thickness(plate, tmp_path):
    said = CliRunner().invoke(
        app, f"air-launched {SERIES}/dry.sgy --plate {plate} --json --figure {tmp_path}/a.png".split()
    )
    values = json.loads(said.stdout)["values"]
    assert values["thickness_m"] == pytest.approx([0.3] * 4, abs=0.01)
    assert values["surface_index"] == pytest.approx([1.59] * 4, rel=0.03)


def test_with_no_plate_times_still_give_the_mean_and_the_rest_is_said_to_be_unknown():
    series = gprmap.measure_drainage(SERIES / "series.csv", thickness_m=0.3)
    assert series.mean_index.to_numpy() == pytest.approx(TRUTH.mean_index, rel=0.03)
    assert series.surface_index.isnull().all()
    assert "no metal-plate calibration" in series.notes


def test_a_wrong_height_in_the_plates_table_is_named(tmp_path):
    folder = shutil.copytree(SERIES / "plate", tmp_path / "plate")
    (folder / "heights.csv").write_text((folder / "heights.csv").read_text().replace("0.35", "0.38"))
    with pytest.raises(gprmap.InputError, match=r"35cm.sgy is listed at 0.38 m.* from 0.35 m"):
        gprmap.calibrate_plate(folder / "heights.csv")


def test_the_papers_plate_law_is_recovered_despite_a_blunder():
    height_m = np.arange(0.2, 0.56, 0.05)
    amplitude = 40_000 * np.exp(-2 * 1.76 * height_m) * np.where(height_m > 0.52, 1.5, 1)
    assert fit_decay(2 * height_m, amplitude) == pytest.approx((40_000, 1.76), rel=1e-3)


def test_the_envelopes_decay_with_depth_is_twice_the_attenuation():
    depth_m = (np.arange(600) - 50) * 0.002
    reading = read_envelope(np.exp(-2 * 6.0 * depth_m), 50, 200, 10, 0.3, 1e-6)
    assert reading.attenuation_np_m == pytest.approx(6, rel=1e-3)
    assert reading.reflectivity_slope_per_m == pytest.approx(12, rel=0.02)  # each G over all that follows it is 2p·dz


def from_the_air(height_m, thickness_m, permittivity, conductivity_s_m):
    ground = Layers(np.column_stack([height_m - 0.15, thickness_m]), permittivity, np.array(conductivity_s_m))
    return layered_traces(ground, DipolePair(0.06, 0.15), ricker(np.arange(300) * INTERVAL_NS - 1.3, 1400), INTERVAL_NS)


@pytest.fixture(scope="module")
def road(tmp_path_factory):
    """Two 12 m lines under a bouncing antenna, over a layer whose thickness and index both vary."""
    folder, along_m = tmp_path_factory.mktemp("road"), np.arange(61) * 0.2
    heights_m = np.array([0.2, 0.3, 0.4, 0.55])
    for height_m, trace in zip(heights_m, from_the_air(heights_m, 0 * heights_m, np.ones(3), [0, 0, 1e9]), strict=True):
        written(folder / f"plate{100 * height_m:.0f}.sgy", trace, INTERVAL_NS, ANTENNA)
    pd.DataFrame({"file": [f"plate{100 * h:.0f}.sgy" for h in heights_m], "height_m": heights_m}).to_csv(
        folder / "plate.csv"
    )
    truth = []
    for number, name in enumerate("AB"):
        index, thickness_m = 2.3 + 0.3 * np.sin(along_m / 2 + number), 0.3 + 0.03 * np.cos(along_m / 3)
        permittivity = np.column_stack([np.ones(61), index**2, np.full(61, 12)])
        traces = from_the_air(0.3 + 0.03 * np.sin(5 * along_m), thickness_m, permittivity, [0, 0.04, 0.02])
        traces += np.random.default_rng(number).normal(0, 2e-4 * np.abs(traces).max(), traces.shape)
        points_m = np.column_stack([400_000 + along_m, np.full(61, 4_300_000 + 3.0 * number)])
        written(folder / f"{name}.sgy", traces, INTERVAL_NS, ANTENNA, map_xy=points_m)
        truth.append(
            pd.DataFrame(
                {
                    "line": name,
                    "distance_m": along_m.round(1),
                    "n": index,
                    "h": thickness_m,
                    "x": points_m[:, 0],
                    "y": points_m[:, 1],
                }
            )
        )
    return folder, pd.concat(truth)


def mapped(road, out, settings):
    (road[0] / "survey.toml").write_text(
        f"crs = 32649\n[maps]\ncell_size_m = 0.5\nslice_edges_m = [0, 0.2]\n{settings}"
    )
    results = gprmap.run(road[0], out=out)
    return results, gpd.read_file(out / "survey.gpkg", layer="stations").query("layer == 1").merge(road[1])


def test_an_air_launched_survey_is_mapped_with_no_holes(road, tmp_path):
    results, stations = mapped(road, tmp_path, '[air_launched]\nplate = "plate.csv"\ndry_index = 1.6\n')
    assert len(stations) > 115
    assert rms(np.sqrt(stations.permittivity) / stations.n - 1) < 0.03
    assert rms(stations.bottom_m - stations.h) < 0.01
    assert rms(stations.water_content - (stations.n - 1.6) / 8) < 0.01
    assert {"water_content_layer1", "bottom_layer1", "water_content_topsoil"} < set(results.summary["maps"])
    assert not results.summary["skipped"]


def test_an_air_launched_survey_ties_to_holes(road, tmp_path):
    folder = shutil.copytree(road[0], tmp_path / "survey")
    holes = road[1][10::40].assign(hole=list("abc"), top_m=0, soil="sand").rename(columns={"h": "bottom_m"})
    holes[["hole", "x", "y"]].to_csv(folder / "holes.csv", index=False)
    holes[["hole", "top_m", "bottom_m", "soil"]].to_csv(folder / "layers.csv", index=False)
    _, stations = mapped((folder, road[1]), tmp_path / "out", '[air_launched]\nplate = "plate.csv"\n')
    assert rms(np.sqrt(stations.permittivity) / stations.n - 1) < 0.05
    assert stations.resistivity_ohm_m.median() == pytest.approx(25, rel=0.3)


def test_an_undeclared_air_launched_line_is_noticed(road, tmp_path):
    shutil.copy(road[0] / "A.sgy", tmp_path)
    assert any("looks air-launched" in warning for warning in gprmap.check(tmp_path).warnings)
