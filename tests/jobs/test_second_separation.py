"""Runs that measure the velocity along the line. All the records are simulated."""

import shutil
from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from asking import horizons, levels
from wide_lines import NEAR, ORIGIN_M, WIDE, C, true_depth_m, true_index, write_pair

import gprmap
from gprmap.physics.water_models import topp_water_content

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("blank_figures")]  # whole runs
QUICK = 'crs = "EPSG:32649"\n[maps]\ncell_size_m = 2\n'


def true_water(x_m):
    return topp_water_content(true_index(x_m) ** 2)


def run(folder, layer="stations"):
    results = gprmap.run(folder)
    table = gpd.read_file(results.folder / "survey.gpkg", layer=layer)
    return (table[table.layer == 1] if layer == "stations" else table), results


def water_rmse(stations):
    return np.sqrt(np.mean((stations.water_content.to_numpy() - true_water(stations.distance_m.to_numpy())) ** 2))


def drill(folder, x_m=(5.0, 43.0, 78.0)):
    """Too few holes to show how the water varies, and all of them in ground of about its mean."""
    x_m, names = np.array(x_m), [f"H{k}" for k in range(len(x_m))]
    pd.DataFrame({"hole": names, "x": ORIGIN_M[0] + x_m, "y": ORIGIN_M[1]}).to_csv(folder / "holes.csv", index=False)
    logs = {"hole": names, "top_m": 0, "bottom_m": true_depth_m(x_m), "soil": "sand"}
    pd.DataFrame(logs).to_csv(folder / "layers.csv", index=False)
    rings = [
        pd.DataFrame({"hole": names, "depth_m": depth, "water_content": true_water(x_m)}) for depth in (0.5, 1.5, 2.5)
    ]
    pd.concat(rings).to_csv(folder / "samples.csv", index=False)


def test_with_no_holes_two_separations_give_depth_and_water_and_each_file_its_section(tmp_path):
    stations, results = run(write_pair(tmp_path, QUICK, from_m=90, to_m=0))
    assert (set(stations.line), set(stations.basis)) == ({"L1"}, {"the move-out between two separations"})
    assert stations.bottom_m.to_numpy() == pytest.approx(true_depth_m(stations.distance_m.to_numpy()), rel=0.06)
    assert water_rmse(stations) < 0.01
    assert results.summary["lines"]["W1"]["channel_of"] == ["L1"]
    with xr.open_dataset(results.folder / "sections" / "W1.nc") as section:
        water = section.water_content.sel(depth=1, method="nearest")
        assert water.sel(distance=[30, 70], method="nearest").to_numpy() == pytest.approx(
            true_water(np.array([60, 20])), abs=0.015
        )
        assert water.sel(distance=slice(0, 5)).isnull().all()
        wide_ns = np.hypot(2 * true_depth_m(20), 3.5) * true_index(20) / C
        assert float(section.pick.sel(distance=70, method="nearest")[0]) == pytest.approx(wide_ns, abs=2)
    assert levels(horizons(tmp_path, "W1")[0], 70) == pytest.approx(wide_ns, abs=2)


def test_the_wide_air_wave_corrects_a_wrong_time_zero(tmp_path):
    stations, _ = run(write_pair(tmp_path, QUICK + "[processing]\npulse_delay_ns = 10\n"))  # about 4 ns too long
    assert np.mean(stations.bottom_m / true_depth_m(stations.distance_m)) == pytest.approx(1, abs=0.015)


def test_with_holes_the_moveout_and_the_users_own_velocities_each_cut_the_error(tmp_path):
    write_pair(tmp_path, QUICK + "[topsoil]\nskip = true\n", ground_wave=0)
    drill(tmp_path)
    with_wide, results = run(tmp_path)
    assert results.summary["layers"][0]["moveout_share"] > 0.9
    for path in tmp_path.glob("W1.*"):
        path.unlink()
    alone = water_rmse(run(tmp_path)[0])
    at_m = np.array([20.0, 32, 52, 62, 70])
    fits = {
        "line": "L1",
        "distance_m": at_m,
        "layer": 1,
        "velocity_m_ns": C / true_index(at_m),
        "velocity_sd_m_ns": 0.001,
    }
    pd.DataFrame(fits).to_csv(tmp_path / "velocities.csv", index=False)
    assert water_rmse(with_wide) < 0.6 * alone
    assert water_rmse(run(tmp_path)[0]) < 0.8 * alone


def test_wide_lines_alone_map_the_topsoil_from_the_ground_wave(tmp_path):
    replace(WIDE, echo=0).write(tmp_path / "W1.rd3")
    (tmp_path / "survey.toml").write_text(QUICK)
    topsoil, results = run(tmp_path, "topsoil")
    assert water_rmse(topsoil) < 0.005
    assert results.summary["topsoil"]["sensed_depth_m"] == pytest.approx(0.25 * (3 / 2.6 * 3.5) ** 0.5, rel=0.03)
    assert [(layer["basis"], layer["bottom"]) for layer in results.summary["layers"]] == [("the ground wave", "none")]
    assert "water_content_topsoil" in results.summary["maps"]


def test_the_stored_tables_of_velocities_and_probes_count_as_measured(tmp_path, request):
    NEAR.write(tmp_path / "L1.rd3")
    (tmp_path / "survey.toml").write_text(QUICK)
    shutil.copytree(request.path.parents[1] / "stored" / "format_1" / "soundings", tmp_path, dirs_exist_ok=True)
    stations, results = run(tmp_path)
    assert set(stations.basis) == {"velocities that the user measured"}
    assert water_rmse(stations) < 0.6 * true_water(stations.distance_m.to_numpy()).std()
    assert any("1 of the 7 velocities and probe readings" in warning for warning in results.summary["warnings"])


def test_a_velocity_that_is_stated_with_its_error_counts_as_measured(tmp_path):
    NEAR.write(tmp_path / "L1.rd3")
    (tmp_path / "survey.toml").write_text(QUICK + "[ground]\nvelocity_m_ns = 0.11\nvelocity_sd_m_ns = 0.005\n")
    stations, _ = run(tmp_path)
    assert stations.water_content.to_numpy() == pytest.approx(topp_water_content((C / 0.11) ** 2), abs=1e-6)
    assert (stations.permittivity_sd / stations.permittivity > 2 * 0.005 / 0.11).all()
