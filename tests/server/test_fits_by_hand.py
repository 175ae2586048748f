"""Fitting velocities by hand, on simulated records whose velocities are known."""

import numpy as np
import pytest
from asking import ask, preview, radargram
from bare_lines import C, topp, write_line
from radar.velocity.simulated_records import full_wave_gather
from synthetic import written

from gprmap import InputError, check


def curve(wave, twt_ns, velocity_m_ns, distance_m=0.0, reach_m=None):
    return {
        "wave": wave,
        "distance_m": distance_m,
        "twt_ns": twt_ns,
        "velocity_m_ns": velocity_m_ns,
        "reach_m": reach_m,
    }


def water(folder):
    return float(preview(folder, "L1")["values"][120, 10])


@pytest.mark.parametrize(("off_m", "off_ns", "factor"), [(0.15, 1.5, 1.15), (-0.1, -1.5, 0.87), (0, 0, 1)])
def test_a_rough_hyperbola_is_refined_to_the_true_velocity_and_gives_the_water(tmp_path, off_m, off_ns, factor):
    write_line(tmp_path, 0.09, stones=[(6.0, 1.2)])
    (tmp_path / "survey.toml").write_text("[ground]\nhyperbolas = false")
    assert np.isnan(water(tmp_path))
    rough = curve("hyperbola", np.hypot(2.4, 0.36) / 0.09 + off_ns, 0.09 * factor, 6 + off_m)
    fit = ask("refine_curve", tmp_path, line="L1", fit=rough)
    assert [fit["velocity_m_ns"], fit["distance_m"]] == pytest.approx([0.09, 6], rel=0.02)
    assert abs(fit["velocity_m_ns"] - 0.09) < fit["velocity_sd_m_ns"] < 0.01
    ask("keep_fit", tmp_path, line="L1", fit=fit)
    assert water(tmp_path) == pytest.approx(topp(fit["velocity_m_ns"]), abs=0.001)


def test_a_fit_to_noise_or_to_an_echo_through_the_air_says_so(tmp_path):
    write_line(tmp_path, 0.1, stones=[])
    assert "weak" in ask("refine_curve", tmp_path, line="L1", fit=curve("hyperbola", 25, 0.1, 12))["note"]
    with pytest.raises(InputError, match="No ground has"):
        ask("keep_fit", tmp_path, line="L1", fit=curve("hyperbola", 25, 0.28, 12))


def test_an_automatic_fit_is_accepted_deleted_and_brought_back(tmp_path):
    def automatic():
        return ask("automatic_fits", tmp_path, line="L1")["fits"]

    write_line(tmp_path, 0.1, stones=[(6.0, 1.2)])
    (fit,), before = automatic(), water(tmp_path)
    ask("keep_fit", tmp_path, line="L1", fit=fit)
    assert (automatic(), water(tmp_path)) == ([], pytest.approx(before, abs=0.001))
    ask("delete_fit", tmp_path, line="L1", fit=fit)
    assert np.isnan(water(tmp_path))
    (deleted,) = ask("describe_line", tmp_path, line="L1")["fits"]
    ask("delete_fit", tmp_path, line="L1", fit=deleted)
    assert (automatic(), water(tmp_path)) == ([fit], before)


@pytest.fixture(scope="module")
def records():
    return full_wave_gather(250, [0.125, 0.07], [8.0])


@pytest.fixture
def with_gather(tmp_path, records):
    traces, interval_ns, step_m, antenna = records
    written(
        write_line(tmp_path, 0.125, stones=[]) / "G.rd3", 30_000 * traces, interval_ns, antenna, trace_spacing_m=step_m
    )
    (tmp_path / "survey.toml").write_text("[lines.G]\ngather = true\n")
    return tmp_path


def test_each_wave_of_a_gather_is_refined_and_the_reflection_is_the_spectrums_peak(with_gather):
    def refined(*rough):
        return ask("refine_curve", with_gather, line="G", fit=curve(*rough))

    echo_ns = 32  # eight periods
    assert refined("air", 1, 0.27)["velocity_m_ns"] == pytest.approx(C, rel=0.04)
    assert refined("ground", -1, 0.12, 0, 3)["velocity_m_ns"] == pytest.approx(0.125, rel=0.04)
    echo = refined("reflection", echo_ns + 1.5, 0.11)
    assert [echo["velocity_m_ns"], echo["twt_ns"]] == pytest.approx([0.125, echo_ns], rel=0.05)
    spectrum = radargram(with_gather, "G", "spectrum")
    column, row = np.unravel_index(
        np.argmax(spectrum["values"] * (spectrum["rows"] < 1.5 * echo_ns)), spectrum["values"].shape
    )
    assert [spectrum["columns"][column], spectrum["rows"][row]] == pytest.approx([0.125, echo_ns], rel=0.1)


def test_the_users_fits_of_a_gather_take_the_place_of_the_automatic_ones(with_gather):
    for fit in ask("automatic_fits", with_gather, line="G")["fits"]:
        ask("delete_fit", with_gather, line="G", fit=fit)
    assert np.isnan(water(with_gather))
    ask("keep_fit", with_gather, line="G", fit=curve("reflection", 30, 0.1))
    assert water(with_gather) == pytest.approx(topp(0.1), abs=0.001)


def test_the_direct_waves_put_a_wrong_time_zero_and_first_offset_right(with_gather):
    true = ask("describe_line", with_gather, line="G")["used"]
    wrong = {"time_zero_ns": true["time_zero_ns"] + 2, "separation_m": true["separation_m"] + 0.2}
    ask("change_line", with_gather, line="G", values=wrong, is_for_all=False)
    for rough in (curve("air", -2, 0.3), curve("ground", -1, 0.125, 0, 3)):
        ask("keep_fit", with_gather, line="G", fit=ask("refine_curve", with_gather, line="G", fit=rough))
    used = ask("describe_line", with_gather, line="G")["used"]
    assert used["time_zero_ns"] == pytest.approx(true["time_zero_ns"], abs=0.4)  # a tenth of a period
    assert used["separation_m"] == pytest.approx(true["separation_m"], abs=0.08)


def test_every_bad_row_of_the_fits_is_listed(with_gather):
    rows = ["L9,hyperbola,1,20,0.1,", "L1,dome,1,20,0.1,", "G,hyperbola,1,20,0.1,", "L1,hyperbola,1,20,10,perhaps"]
    (with_gather / "velocity_fits.csv").write_text("\n".join(["line,wave,distance_m,twt_ns,velocity_m_ns,use", *rows]))
    problems = "\n".join(check(with_gather).problems)
    for text in (
        'row 2: line "L9"',
        "row 3: give the wave",
        "row 4: this is a gather",
        "row 5: the velocity",
        "yes or no",
    ):
        assert text in problems
