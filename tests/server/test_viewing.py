"""Seeing the data before any run, and changing how it is processed. The records are simulated."""

import json
import subprocess
import sys

import numpy as np
import pytest
from asking import ask, edit_horizon, horizons, levels, radargram, undo
from bare_lines import reflector_ns, write_line
from radar.velocity.simulated_records import noisy_line
from synthetic import written

from gprmap import InputError
from gprmap.radar.formats import read_channel


@pytest.fixture
def folder(tmp_path):
    return write_line(tmp_path, 0.1, stones=[(6.0, 1.0)])


def change(folder, is_for_all=False, line="L1", **values):
    return ask("change_line", folder, line=line, values=values, is_for_all=is_for_all)


def echo_ns(view, distance_m):
    trace = view["values"][np.argmin(np.abs(view["columns"] - distance_m))]
    return view["rows"][np.argmax(np.abs(trace) * (view["rows"] > 35))]


def test_a_raw_picture_holds_the_files_own_values_even_if_the_line_is_not_used(folder):
    change(folder, skip=True)
    view = radargram(folder, "L1")
    assert (view["quantity"], view["caption"]) == ("raw", "Not used: L1.rd3: survey.toml says to skip it.")
    assert np.array_equal(view["values"], read_channel(folder / "L1.rd3", 0).amplitudes)


def test_a_processed_picture_has_the_echo_at_its_time_and_at_its_depth(folder):
    assert echo_ns(radargram(folder, "L1"), 15) == pytest.approx(reflector_ns(15, 0.1), abs=0.8)  # a fifth of a period
    by_depth = radargram(folder, "L1", axis="depth", velocity_m_ns=0.1)
    trace = by_depth["values"][np.argmin(np.abs(by_depth["columns"] - 15))]
    assert by_depth["rows"][np.argmax(np.abs(trace))] == pytest.approx(2.5, abs=0.05)


def test_gain_and_contrast_change_the_colours_and_not_the_values(folder):
    plain, gained, sharp = (radargram(folder, "L1", **display) for display in ({}, {"gain_db": 40}, {"contrast": 4}))
    assert np.array_equal(plain["values"], gained["values"])

    def late_over_early(view):
        return view["colours"][:, -30:].std() / view["colours"][:, 30:60].std()

    assert late_over_early(gained) > 5 * late_over_early(plain)
    is_weak = np.abs(plain["colours"] - 127.0) < 25
    assert sharp["colours"][is_weak] - 127.0 == pytest.approx(4 * (plain["colours"][is_weak] - 127.0), abs=3)


def test_the_spectrum_peaks_at_the_antennas_frequency_and_follows_the_band_pass(folder):
    def peak_mhz(quantity, across):
        frequency_mhz, size = np.transpose(ask("trace_spectrum", folder, line="L1", quantity=quantity, across=across))
        return np.average(frequency_mhz, weights=size**4)

    assert peak_mhz("raw", 300) == pytest.approx(250, rel=0.1)  # a Ricker pulse
    change(folder, band_mhz=[50, 120])
    assert peak_mhz("radargram", 15) < 150


def test_a_change_for_all_lines_takes_the_place_of_each_lines_own(folder):
    write_line(folder, 0.1, [], name="L2")
    change(folder, line="L2", dewow_ns=7)
    assert [ask("describe_line", folder, line=line)["used"]["dewow_ns"] for line in ("L1", "L2")] == [10, 7]
    change(folder, is_for_all=True, dewow_ns=8)
    assert (folder / "survey.toml").read_text().split() == ["[processing]", "dewow_ns", "=", "8"]


@pytest.mark.parametrize(
    ("values", "why"), [({"trim_m": [3, 3.1]}, "leaves too little"), ({"band_mhz": [9, 2]}, "low edge")]
)
def test_a_change_that_would_lose_the_line_is_refused_and_leaves_no_file(folder, values, why):
    with pytest.raises(InputError, match=why):
        change(folder, **values)
    assert not (folder / "survey.toml").exists()


def test_trimming_keeps_the_distances_and_the_horizon(folder):
    whole_ns = levels(horizons(folder, "L1")[0], [9, 15])
    change(folder, trim_m=[8, 16])
    assert radargram(folder, "L1")["columns"][[0, -1]] == pytest.approx([8, 16], abs=0.06)
    assert levels(horizons(folder, "L1")[0], [9, 15]) == pytest.approx(whole_ns, abs=0.2)


