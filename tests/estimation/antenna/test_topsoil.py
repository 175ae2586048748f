"""The early-time inversion at the geometry of Oden et al. (2008), on traces that gprMax simulated."""

import json
from itertools import product
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from synthetic import written
from typer.testing import CliRunner

import gprmap
from gprmap.cli.main import app
from gprmap.estimation.antenna import catalogue
from gprmap.geostats.estimate import rms
from gprmap.physics.layered_earth import DipolePair, Layers, layered_traces
from gprmap.physics.wavelets import ricker
from gprmap.radar.profile import Antenna

ANTENNA, INTERVAL_NS = Antenna(50, 1.13), 0.8
IN_AIR, *GROUNDS = np.loadtxt(Path(__file__).parent / "gprmax" / "first_arrivals.csv", delimiter=",")
NAMES = ["permittivity", "conductivity_s_m", "height_m"]


def record(path, traces):
    return written(path, traces, INTERVAL_NS, ANTENNA)


def modelled(height_m, permittivity, conductivity_s_m, thickness_m=()):
    ground = Layers(np.array(thickness_m), np.atleast_1d(permittivity), np.atleast_1d(conductivity_s_m))
    return layered_traces(
        ground, DipolePair(1.13, height_m), ricker(np.arange(112) * INTERVAL_NS - 34, 42), INTERVAL_NS
    )


@pytest.fixture(scope="module")
def air(tmp_path_factory):
    return record(tmp_path_factory.mktemp("shot") / "air.sgy", IN_AIR[3:])


def noisy(path, ground, count):
    """As in the paper, the noise's norm is 5% of the trace's over its first 30 ns."""
    trace, random = ground[3:], np.random.default_rng(0)
    return record(path, trace + random.normal(0, 0.05 * rms(trace[28:66]), (count, len(trace))))


def test_gprmax_grounds_are_recovered_under_noise_with_honest_errors(air, tmp_path):
    topsoils = [gprmap.measure_topsoil(noisy(tmp_path / "a.sgy", ground, 20), air_shot=air) for ground in GROUNDS]
    for column, (name, limit) in enumerate(zip(NAMES, [1.0, 0.003, 0.006], strict=True)):
        misses = np.concatenate(
            [topsoil[name] - ground[column] for topsoil, ground in zip(topsoils, GROUNDS, strict=True)]
        )
        assert np.isfinite(misses).all()
        assert rms(misses) < limit
        assert 0.5 < rms(misses) / rms(np.concatenate([topsoil[f"{name}_sd"] for topsoil in topsoils])) < 1.5


@pytest.mark.parametrize(("attributes", "search"), [("hilbert", "exhaustive"), ("spectral", "gauss_newton")])
def test_the_papers_attributes_and_search_meet_its_accuracy_at_a_known_height(air, tmp_path, attributes, search):
    ground, path = GROUNDS[3], noisy(tmp_path / "a.sgy", GROUNDS[3], 8)
    topsoil = gprmap.measure_topsoil(path, air_shot=air, height_m=ground[2], attributes=attributes, search=search)
    assert rms(topsoil.permittivity - ground[0]) < 1.9
    assert rms(topsoil.conductivity_s_m - ground[1]) < 0.0044
    assert topsoil.height_m.to_numpy() == pytest.approx(ground[2])


def test_a_shot_over_metal_calibrates_and_layered_ground_is_flagged(tmp_path):
    metal = record(tmp_path / "metal.sgy", 300 * modelled(0.4, 1.0, 1e7))
    layered = modelled(0.05, [4.0, 1.0], [0, 1e7], [0.5])
    line = record(tmp_path / "line.sgy", 300 * np.array([*[modelled(0.05, 9.0, 0.01)] * 7, layered]))
    options = f"--metal-shot {metal} --metal-height-m 0.4 --out {tmp_path}/a.csv --figure {tmp_path}/a.png --json"
    said = json.loads(CliRunner().invoke(app, ["topsoil", str(line), *options.split()]).stdout)
    topsoil = pd.read_csv(tmp_path / "a.csv")
    assert topsoil.no_solution.tolist() == [0] * 7 + [1]
    assert topsoil.loc[0, NAMES].tolist() == pytest.approx([9, 0.01, 0.05], rel=0.1)
    assert topsoil.loc[7, NAMES].isna().all()
    assert "No model fits 1 of 8" in said["notes"][0]


