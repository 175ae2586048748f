"""Runs of a small simulated site, with parts of its input missing or changed."""

import json
import os
import shutil
import sys
from dataclasses import replace
from datetime import date
from html import escape

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
import xarray as xr
from asking import edit_horizon, horizons, levels, stored
from pypdf import PdfReader

import gprmap

pytestmark = pytest.mark.slow  # whole runs

DESIGN = gprmap.SiteDesign(
    soils=("sand",), lines=2, line_length_m=60, line_spacing_m=30, hole_spacing_m=15, trace_spacing_m=1.0, seed=3
)
COARSE = "[maps]\ncell_size_m = 4\nslice_edges_m = [0, 1]\n"


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site") / "site"
    gprmap.simulate(folder, DESIGN)
    (folder / "survey" / "survey.toml").write_text(COARSE)
    return folder


@pytest.fixture(scope="module")
def first(site):
    return gprmap.run(site / "survey")


@pytest.fixture
def survey(site, first, tmp_path):
    """A copy, with the first run's results inside it."""
    return shutil.copytree(site / "survey", tmp_path / "survey")


def stations_of(results):
    return gpd.read_file(results.folder / "survey.gpkg", layer="stations")


def beside(stations, truth):
    """Each station with the nearest true point of its line."""
    tables = (table.astype({"line": object}).sort_values("distance_m") for table in (stations, truth))
    return pd.merge_asof(*tables, on="distance_m", by="line", direction="nearest", suffixes=("", "_true"))


def remove(survey, *patterns):
    for pattern in patterns:
        for path in survey.glob(pattern):
            path.unlink()


def test_the_written_settings_repeat_the_run_on_any_number_of_cores(first, survey, gprmap_command):
    shutil.copy(first.folder / "settings.toml", survey / "survey.toml")
    done = gprmap_command("run", survey, "--jobs", 2, "--progress", "json")
    again = gprmap.Results(survey / "results", json.loads((survey / "results" / "summary.json").read_bytes()))
    pd.testing.assert_frame_equal(stations_of(again), stations_of(first), check_exact=True)
    assert not any(name.startswith("results") for name in again.summary["inputs"])
    steps = [json.loads(line) for line in done.stderr.splitlines()]
    assert steps[-1]["done"] == steps[-1]["total"]


@pytest.mark.skipif(sys.platform != "linux", reason="other systems do not allow these file names")
def test_odd_names_in_a_read_only_folder_stay_text_everywhere(first, survey, tmp_path):
    shutil.rmtree(survey / "results")
    soil, line = '<img src=x>"砂" $a^$/=', "=..<b>线 $1"
    for old, new in (("L1", line), ("L2", os.fsdecode(b"caf\xe9"))):
        for path in list(survey.glob(f"radar/{old}.*")):
            path.rename(path.with_stem(new))
    with pd.ExcelWriter(survey / "钻孔.xlsx") as workbook:
        for name in ("holes", "layers", "samples"):
            table = pd.read_csv(survey / f"{name}.csv").replace({"sand": soil, "L1-01": "../Скв&1"})
            table.to_excel(workbook, sheet_name=name, index=False)
    remove(survey, "*.csv")
    for path in [survey, *survey.rglob("*")]:
        path.chmod(0o555)
    before = set(tmp_path.rglob("*"))
    results = gprmap.run(survey, out=tmp_path / "out")

    assert all(path.is_relative_to(results.folder) for path in set(tmp_path.rglob("*")) - before)
    stations, html = stations_of(results), (results.folder / "report.html").read_text(encoding="utf-8")
    assert set(stations.soil) == {soil}
    assert np.sort(stations.water_content) == pytest.approx(np.sort(stations_of(first).water_content), abs=0.003)
    assert escape(soil) in html
    assert not any(tag in html for tag in ("<img src=x", "<b>"))
    assert "砂" in PdfReader(results.folder / "report.pdf").pages[0].extract_text()
    assert f"'{line}" in set(pd.read_csv(results.folder / "stations.csv").line)