@pytest.mark.parametrize("later_ns", [1.5, -4.0])  # the second is more than the pulse's delay
def test_dragging_time_zero_moves_the_echoes_and_the_picks_stay_on_them(folder, later_ns):
    before_ns, zero_ns = echo_ns(radargram(folder, "L1"), 15), radargram(folder, "L1", "raw")["time_zero"][9][1]
    edit_horizon("add_seeds", folder, horizon=1, seeds=[["L1", 15, before_ns]])
    ask("move_time_zero", folder, line="L1", later_ns=later_ns, is_for_all=False)
    assert radargram(folder, "L1", "raw")["time_zero"][9][1] == pytest.approx(zero_ns + later_ns, abs=0.05)
    assert echo_ns(radargram(folder, "L1"), 15) == pytest.approx(before_ns - later_ns, abs=0.4)  # a sample
    assert levels(horizons(folder, "L1")[0], 15) == pytest.approx(before_ns - later_ns, abs=0.05)


def test_reversing_a_line_takes_its_picks_fits_and_trim_along_and_is_undone_as_one(folder):
    change(folder, trim_m=[1, 17])
    edit_horizon("draw_stretch", folder, line="L1", horizon=1, points=[[2, 30], [5, 33]])
    edit_horizon("add_seeds", folder, horizon="Horizon 1", seeds=[["L1", 8, 47]])
    edit_horizon("erase_stretch", folder, line="L1", horizon="Horizon 1", ends_m=[10, 12])
    ask("keep_fit", folder, line="L1", fit={"wave": "hyperbola", "distance_m": 6, "twt_ns": 20, "velocity_m_ns": 0.1})
    before = {path.name: path.read_bytes() for path in folder.iterdir()}
    reversing, end_m = change(folder, reversed=True), 19.95
    described = ask("describe_line", folder, line="L1")
    (picks,) = described["picks"]
    assert np.array(picks["drawn"]) == pytest.approx(np.array([[[end_m - 5, 33], [end_m - 2, 30]]]))
    assert picks["seeds"][0] + picks["erased_m"][0] == pytest.approx([end_m - 8, 47, end_m - 12, end_m - 10])
    assert [described["fits"][0]["distance_m"], *described["given"]["trim_m"]] == pytest.approx(
        end_m - np.array([6, 17, 1])
    )
    undo(folder, reversing)
    assert {path.name: path.read_bytes() for path in folder.iterdir()} == before


def test_undo_does_not_overwrite_what_the_user_wrote_since(folder):
    edit = change(folder, dewow_ns=8)
    (folder / "survey.toml").write_text("# mine\n")
    with pytest.raises(InputError, match="changed in another way"):
        undo(folder, edit)
    assert (folder / "survey.toml").read_text() == "# mine\n"


def test_a_long_line_is_first_shown_where_it_is_in_view(tmp_path):
    line = noisy_line(noise=0.01)
    write_line(tmp_path, 0.1, [])
    traces = np.resize(read_channel(tmp_path / "L1.rd3", 0).amplitudes, (4400, len(line.time_ns)))
    written(tmp_path / "L1.rd3", traces, line.interval_ns, line.antenna, trace_spacing_m=0.05)
    quick, whole = (radargram(tmp_path, "L1", quick_m=ends_m) for ends_m in ([100, 120], None))
    assert [*quick["whole"], *quick["columns"][[0, -1]]] == pytest.approx([0, 219.95, 100, 120])
    assert np.corrcoef(quick["values"].ravel(), whole["values"][2000:2401].ravel())[0, 1] > 0.99
    assert whole["picture"]["widths"] == [4400, 2200, 1100, 550]
    assert "whole" not in radargram(tmp_path, "L1", quick_m=[100, 120])


def test_the_server_answers_each_line_in_turn_and_outlives_a_bad_request():
    requests = ["nonsense", json.dumps({"method": "unknown", "params": {}})]
    command = [sys.executable, "-m", "gprmap", "serve", "--jobs=1"]
    done = subprocess.run(command, input="\n".join(requests), capture_output=True, text=True, check=True)
    first, second = (json.loads(line)["error"] for line in done.stdout.splitlines())
    assert "failed" in first
    assert "different versions" in second
