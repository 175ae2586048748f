"""Whole runs on logs as they are written, and on random ones."""

import os
import shutil
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
import xarray as xr
from asking import stored
from hypothesis import example, given, settings
from hypothesis import strategies as st

import gprmap
from gprmap.server.hole_view import hole_view

pytestmark = pytest.mark.slow  # whole runs

STORED = Path(__file__).parents[1] / "stored" / "format_1"
HOLES = pd.read_csv(STORED / "survey" / "holes.csv")
EXAMPLES = int(os.environ.get("GPRMAP_FUZZ_RUNS", "3"))


def stations_of(folder):
    return gpd.read_file(folder / "survey.gpkg", layer="stations")


def write_logs(survey, logs):
    rows = [
        (hole, top_m, bottom_m, text)
        for hole, log in zip(HOLES.hole, logs, strict=False)
        for top_m, (text, bottom_m) in zip([0, *(bed[1] for bed in log)], log, strict=False)
    ]
    pd.DataFrame(rows, columns=["Hole", "From (m)", "To (m)", "Description"]).to_csv(survey / "layers.csv", index=False)


@pytest.fixture(scope="module")
def as_written(tmp_path_factory):
    """The stored survey's one sand under a thin topsoil, in three wordings, with a wet lens and two water levels."""
    survey = shutil.copytree(STORED / "survey", tmp_path_factory.mktemp("logs") / "survey")
    wordings = ["Loose yellow fine SAND", "silty sand", "sand, some gravel"]
    bottoms_m = pd.read_csv(survey / "layers.csv").bottom_m
    logs = [[("Topsoil", 0.2), (wordings[k % 3], bottom_m)] for k, bottom_m in enumerate(bottoms_m)]
    logs[1][1:1] = [("sand", 1.2), ("Soft grey CLAY", 1.3)]
    write_logs(survey, logs)
    with (survey / "samples.csv").open("a") as samples:
        samples.write("L1-02,1.25,200,165,20,100\n")
    HOLES.assign(**{"Water level (m)": [2.5, 2.25, *["dry"] * 4]}).to_csv(survey / "holes.csv", index=False)
    return survey, gprmap.run(survey)


@pytest.mark.usefixtures("blank_figures")
def test_wordings_a_topsoil_and_a_sampled_lens_give_the_numbers_of_the_tidy_logs(as_written, tmp_path):
    results, tidy = as_written[1], gprmap.run(STORED / "survey", out=tmp_path)
    pd.testing.assert_frame_equal(stations_of(results.folder), stations_of(tidy.folder))
    assert "water_storage" in results.summary["maps"]
    assert any("not used: L1-02 at 1.25 m" in warning for warning in results.summary["warnings"])


def test_the_words_the_grouping_and_the_water_levels_are_shown(as_written, tmp_path, gprmap_command):
    survey, results = as_written
    beds, holes = (gpd.read_file(results.folder / "survey.gpkg", layer=name) for name in ("beds", "holes"))
    assert beds.query("hole == 'L1-02'").lens.tolist() == [True, False, True, False]
    assert holes.water_level_m[:2].tolist() == [2.5, 2.25]
    section = stored(results.folder, "L1", "radargram", "depth")
    assert [hole["water_levels"] for hole in section["holes"]] == [[2.5], [2.25], []]
    assert hole_view(str(results.folder), "L1-02", str(tmp_path / "b.png"))["hole"] == "L1-02"
    assert '"Soft grey CLAY" = ""' in (results.folder / "settings.toml").read_text(encoding="utf-8")
    for text in ((results.folder / "report.html").read_text(encoding="utf-8"), gprmap_command("check", survey).stdout):
        assert all(words in text for words in ("Soft grey CLAY", "Water level (m)", "(196.4 − 188.93) / 100"))


def test_a_repeat_keeps_the_layers_of_its_baseline(as_written, tmp_path):
    repeat = shutil.copytree(STORED / "survey" / "radar", tmp_path / "repeat")
    assert gprmap.check(repeat, baseline=as_written[1].folder).soils == ("sand",)


def test_check_lists_the_problems_of_every_stage_in_one_pass(tmp_path):
    survey = shutil.copytree(STORED / "survey", tmp_path / "survey")
    HOLES.assign(lat=HOLES.lat + (HOLES.index == 2)).to_csv(survey / "holes.csv", index=False)
    (survey / "layers.csv").write_text("hole,top_m,bottom_m,soil\nL1-01,0,2,sand\nL1-01,1,3,clay\nL9,0,1,sand\n")
    (survey / "samples.csv").write_text("hole,depth_m,moisture\nL1-01,x,12\n")
    (survey / "survey.toml").write_text('dat = 1\n[maps]\ncell_size_m = 0.0001\n[ground]\ncalibration = "none.toml"\n')
    problems = "\n".join(gprmap.check(survey).problems)
    for words in (
        '"dat"',
        "overlaps",
        '"L9"',
        "volumetric or",
        '"x" is not a number',
        "km from",
        "none.toml",
        "cell_size_m",
    ):
        assert words in problems


WORDS = ["sand", "fine sand", "coarse sand", "clay", "sandy CLAY", "silt", "topsoil", "fill", "rock", "U1"]
LOG = st.lists(
    st.tuples(st.sampled_from(WORDS), st.sampled_from([0.01, 0.1, 0.4, 1.0, 2.5, 30.0])), min_size=1, max_size=4
)


@settings(derandomize=True, max_examples=EXAMPLES, deadline=None, database=None)
@given(st.lists(LOG, min_size=2, max_size=6), st.integers(0, 2**16))
@example([[("silt", 30), ("peat", 15)], [("gravel", 31.5), ("silt", 30), ("sand", 15)]], 0)  # no hole passes the peat
def test_if_check_passes_any_logs_run_and_stay_within_the_holes_and_what_soil_can_hold(tmp_path_factory, logs, seed):
    survey, rng = (
        shutil.copytree(STORED / "survey", tmp_path_factory.mktemp("random") / "s"),
        np.random.default_rng(seed),
    )
    logs = [list(zip([text for text, _ in log], np.cumsum([m for _, m in log]).round(2), strict=True)) for log in logs]
    write_logs(survey, logs)
    samples = pd.read_csv(survey / "samples.csv")[["hole", "depth_m"]].sample(frac=rng.random(), random_state=rng)
    samples.assign(water_content=rng.uniform(0, 0.55, len(samples))).to_csv(survey / "samples.csv", index=False)
    levels_m = rng.choice([0.3, 1.5, 2.4, 40]) * rng.uniform(0.8, 1.2, len(HOLES))
    HOLES.assign(water_level_m=np.where(rng.random(len(HOLES)) < 2 * rng.random(), levels_m, np.nan)).to_csv(
        survey / "holes.csv", index=False
    )
    assert gprmap.check(survey).problems == ()
    folder = gprmap.run(survey).folder

    stations = stations_of(folder)
    seen_m = stations.bottom_m[stations.quality >= 0.5].to_numpy()
    assert stations.bottom_m.max() <= np.max(seen_m, initial=1.05 * max(log[-1][1] for log in logs)) + 1e-6
    pairs = [(stations.water_content, stations.water_content_sd)]
    with xr.open_dataset(folder / "sections" / "L1.nc") as section:
        pairs.append((section.water_content.values, section.water_content_sd.values))
    for path in folder.glob("maps/water_content*.tif"):
        with rasterio.open(path) as raster:
            pairs.append(raster.read(masked=True).filled(np.nan))
    for water, sd in pairs:
        assert not np.any((water < 0) | (water > 0.601) | (sd > 0.174))  # 0.6 / √12
