"""Overruling, tying and running again, on a small simulated site with holes."""

import shutil

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
import xarray as xr
from asking import ask, edit_horizon, horizons, levels, preview, stored
from scipy.signal import hilbert

import gprmap
from gprmap.core.reuse import Memory
from gprmap.core.work import Workers
from gprmap.server.protocol import shared

DESIGN = gprmap.SiteDesign(lines=2, line_length_m=60, line_spacing_m=30, hole_spacing_m=15, trace_spacing_m=1.0, seed=3)
QUICK = "[maps]\ncell_size_m = 4\nslice_edges_m = [0, 1]\n[topsoil]\nskip = true\n"
pytestmark = pytest.mark.usefixtures("blank_figures")


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    gprmap.simulate(folder := tmp_path_factory.mktemp("site") / "site", DESIGN)
    (folder / "survey" / "survey.toml").write_text(QUICK)
    return folder


@pytest.fixture
def survey(site, tmp_path):
    return shutil.copytree(site / "survey", tmp_path / "survey")


def test_the_lines_and_the_holes_are_placed_before_any_run(site):
    places = ask("describe_survey", site / "survey")["places"]
    truth = pd.read_csv(site / "truth" / "stations.csv").query("line == 'L1'")
    assert (places["crs"], len(places["holes"])) == ("EPSG:32649", 10)
    assert places["lines"][0]["points"][0] == pytest.approx(truth[["x", "y"]].iloc[0].tolist(), abs=0.5)


@pytest.mark.parametrize("factor", [64 / 39, 0.6])
def test_a_pick_beside_a_hole_moves_the_depth_and_says_that_the_log_gives_way(survey, factor):
    before, at_m = preview(survey, "L1"), 22
    twt_ns = levels(horizons(survey, "L1")[0], at_m)
    edit_horizon("add_seeds", survey, horizon=1, seeds=[["L1", at_m, factor * twt_ns]])
    after = preview(survey, "L1")
    assert levels(after["horizons"][0], at_m) / levels(before["horizons"][0], at_m) == pytest.approx(factor, rel=0.15)
    assert levels(after["horizons"][0], 52) == pytest.approx(levels(before["horizons"][0], 52), rel=0.05)
    assert after["overruled"] == []
    assert (
        "Layer 1: the log and your picks disagree at L1-02. Your picks are used there, and the log is not."
        in after["notes"]
    )


@pytest.mark.slow
def test_a_pick_that_a_setting_overrules_is_the_runs_first_warning(survey):
    (survey / "survey.toml").write_text(QUICK + '[ground]\nmethod = "drilling"')
    (survey / "picks.csv").write_text("line,layer,distance_m,twt_ns\nL1,1,30,64\n")
    first = gprmap.run(survey).summary["warnings"][0]
    assert first.startswith("L1: your pick of layer 1 at 30 m (64 ns, where the result has ")
    assert first.endswith('is not followed. The setting method = "drilling" uses no echoes.')


def test_a_horizon_that_is_carried_to_a_crossing_line_meets_it_there(survey):
    edit_horizon("add_horizon", survey, name="Fault")
    edit_horizon("draw_stretch", survey, line="L1", horizon="Fault", points=[[10, 20], [50, 28]])
    (crossing,) = ask("line_horizons", survey, line="L1")["crossings"]
    assert (crossing["line"], crossing["there_ns"][2]) == ("X1", None)
    edit_horizon("add_seeds", survey, horizon="Fault", seeds=[["X1", crossing["there_m"], crossing["here_ns"][2]]])
    (crossing,) = ask("line_horizons", survey, line="L1")["crossings"]
    assert crossing["there_ns"][2] == pytest.approx(18 + crossing["distance_m"] / 5, abs=0.3)


def test_a_synthetic_trace_has_the_recorded_echos_time_and_polarity(site):
    for hole in ("L1-01", "L1-03"):
        tie = ask("hole_tie", site / "survey", line="L1", hole=hole)
        (time_ns, synthetic), (_, recorded) = np.transpose(tie["synthetic"]), np.transpose(tie["recorded"])
        peak = np.argmax(np.abs(synthetic))
        assert time_ns[np.argmax(np.abs(hilbert(synthetic)))] == pytest.approx(tie["beds"][0][0], abs=2)
        assert synthetic[peak] * recorded[peak] > 0.5
        assert tie["correlation"] > 0.7
        assert abs(tie["late_ns"]) < 2  # a fifth of a period


def test_a_hole_that_ends_on_an_interface_ties_to_that_echo(site, survey):
    whole = ask("hole_tie", site / "survey", line="L1", hole="L1-01")
    beds, samples = pd.read_csv(survey / "layers.csv").query("soil == 'sand'"), pd.read_csv(survey / "samples.csv")
    beds.to_csv(survey / "layers.csv", index=False)
    in_sand = samples.depth_m < samples.hole.map(beds.set_index("hole").bottom_m)
    samples[in_sand].to_csv(survey / "samples.csv", index=False)
    tie = ask("hole_tie", survey, line="L1", hole="L1-01")
    assert "ends on an interface" in tie["notes"][-1]
    assert tie["correlation"] > 0.7
    assert tie["late_ns"] == pytest.approx(whole["late_ns"], abs=1)


