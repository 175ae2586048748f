from dataclasses import replace

import numpy as np
import pytest
from wide_lines import NEAR, WIDE, C, pair, true_depth_m, true_index

from gprmap.horizons.echo_grid import line_grid
from gprmap.horizons.moveout import line_moveout
from gprmap.horizons.reflectors import find_reflectors
from gprmap.horizons.stacking import line_stack, picks_on_line
from gprmap.physics.wide_angle import Spread, phase_turn_rad

X_M = np.arange(81.0)


def true_ns(x_m, separation_m=1.0):
    cos_dip = np.cos(np.arctan((true_depth_m(x_m + 0.01) - true_depth_m(x_m - 0.01)) / 0.02))
    return cos_dip * np.hypot(2 * true_depth_m(x_m), separation_m) * true_index(x_m) / C


def errors(folder, **wide):
    (line,) = pair(folder, **wide).lines
    moveout = line_moveout(line, X_M, true_ns(X_M)[:, None], np.ones((len(X_M), 1)))
    return moveout.log_index[:, 0] - np.log(true_index(X_M))


@pytest.mark.parametrize(
    "wide",
    [
        {},
        {"from_m": 80, "to_m": 0, "step_m": 0.4},
        {"gain": -0.5, "lead_ns": 5},
        {"misplaced_m": 0.4},
        {"misplaced_m": 2},
    ],
    ids=["as it is", "reversed and coarser", "another polarity and clock", "a little misplaced", "misplaced"],
)
def test_the_moveout_gives_the_index_along_the_line(tmp_path, wide):
    error = errors(tmp_path, **wide)[5:-5]
    assert abs(error.mean()) < 0.025  # the level's stated error
    assert error.std() < 0.02  # the index itself varies by 0.055


def test_a_third_separation_narrows_the_error(tmp_path):
    def measured():
        (line,) = pair(tmp_path).lines
        return line_moveout(line, X_M, true_ns(X_M)[:, None], np.ones((len(X_M), 1)))

    with_two = measured()
    replace(WIDE, separation_m=4.5).write(tmp_path / "W2.rd3")
    with_three = measured()
    assert np.nanmedian(with_three.log_sd / with_two.log_sd) < 0.7
    assert np.exp(with_three.log_index[5:-5, 0]) == pytest.approx(true_index(X_M[5:-5]), rel=0.05)


def test_half_a_channel_measures_half_the_line_and_noise_measures_nothing(tmp_path):
    is_measured = np.isfinite(errors(tmp_path, to_m=40))
    assert (is_measured[2:39].all(), is_measured[42:].any()) == (True, False)
    assert np.isnan(errors(tmp_path, noise=50, gain=0.01)).all()


def test_noise_is_not_stacked(tmp_path):
    (line,) = pair(tmp_path, noise=50, gain=0.01).lines
    assert np.array_equal(line_stack(line).grid.of_stack.signal, line_grid(line).signal)


def test_an_echo_that_is_faint_on_the_line_is_followed_with_the_channels_help(tmp_path):
    (line,) = pair(tmp_path, near=replace(NEAR, echo=0.012, noise=0.012)).lines

    def followed_share(grid):
        misses_ns = [np.abs(reflector.twt_ns - true_ns(grid.distance_m)) for reflector in find_reflectors(grid)]
        return max((np.mean(miss_ns < 4) for miss_ns in misses_ns), default=0)

    assert followed_share(line_grid(line)) < 0.7
    assert followed_share(line_stack(line).grid.of_stack) > 0.9


def test_a_pick_on_a_reversed_channel_lands_on_the_lines_own_echo(tmp_path):
    (line,) = pair(tmp_path, from_m=80, to_m=0).lines
    picked = picks_on_line(line, 0, np.array([[60.0, true_ns(20.0, 3.5)]]))
    assert picked[0] == pytest.approx([20, true_ns(20.0)], abs=0.7)


def test_the_phase_turns_as_the_far_field_says_when_the_interface_is_many_wavelengths_deep():
    index, depth_m = 3.6, np.array([7.5, 10.0, 60.0])
    sine = index * 15 / np.hypot(2 * depth_m, 15)
    far_field = 2 * np.arctan(np.sqrt(np.maximum(sine**2 - 1, 0) / (index**2 - sine**2)))
    assert phase_turn_rad(Spread(1.0, 15.0, 0.01, 100.0), index, depth_m) == pytest.approx(far_field, abs=0.15)