@pytest.mark.usefixtures("blank_figures")
def test_a_failed_run_leaves_the_earlier_results_whole(survey):
    def files():
        return {path: path.read_bytes() for path in (survey / "results").rglob("[!.]*") if path.is_file()}

    def interrupt(step, done, _):
        if step == "Drawing sections" and done == 2:
            raise KeyboardInterrupt

    before = files()
    with pytest.raises(KeyboardInterrupt):
        gprmap.run(survey, progress=interrupt)
    assert files() == before


@pytest.mark.usefixtures("blank_figures")
def test_with_no_samples_topps_curve_is_used_and_said(survey):
    remove(survey, "samples.csv")
    results = gprmap.run(survey)
    stations = stations_of(results)
    topp = (
        -0.053
        + 0.0292 * stations.permittivity
        - 0.00055 * stations.permittivity**2
        + 0.0000043 * stations.permittivity**3
    )
    assert stations.water_content.to_numpy() == pytest.approx(topp.to_numpy(), abs=5e-4)  # but for the loss correction
    assert stations.water_content_sd.min() > 0.03
    assert any("Topp's curve, which is not calibrated" in warning for warning in results.summary["warnings"])
    report = (results.folder / "report.html").read_text(encoding="utf-8")
    assert not any(words in report for words in ("Samples calibrate it", "drill samples alone", "weighted mean"))


@pytest.mark.usefixtures("blank_figures")
def test_a_run_that_uses_no_radar_says_so_and_passes_no_verdict_on_it(survey):
    (survey / "survey.toml").write_text(COARSE + '[ground]\nmethod = "drilling"')
    results = gprmap.run(survey)
    report = (results.folder / "report.html").read_text(encoding="utf-8")
    assert results.summary["layers"][0]["held_out"]["against_drilling"] is None
    assert "The radar was not used" in report
    assert "adds nothing" not in report


@pytest.mark.usefixtures("blank_figures")
def test_unsampled_rock_at_the_foot_of_the_logs_takes_nothing_from_the_soil_above(first, survey):
    logs = pd.read_csv(survey / "layers.csv")
    rock = logs.assign(top_m=logs.bottom_m, bottom_m=logs.bottom_m + 0.3, soil="sandstone")
    pd.concat([logs, rock]).to_csv(survey / "layers.csv", index=False)
    results, columns = gprmap.run(survey), ["water_content", "resistivity_ohm_m"]
    sand, rock = (stations_of(results).query(f"layer == {k}")[columns] for k in (1, 2))
    assert sand.mean().to_numpy() == pytest.approx(stations_of(first)[columns].mean().to_numpy(), rel=0.3)
    assert rock.water_content.isna().all()
    assert "water_storage" in results.summary["maps"]


@pytest.mark.usefixtures("blank_figures")
def test_a_saved_calibration_stands_in_for_samples(first, survey):
    remove(survey, "samples.csv")
    shutil.copy(first.folder / "calibration.toml", survey / "sand.toml")
    (survey / "survey.toml").write_text(COARSE + '[ground]\ncalibration = "sand.toml"\n')
    stations = stations_of(gprmap.run(survey))
    assert stations.water_content.mean() == pytest.approx(
        stations_of(first).water_content.mean(), abs=0.007
    )  # time zero is less sure
    assert 0.012 < stations.water_content_sd.median() < 0.025


