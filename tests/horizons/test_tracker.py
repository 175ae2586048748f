from itertools import product

import numpy as np
import pytest
from synthetic import DISTANCE_M, echo, profile_of

from gprmap.horizons.best_path import best_path
from gprmap.horizons.echo_grid import echo_grid
from gprmap.horizons.multiples import with_multiple
from gprmap.horizons.tracker import Guide, follow_echo

WAVY_NS = 60 + 10 * np.sin(DISTANCE_M / 25)


def follow(profile, delay_ns=60.0, sd_ns=15.0, phase_rad=0.0, controls=()):
    grid = echo_grid(profile)
    guide = Guide(np.zeros(1), np.array([delay_ns]), np.array([sd_ns]), phase_rad, np.reshape(controls, (-1, 2)))
    return follow_echo(grid, grid.prominence(), guide, np.zeros(len(DISTANCE_M)))


@pytest.mark.parametrize("seed", range(5))
def test_path_is_the_best_of_all_paths(seed):
    reward, cost = np.random.default_rng(seed).normal(size=(5, 4)), np.array([0, 0.3, 0.9, 2.0])
    paths = np.array(list(product(range(4), repeat=5)))
    totals = reward[np.arange(5), paths].sum(axis=1) - cost[np.abs(np.diff(paths))].sum(axis=1)
    path, margin = best_path(reward, cost, rival_gap=0)
    assert path.tolist() == paths[np.argmax(totals)].tolist()
    assert margin[2] == pytest.approx(totals.max() - totals[paths[:, 2] != path[2]].max())


def test_echo_is_timed_to_a_small_part_of_a_period_past_a_bright_stone():
    stone = echo(np.hypot(36, 20 * (DISTANCE_M - 100)), 8 * np.exp(-np.abs(DISTANCE_M - 100)))
    path = follow(profile_of(echo(WAVY_NS), stone, noise=0.2))
    assert np.sqrt(np.mean((path.twt_ns - WAVY_NS) ** 2)) < 0.25
    assert np.median(path.quality) > 0.9


def test_path_holds_its_phase_beside_a_stronger_echo_of_the_other_sign():
    path = follow(profile_of(echo(WAVY_NS), echo(WAVY_NS + 25, -1.3), noise=0.1), delay_ns=72)
    assert np.abs(path.twt_ns - WAVY_NS).max() < 1


def test_guide_chooses_between_two_equal_echoes():
    profile = profile_of(echo(WAVY_NS), echo(WAVY_NS + 40), noise=0.1)
    assert np.abs(follow(profile, delay_ns=100).twt_ns - WAVY_NS - 40).max() < 1


def test_quality_falls_where_the_echo_fades_into_noise():
    quality = follow(profile_of(echo(WAVY_NS, DISTANCE_M < 100), noise=0.2)).quality
    assert quality[DISTANCE_M < 90].mean() > 0.9
    assert quality[DISTANCE_M > 110].mean() < 0.15


def test_a_control_point_is_passed_through_and_brings_its_echo_with_it():
    profile = profile_of(echo(WAVY_NS), echo(WAVY_NS + 20, 0.9), noise=0.1)
    path = follow(profile, delay_ns=68, controls=[(100.0, WAVY_NS[200] + 20.7)])
    assert path.twt_ns[200] == pytest.approx(WAVY_NS[200] + 20.7)
    assert np.abs(path.twt_ns - WAVY_NS - 20)[180:220].max() < 1


def test_a_multiple_is_not_taken_for_a_deeper_interface():
    profile = profile_of(echo(WAVY_NS), echo(2 * WAVY_NS - 1.2, 0.04), noise=0.005)
    grid, top = echo_grid(profile), follow(profile)
    guide = Guide(np.zeros(1), np.array([60.0]), np.array([10.0]), 0.0)
    knowing = with_multiple(grid, top.twt_ns, top.amplitude)
    assert follow_echo(grid, grid.prominence(), guide, top.twt_ns).quality.mean() > 0.8
    assert follow_echo(knowing, knowing.prominence(), guide, top.twt_ns).quality.mean() < 0.1
