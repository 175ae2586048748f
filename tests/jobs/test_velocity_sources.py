"""With no holes, a velocity that the radar measures becomes the run's water content. All the records are simulated."""

import geopandas as gpd
import numpy as np
import pytest
import xarray as xr
from asking import edit_horizon, horizons, levels, stored
from bare_lines import DEPTH_M, topp, write_line
from radar.velocity.simulated_records import full_wave_gather
from synthetic import written

import gprmap

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("blank_figures")]  # whole runs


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


def test_two_gathers_that_have_places_each_speak_for_their_own_end_of_the_line(tmp_path):
    write_line(tmp_path, 0.11, stones=[])
    settings = "[ground]\nreflectors = 1\n"
    for name, velocity_m_ns, at_m in (("A", 0.125, 0), ("B", 0.1, 19)):
        traces, interval_ns, step_m, antenna = full_wave_gather(250, [velocity_m_ns, 0.08], [9.6])
        written(tmp_path / f"{name}.rd3", 30_000 * traces, interval_ns, antenna, trace_spacing_m=step_m)
        settings += f'[lines.{name}]\ngather = true\non_line = "L1"\nat_m = {at_m}\n'
    (tmp_path / "survey.toml").write_text(settings)
    ends = gpd.read_file(gprmap.run(tmp_path).folder / "survey.gpkg", layer="stations").iloc[[0, -1]]
    assert (
        np.abs(ends.permittivity - (0.299792458 / np.array([0.125, 0.1])) ** 2) < 1.645 * ends.permittivity_sd
    ).all()
    assert ends.velocity_m_ns.iloc[0] - ends.velocity_m_ns.iloc[1] > (0.125 - 0.1) / 2


def test_hyperbolas_give_the_water_content(tmp_path):
    write_line(tmp_path, 0.08, stones=[(5.0, 1.0), (14.0, 1.3)])
    (tmp_path / "survey.toml").write_text("[ground]\nreflectors = 1\n")
    assert_follows(tmp_path, 0.08, "diffraction hyperbolas", within=0.03)


def test_a_hyperbola_speaks_only_for_the_ground_near_it_and_not_for_the_next_file(tmp_path):
    write_line(tmp_path, 0.08, stones=[(3.0, 1.0)])
    write_line(tmp_path, 0.08, stones=[], name="L2")
    stations = gpd.read_file(gprmap.run(tmp_path).folder / "survey.gpkg", layer="stations")
    is_near = (stations.line == "L1") & (stations.distance_m < 3.0 + 20 * 0.4)  # 20 wavelengths
    assert (stations.water_content.notna() != is_near).sum() <= 1
    assert (stations.permittivity.notna() == stations.water_content.notna()).all()
    assert set(stations.basis[stations.water_content.isna()]) == {"an assumed velocity, from measurements elsewhere"}


def test_with_no_reflector_none_is_drawn_and_the_radargram_is_still_given(tmp_path):
    write_line(tmp_path, 0.1, stones=[], strength=0.0)
    results = gprmap.run(tmp_path)
    stations = gpd.read_file(results.folder / "survey.gpkg", layer="stations")
    assert stations[["twt_ns", "bottom_m", "water_content", "resistivity_ohm_m"]].isna().all(axis=None)
    assert (stations.quality == 0).all()
    assert [layer["bottom"] for layer in results.summary["layers"]] == ["none"]
    assert "no continuous reflector was found" in results.summary["warnings"][0]
    with xr.open_dataset(results.folder / "sections" / "L1.nc") as section:
        assert section.radargram.notnull().all()
        assert section.bottom.isnull().all()
        assert float(section.signal_end.max()) < 10
    view = stored(results.folder, "L1", "radargram", "time")
    assert (view["horizons"], view["signal_end"][0][0]) == ([{"points": []}], 0)


def test_where_a_level_reflector_ends_its_layer_is_not_drawn_as_a_wedge(tmp_path, blank_figures):
    write_line(tmp_path, 0.1, stones=[], strength=1.0 * (np.arange(400) < 240))
    (tmp_path / "survey.toml").write_text("[ground]\nvelocity_m_ns = 0.1\nvelocity_sd_m_ns = 0.005")
    with xr.open_dataset(gprmap.run(tmp_path).folder / "sections" / "L1.nc") as section:
        drawn_m = section.depth.where(section.water_content.notnull()).max("depth").to_numpy()
    is_whole, is_open = drawn_m > 0.9 * drawn_m.max(), drawn_m == drawn_m[-1]
    assert is_whole[:200].all()
    assert (is_whole != is_open).all()


def test_a_layer_ends_with_its_reflector_and_a_pick_in_the_viewer_adds_to_it(tmp_path):
    write_line(tmp_path, 0.1, stones=[], strength=1.0 * (np.arange(400) < 240))
    folder = gprmap.run(tmp_path).folder
    stations = gpd.read_file(folder / "survey.gpkg", layer="stations").set_index("distance_m")
    assert stations.bottom_m.dropna().index[[0, -1]].tolist() == pytest.approx([0, 12], abs=0.6)

    def tracked_ns():
        return levels(horizons(tmp_path, "L1")[0], stations.index)

    assert tracked_ns()[:20] == pytest.approx(stations.twt_ns.iloc[:20].to_numpy(), abs=0.1)
    assert np.isnan(tracked_ns()[stations.index > 13]).all()
    edit_horizon("add_seeds", tmp_path, horizon=1, seeds=[["L1", 17.0, 52.0]])
    assert tracked_ns()[stations.index == 17] == pytest.approx(52, abs=0.2)