@pytest.mark.usefixtures("blank_figures")
def test_stations_outside_the_water_models_range_are_marked(site, survey):
    truth = pd.read_csv(site / "truth" / "stations.csv")
    limit = truth.permittivity.median()
    (survey / "sand.toml").write_text(
        f'format_version = 1\n[soils.sand]\nmodel = "line"\ncoefficients = [-0.2, 0.12]\n'
        f"permittivity_range = [2.0, {limit}]\nporosity = 0.4\nlevel_sd = 0.002\nslope_sd = 0.006\n"
    )
    (survey / "survey.toml").write_text(COARSE + '[ground]\ncalibration = "sand.toml"\n')
    results = gprmap.run(survey)
    stations = beside(stations_of(results), truth)
    assert (stations.extrapolated == ((0.299792458 / stations.velocity_m_ns) ** 2 > limit)).all()
    assert 0.1 < stations.extrapolated.mean() < 0.9
    assert stations[stations.extrapolated].permittivity_true.mean() > limit
    assert any("outside the range that the water model" in warning for warning in results.summary["warnings"])


@pytest.mark.usefixtures("blank_figures")
def test_last_bottom_makes_an_echoing_bottom_the_end_of_the_holes(first, survey):
    (survey / "survey.toml").write_text(COARSE + '[ground]\nlast_bottom = "end_of_hole"\n')
    results = gprmap.run(survey)
    assert [run.summary["layers"][0]["bottom"] for run in (first, results)] == ["interface", "end_of_hole"]
    assert stations_of(results).twt_ns.isna().all()
    assert set(stations_of(results).basis) == {"the samples"}


@pytest.mark.usefixtures("blank_figures")
def test_last_bottom_makes_an_interface_of_holes_that_all_end_at_one_depth(first, survey):
    logs = pd.read_csv(survey / "layers.csv")
    logs.assign(bottom_m=round(logs.bottom_m.mean(), 1)).to_csv(survey / "layers.csv", index=False)
    assert gprmap.run(survey).summary["layers"][0]["bottom"] == "end_of_hole"
    (survey / "survey.toml").write_text(COARSE + '[ground]\nlast_bottom = "interface"\n')
    results = gprmap.run(survey)
    assert results.summary["layers"][0]["bottom"] == "interface"
    assert np.abs(stations_of(results).twt_ns - stations_of(first).twt_ns).median() < 0.5


def test_an_assumed_velocity_gives_depths_and_no_water_content(first, survey):
    remove(survey, "*.csv")
    (survey / "survey.toml").write_text(COARSE + "[ground]\nvelocity_m_ns = 0.125\nreflectors = 1\n")
    results = gprmap.run(survey)
    stations = stations_of(results)
    assert np.abs(stations.twt_ns - stations_of(first).twt_ns).median() < 1  # the strongest reflector is the logged one
    assert stations.bottom_m.to_numpy() == pytest.approx(np.sqrt((0.125 * stations.twt_ns) ** 2 - 1) / 2, abs=1e-3)
    assert stations[["permittivity", "water_content"]].isna().all(axis=None)
    assert {path.name for path in (results.folder / "maps").glob("*layer*.tif")} == {"bottom_layer1.tif"}
    assert stations.resistivity_ohm_m.nunique() == 1  # the decay alone supports no pattern
    with xr.open_dataset(results.folder / "sections" / "L1.nc") as section:
        assert section.water_content.isnull().all()


@pytest.mark.usefixtures("blank_figures")
def test_samples_without_logs_still_give_water_content(site, survey):
    remove(survey, "layers.csv")
    stations = stations_of(gprmap.run(survey)).query("layer == 1")
    assert stations.water_content.mean() == pytest.approx(
        pd.read_csv(site / "truth" / "stations.csv").water_content.mean(), abs=0.01
    )
    assert set(stations.basis) == {"the samples"}


def test_with_no_coordinates_there_are_sections_and_no_maps_and_a_bad_line_is_skipped(survey):
    remove(survey, "*.csv", "radar/*.cor")
    (survey / "radar" / "L2.rd3").write_bytes(b"")
    results = gprmap.run(survey)
    assert (results.folder / "sections" / "L1.png").exists()
    assert not list(results.folder.glob("maps/*"))
    assert results.summary["warnings"][0].startswith("L2 was skipped")
    assert "L2 was skipped" in (results.folder / "report.html").read_text(encoding="utf-8")
    with pytest.raises(gprmap.InputError, match="the file is empty"):
        gprmap.run(survey, strict=True)