def test_a_catalogue_from_elsewhere_is_used_and_must_be_a_full_grid(tmp_path):
    nodes = list(product([4.0, 6.0, 9.0, 13.0, 18.0, 25.0], [0, 0.01, 0.025, 0.05], [0.02, 0.07, 0.12]))
    record(tmp_path / "all.sgy", [modelled(height_m, *ground) for *ground, height_m in nodes])
    table = pd.DataFrame(nodes, columns=NAMES).assign(file="all.sgy", trace=np.arange(len(nodes)) + 1)
    table.to_csv(tmp_path / "catalogue.csv", index=False)
    line = record(tmp_path / "line.sgy", modelled(0.05, 11.0, 0.018))
    topsoil = gprmap.measure_topsoil(line, catalogue=tmp_path / "catalogue.csv").isel(trace=0)
    assert [float(topsoil[name]) for name in NAMES] == pytest.approx([11, 0.018, 0.05], rel=0.12)
    table[1:].to_csv(tmp_path / "catalogue.csv", index=False)
    with pytest.raises(gprmap.InputError, match="not a full grid"):
        gprmap.measure_topsoil(line, catalogue=tmp_path / "catalogue.csv")


def test_with_no_calibration_it_says_what_is_needed(tmp_path):
    with pytest.raises(gprmap.InputError, match="Give a shot in air or over metal"):
        gprmap.measure_topsoil(record(tmp_path / "line.sgy", GROUNDS[0][3:]))


def test_the_catalogue_is_read_from_the_cache_and_a_broken_one_is_made_again(tmp_path, monkeypatch):
    monkeypatch.setenv("GPRMAP_CACHE", str(tmp_path))
    build = catalogue.modelled_catalogue.__wrapped__
    first = build(ANTENNA).spectra
    (path,) = tmp_path.iterdir()
    np.save(path, 2 * first)
    assert np.array_equal(build(ANTENNA).spectra, 2 * first)
    path.write_bytes(path.read_bytes()[:500])
    assert np.array_equal(build(ANTENNA).spectra, first)


@pytest.mark.parametrize("shots", ['air_shot = "shot.rd3"', 'metal_shot = "shot.rd3"\nmetal_height_m = 0.5'])
def test_a_shot_in_the_settings_gives_a_run_with_no_holes_its_topsoil(tmp_path, shots):
    """Each half of the line has its own ground. gprMax did not simulate metal, so that case is from our model."""
    grounds = np.repeat(GROUNDS[0:4:3], 30, axis=0)
    if "air" in shots:
        traces, shot = grounds[:, 3:], IN_AIR[3:]
    else:
        traces = np.repeat([modelled(ground[2], *ground[:2]) for ground in GROUNDS[0:4:3]], 30, axis=0)
        shot = modelled(0.5, 1.0, 1e7)
    gain = 20_000 / max(np.abs(traces).max(), np.abs(shot).max())
    traces = np.pad(gain * traces, ((0, 0), (0, 200))) + np.random.default_rng(0).normal(0, 5, (60, 312))
    written(tmp_path / "L1.rd3", traces, INTERVAL_NS, ANTENNA, trace_spacing_m=1.0)
    written(tmp_path / "shot.rd3", gain * shot, INTERVAL_NS, ANTENNA)
    (tmp_path / "survey.toml").write_text(f"[topsoil]\n{shots}\n")
    results = gprmap.run(tmp_path)
    assert list(results.summary["lines"]) == ["L1"]
    assert results.summary["topsoil"]["basis"] == "the first arrivals, calibrated by a shot"
    topsoil = gpd.read_file(results.folder / "survey.gpkg", layer="topsoil").set_index("distance_m")
    assert topsoil.permittivity[[10, 50]].tolist() == pytest.approx([5.3, 13.4], abs=1.0)