def test_regrouping_keeps_each_pick_on_its_interface_and_tells_of_those_that_go(survey):
    (survey / "picks.csv").write_text("line,layer,distance_m,twt_ns\nL1,1,5,45\nL1,2,30,90\n")
    (survey / "survey.toml").write_text(QUICK + '[ground]\nwater_table = "none"')
    message = ask("regroup", survey, grouping={"clay": "Cover", "sand": "Cover"})["message"]
    assert "1 of your picks" in message
    assert gprmap.check(survey).soils == ("cover",)
    assert pd.read_csv(survey / "picks.csv").to_numpy().tolist() == [["L1", 1, 30, 90]]


@pytest.mark.slow
def test_running_again_redoes_only_the_edited_line_and_equals_a_fresh_run(survey, tmp_path, monkeypatch):
    news = []
    monkeypatch.setattr(shared, "tell", lambda item: news.append((item, (tmp_path / "again" / "report.pdf").exists())))
    monkeypatch.setattr(shared, "workers", Workers(progress=lambda *step: news.append(step), memory=Memory()))
    first_map = {"first_map": "water_content_layer1", "first_path": tmp_path / "first.tif"}
    ask("run_survey", survey, out=tmp_path / "before", **first_map)
    edit_horizon("add_seeds", survey, horizon=1, seeds=[["L2", 10, levels(horizons(survey, "L2")[0], 10) + 3]])
    edit_horizon("erase_stretch", survey, line="L2", horizon=2, ends_m=[40, 50])
    ask("add_horizon", survey, name="Deep", shown=[])
    ask("draw_stretch", survey, line="L2", horizon="Deep", points=[[10, 20], [30, 20]], shown=[])
    news.clear()
    ask("run_survey", survey, out=tmp_path / "again", **first_map)
    totals = {item[0]: item[2] for item in news if len(item) == 3}
    assert totals["Tracking interfaces"] == totals["Tracking without the held-out holes"] == 1
    assert not totals.keys() & {"Reading radar files", "Finding interfaces", "Finding hyperbolas"}
    assert ({"mapped": str(tmp_path / "again")}, False) in news

    fresh = gprmap.run(survey, out=tmp_path / "fresh")
    for name in ["stations.csv", *(f"maps/{name}.tif" for name in fresh.summary["maps"])]:
        assert (tmp_path / "again" / name).read_bytes() == (fresh.folder / name).read_bytes(), name
    assert sorted(path.name for path in (tmp_path / "again").rglob("*")) == sorted(
        path.name for path in fresh.folder.rglob("*")
    )
    with (
        rasterio.open(tmp_path / "first.tif") as first,
        rasterio.open(fresh.folder / "maps" / "water_content_layer1.tif") as last,
    ):
        assert np.array_equal(first.read(), last.read(), equal_nan=True)

    stations = (
        gpd.read_file(fresh.folder / "survey.gpkg", layer="stations")
        .query("line == 'L2'")
        .set_index(["layer", "distance_m"])
    )
    assert stations.twt_ns[1].to_numpy() == pytest.approx(levels(horizons(survey, "L2")[0], stations.twt_ns[1].index))
    assert (np.isnan(stations.twt_ns[2, 45]), stations.quality[2, 45], stations.bottom_m[2, 45] > 0) == (True, 0, True)
    marker = gpd.read_file(fresh.folder / "survey.gpkg", layer="markers").set_index("distance_m")
    path_m = (20 - fresh.summary["time_offset_ns"]) * stations.velocity_m_ns[1, 20]
    assert (marker.index[0], marker.index[-1]) == (10, 30)
    assert marker.depth_m[20] == pytest.approx(np.sqrt(path_m**2 - 1) / 2, rel=1e-3)
    assert "picked horizons on L2; erased parts of horizons on L2." in (fresh.folder / "report.html").read_text()
    assert xr.load_dataset(fresh.folder / "sections" / "L2.nc").marker_name.item() == "Deep"
    assert levels(stored(fresh.folder, "L2", "radargram", "depth")["horizons"][2], 20) == pytest.approx(
        marker.depth_m[20]
    )


def test_a_radar_file_or_a_table_that_changes_is_read_again(survey):
    before = preview(survey, "L1")
    samples = pd.read_csv(survey / "samples.csv")
    samples.assign(wet_g=samples.wet_g + 3).to_csv(survey / "samples.csv", index=False)
    assert (
        np.nanmean(preview(survey, "L1")["values"] - before["values"][:, : preview(survey, "L1")["values"].shape[1]])
        > 0.02
    )
    shutil.copy(survey / "radar" / "L2.rd3", survey / "radar" / "L1.rd3")
    twt_ns = [levels(horizons(survey, line)[0], [10, 50]) for line in ("L1", "L2")]
    assert twt_ns[0] == pytest.approx(twt_ns[1], abs=1)