@pytest.mark.usefixtures("blank_figures")
def test_paths_pass_through_a_users_pick_and_the_crossing_line_follows(first, survey):
    stations = stations_of(first)
    on_l1, across = stations[stations.line == "L1"], stations[~stations.line.isin(["L1", "L2"])]
    at = on_l1.loc[on_l1.distance(across.union_all()).idxmin()]
    (survey / "picks.csv").write_text(f"line,layer,distance_m,twt_ns\nL1,1,{at.distance_m},{at.twt_ns - 9}\n")
    moved = stations_of(gprmap.run(survey))
    assert moved.twt_ns[at.name] == pytest.approx(at.twt_ns - 9, abs=0.05)
    assert moved.twt_ns[across.distance(at.geometry).idxmin()] == pytest.approx(at.twt_ns - 9, abs=2)


def test_results_are_never_written_over_the_input(survey):
    with pytest.raises(gprmap.InputError, match="own input"):
        gprmap.run(survey, out=survey)
    with pytest.raises(gprmap.InputError, match="results folder"):
        gprmap.run(survey / "results")


def test_a_cell_size_that_would_fill_the_memory_is_refused_at_once(survey):
    (survey / "survey.toml").write_text("[maps]\ncell_size_m = 0.0001\n")
    assert "cell_size_m" in gprmap.check(survey).problems[0]


def test_frenke_runs_as_it_is_and_says_what_is_uncalibrated(shared, tmp_path):
    results = gprmap.run(shared / "real" / "frenke", crs="EPSG:2056", out=tmp_path)
    stations = stations_of(results).to_crs(4326)
    assert stations.total_bounds == pytest.approx([7.733, 47.462, 7.733, 47.462], abs=0.003)
    assert (tmp_path / "maps" / "bottom_layer1.tif").exists()
    assert not list(tmp_path.glob("maps/resistivity*"))
    assert "nothing is calibrated" in results.summary["warnings"][0]


def test_tracking_one_line_again_repeats_the_run_and_then_follows_a_new_pick(first, survey):
    ran = stations_of(first).query("line == 'L1'")
    assert levels(horizons(survey, "L1")[0], ran.distance_m) == pytest.approx(ran.twt_ns.to_numpy(), abs=0.05)
    edit_horizon("add_seeds", survey, horizon=1, seeds=[["L1", 20.0, 70.0]])
    assert levels(horizons(survey, "L1")[0], 20) == pytest.approx(70, abs=0.05)
    assert pd.read_csv(survey / "picks.csv").to_numpy().tolist() == [["L1", 1, 20, 70]]


@pytest.mark.parametrize("axis", ["time", "depth", "elevation"])
def test_on_each_axis_the_logs_the_picks_and_the_image_meet(first, axis):
    view = stored(first.folder, "L1", "water_content", axis)
    for hole in view["holes"]:
        picked = levels(view["horizons"][0], hole["distance_m"])
        column = view["colours"][np.argmin(np.abs(view["columns"] - hole["distance_m"]))]
        painted_to = view["rows"][np.flatnonzero(column != 255)[-1]]
        # A log's own error and a pixel or two: 0.12 m, which is 2 ns in this sand.
        assert [hole["levels"][1], painted_to] == pytest.approx([picked] * 2, abs=2 if axis == "time" else 0.12)
    assert len(view["holes"]) == 4


