from dataclasses import replace

import numpy as np
import pytest
from synthetic import DISTANCE_M, TIME_NS, echo, profile_of

from gprmap.horizons.echo_grid import Flaws, echo_grid
from gprmap.horizons.line_echoes import follow_layers
from gprmap.horizons.reflectors import find_reflectors
from gprmap.horizons.tracker import Guide

LAST_NS = 70 + 0.15 * DISTANCE_M


def beds(noise=0.05):
    """Echoes of random sign and spacing, of which the last is at LAST_NS."""
    random = np.random.default_rng(0)
    earlier_ns = np.cumsum(random.uniform(6, 14, 6))
    return profile_of(echo(LAST_NS), *(echo(LAST_NS - ns, random.choice([-1, 1])) for ns in earlier_ns), noise=noise)


@pytest.mark.parametrize("is_gained", [False, True])
def test_the_signal_ends_just_below_the_last_echo(is_gained):
    line = beds()
    line = replace(line, amplitudes=line.amplitudes * np.exp(is_gained * TIME_NS / 40).astype(np.float32))
    # An echo's envelope is under the noise about a period after its centre, and the window adds half of one.
    assert echo_grid(line, Flaws(is_gained)).signal_end_ns - LAST_NS == pytest.approx(12, abs=8)


def test_noise_has_no_signal():
    assert echo_grid(profile_of(echo(0.0, 0), noise=1)).signal_end_ns.max() < 16  # the blind time


def test_a_strong_echo_under_quiet_ground_is_within_the_signal():
    assert echo_grid(profile_of(echo(10.0), echo(LAST_NS + 30), noise=0.05)).signal_end_ns.min() > 100


def test_ringing_is_not_signal():
    swell = 1 + 0.3 * np.sin(DISTANCE_M / 9)[:, None]
    ringing = swell * np.cos(2 * np.pi * TIME_NS / 13) * np.exp(-np.abs(TIME_NS) / 60)
    grid = echo_grid(profile_of(ringing, noise=0.002))
    assert grid.signal_end_ns.max() < 45  # it takes a few periods to show that it repeats
    assert find_reflectors(grid) == []


def test_nothing_is_picked_in_padding_or_across_a_gap():
    line, is_gap = profile_of(echo(LAST_NS), noise=0.05), (DISTANCE_M > 20) & (DISTANCE_M < 40)
    flaws = Flaws(padding_ns=np.where(DISTANCE_M > 100, TIME_NS[-1] - 80, 0), is_bridged=is_gap)
    grid = echo_grid(line, flaws)
    (path,) = follow_layers(grid, [Guide(DISTANCE_M, LAST_NS, np.full(400, 5.0), 0.0)])
    assert grid.signal_end_ns[DISTANCE_M > 100].max() <= 80
    assert path.quality[is_gap | (DISTANCE_M > 100)].max() == 0
    assert path.quality[(DISTANCE_M > 45) & (DISTANCE_M < 90)].min() > 0.9