@pytest.mark.usefixtures("blank_figures")
def test_measured_resistivities_set_the_level_even_on_a_gained_line(site, first, survey):
    # Twice the truth stands for a gain that the first arrivals give wrongly.
    truth = pd.read_csv(site / "truth" / "stations.csv")
    holes = gpd.read_file(first.folder / "survey.gpkg", layer="holes")
    nearest = [np.hypot(truth.x - hole.x, truth.y - hole.y).idxmin() for hole in holes.geometry]
    measured = pd.DataFrame(
        {"hole": holes.hole, "depth_m": 1.2, "Resistivity (Ω·m)": 2 * truth.resistivity_ohm_m[nearest].to_numpy()}
    )
    pd.concat([pd.read_csv(survey / "samples.csv"), measured]).to_csv(survey / "samples.csv", index=False)
    (survey / "survey.toml").write_text(COARSE + "[lines.L2]\ngained = true\n")
    results = gprmap.run(survey)
    stations = beside(stations_of(results), truth)
    ratio = stations.resistivity_ohm_m / stations.resistivity_ohm_m_true
    assert ratio[stations.line == "L1"].median() == pytest.approx(2, rel=0.15)
    assert ratio[stations.line == "L2"].median() == pytest.approx(2, rel=0.15)
    assert results.summary["layers"][0]["resistivity"]["held_out"]["n_holes"] == len(holes)
    assert "Measurements alone" in (results.folder / "report.html").read_text(encoding="utf-8")
    assert "measured resistivities" in results.summary["layers"][0]["resistivity_basis"]


def test_the_papers_resistivity_is_a_setting_that_needs_no_holes(survey):
    remove(survey, "*.csv")
    (survey / "survey.toml").write_text(COARSE + '[resistivity]\nmethod = "arevalo_lomas"\n')
    results = gprmap.run(survey)
    stations = stations_of(results).dropna(subset="resistivity_ohm_m")
    assert len(stations) > 30
    assert stations.resistivity_ohm_m.to_numpy() == pytest.approx(45 / stations.attenuation_np_m.to_numpy() ** 1.15)
    assert "Arévalo-Lomas" in results.summary["layers"][0]["resistivity_basis"]


@pytest.mark.usefixtures("blank_figures")
def test_a_repeat_shows_no_false_change_and_none_at_all_where_it_saw_only_noise(first, tmp_path):
    gprmap.simulate(tmp_path / "later", replace(DESIGN, visit=1, line_offset_m=1.5, reversed_lines=True))
    (tmp_path / "later" / "survey" / "survey.toml").write_text(f"baseline = '{first.folder}'\n{COARSE}")
    records = tmp_path / "later" / "survey" / "radar" / "L2.rd3"
    traces = np.fromfile(records, "<i2").reshape(61, -1)
    deep = np.s_[:, traces.shape[1] // 4 :]
    traces[deep] = np.random.default_rng(0).normal(0, traces[:, -20:].std(axis=1).mean(), traces[deep].shape)
    traces.tofile(records)
    later = gprmap.run(tmp_path / "later" / "survey")
    (change,) = gprmap.compare([first.folder, later.folder], out=tmp_path / "change").summary["changes"]
    assert change["drying_area_m2"] + change["wetting_area_m2"] < 0.1 * change["area_m2"]
    assert change["detectable_change"] < 0.02  # the doubt where nothing is measured
    on_l2 = stations_of(first).query("line == 'L2' and distance_m < 10").geometry
    with rasterio.open(tmp_path / "change" / "maps" / "water_content_change_layer1.tif") as raster:
        assert np.isnan(list(raster.sample(shapely.get_coordinates(on_l2)))).all()
    with pytest.raises(gprmap.InputError, match="holds a survey's results"):
        gprmap.compare([first.folder, later.folder], out=later.folder)
    with pytest.raises(gprmap.InputError, match="out of order"):
        gprmap.compare([first.folder, later.folder], out=tmp_path / "a", dates=[date(2026, 5, 1), date(2026, 4, 1)])


@pytest.mark.usefixtures("blank_figures")
def test_two_drilled_runs_on_the_same_lines_are_compared_by_their_echoes(first, survey, tmp_path):
    gprmap.simulate(tmp_path / "later", replace(DESIGN, visit=1, drying=0.04))
    shutil.copytree(tmp_path / "later" / "survey" / "radar", survey / "radar", dirs_exist_ok=True)
    later = gprmap.run(survey)
    assert later.summary["baseline"] is None
    results = gprmap.compare([first.folder, later.folder], out=tmp_path / "change")
    truth = pd.read_csv(tmp_path / "later" / "truth" / "stations.csv")
    change = gpd.read_file(results.folder / "change.gpkg", layer="stations")
    change = beside(change, truth)
    assert change.water_content_change.notna().mean() > 0.7  # it is blank where an echo is unclear
    change = change.dropna(subset="water_content_change")
    miss = change.water_content_change - change.water_content_change_true
    assert change.water_content_change_true.min() < -0.03
    assert np.sqrt(np.mean(miss**2)) < 0.004  # the most that docs/monitoring.md gives for sand
    assert np.mean(np.abs(miss) < 1.96 * change.water_content_change_sd) > 0.88


@pytest.mark.usefixtures("blank_figures")
def test_two_drilled_runs_on_other_lines_are_compared_by_subtracting_their_maps(first, tmp_path):
    gprmap.simulate(tmp_path / "later", replace(DESIGN, cross_lines=0, line_offset_m=8))
    survey = tmp_path / "later" / "survey"
    samples = pd.read_csv(survey / "samples.csv")
    samples.assign(wet_g=samples.wet_g + 0.03 * samples.volume_cm3).to_csv(survey / "samples.csv", index=False)
    (survey / "survey.toml").write_text(COARSE)
    later = gprmap.run(survey)
    results = gprmap.compare([first.folder, later.folder], out=tmp_path / "change")
    assert any("its two maps are subtracted" in warning for warning in results.summary["warnings"])
    with rasterio.open(results.folder / "maps" / "water_content_change_layer1.tif") as raster:
        rows, columns = np.nonzero(np.isfinite(raster.read(1)))
        (change, sd), points_m = raster.read()[:, rows, columns], np.transpose(raster.xy(rows, columns))
    sampled = []
    for run in (first, later):
        with rasterio.open(run.folder / "maps" / "water_content_layer1.tif") as raster:
            sampled.append(np.array(list(raster.sample(points_m))).T)
    (before, before_sd), (after, after_sd) = sampled
    assert change == pytest.approx(after - before, abs=1e-6)
    assert sd == pytest.approx(np.hypot(before_sd, after_sd), abs=1e-6)
    assert change.mean() == pytest.approx(0.03, abs=0.006)  # twice the error of two means of eight holes


def test_a_baseline_from_another_site_is_refused(first, tmp_path):
    gprmap.simulate(tmp_path / "other", replace(DESIGN, visit=1, lines=1, cross_lines=0, lat_deg=39.5))
    assert "no line runs within 5 m" in gprmap.check(tmp_path / "other" / "survey", baseline=first.folder).problems[0]


@pytest.mark.usefixtures("blank_figures")
def test_fits_that_do_not_converge_are_warned_of(first, survey, monkeypatch):
    monkeypatch.setattr("gprmap.geostats.cokriging_fit.MOST_ITERATIONS", 1)
    monkeypatch.setattr("gprmap.estimation.resistivity.loss_inversion.ITERATIONS", 1)
    assert sum("did not converge" in warning for warning in gprmap.run(survey).summary["warnings"]) == 2
    assert not any("converge" in warning for warning in first.summary["warnings"])


@pytest.mark.usefixtures("blank_figures")
def test_few_holes_are_warned_of(first, survey):
    for name in ("holes", "layers", "samples"):
        table = pd.read_csv(survey / f"{name}.csv")
        table[table.hole.str.startswith("L1")].to_csv(survey / f"{name}.csv", index=False)
    assert any("With only 4 holes" in warning for warning in gprmap.run(survey).summary["warnings"])
    assert not any("With only" in warning for warning in first.summary["warnings"])
