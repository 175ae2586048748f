"""Reflectors with no logs, on lines drawn from straight rays, and on real ones."""

import numpy as np
import pandas as pd
import pytest
from random_lines import picks_on_random_lines
from synthetic import DISTANCE_M, TIME_NS, echo, profile_of

from gprmap.core.work import Workers
from gprmap.horizons.corrections import Corrections
from gprmap.horizons.echo_grid import echo_grid
from gprmap.horizons.line_echoes import follow_layers
from gprmap.horizons.reflector_paths import ReflectorGuide
from gprmap.horizons.reflectors import find_reflectors
from gprmap.horizons.tracker import Guide
from gprmap.horizons.tracking import track_interfaces
from gprmap.inputs.lines.stations import lay_stations
from gprmap.physics.wavelets import ricker
from gprmap.survey.reading import read_survey

WAVY_NS = 60 + 10 * np.sin(DISTANCE_M / 25)


def reflectors_of(*echoes, noise=0.1):
    return find_reflectors(echo_grid(profile_of(*echoes, noise=noise)))


def hyperbola(apex_m, apex_ns, velocity_m_ns):
    return np.hypot(apex_ns, 2 * (DISTANCE_M - apex_m) / velocity_m_ns)


def test_a_reflector_is_followed_down_a_steep_flank_and_across_a_step():
    flank_ns = 9 * np.clip(DISTANCE_M - 60, 0, 7)  # a dip of 27° at 0.1 m/ns
    twt_ns = np.convolve(np.pad(40 + 0.05 * DISTANCE_M + flank_ns, 3, "edge"), np.ones(7) / 7, "valid")
    twt_ns -= 15 * (DISTANCE_M > 140)
    (reflector,) = reflectors_of(echo(twt_ns))
    is_solid = reflector.quality > 0.5
    assert is_solid.mean() > 0.9
    assert is_solid[(DISTANCE_M > 61) & (DISTANCE_M < 66)].all()
    assert np.abs(reflector.twt_ns - twt_ns)[is_solid].max() < 2


def test_a_reflector_ends_where_its_echo_does_and_a_short_gap_has_no_quality():
    is_there = (DISTANCE_M < 120) & (np.abs(DISTANCE_M - 60) > 4)
    (reflector,) = reflectors_of(echo(WAVY_NS, is_there))
    assert DISTANCE_M[np.isfinite(reflector.twt_ns)][[0, -1]] == pytest.approx([0, 120], abs=2)
    assert reflector.quality[np.abs(DISTANCE_M - 60) < 2].max() == 0


def test_a_flat_reflector_is_kept():
    (reflector,) = reflectors_of(echo(70.0))
    assert reflector.twt_ns == pytest.approx(70, abs=1)


def test_a_shallow_flat_reflector_is_kept_just_under_the_first_arrivals():
    assert len(reflectors_of(echo(5.0, 20), echo(32.0), noise=0.02)) == 1


def test_a_reflector_under_transparent_ground_is_kept():
    assert len(reflectors_of(echo(5.0, 20), echo(WAVY_NS + 40), noise=1e-5)) == 1


def test_a_sharp_echo_under_dull_ones_came_through_the_air():
    def dull(twt_ns):
        return 3 * ricker(TIME_NS - twt_ns[:, None], 55)

    ground = dull(WAVY_NS - 25) - dull(WAVY_NS)
    assert any(np.nanmedian(reflector.twt_ns) > 110 for reflector in reflectors_of(ground, dull(2 * WAVY_NS[::-1] + 9)))
    assert all(np.nanmedian(reflector.twt_ns) < 110 for reflector in reflectors_of(ground, echo(2 * WAVY_NS[::-1] + 9)))


@pytest.mark.parametrize(
    "twt_ns",
    [hyperbola(100, 90, 0.3), hyperbola(-10, 20, 0.3), hyperbola(100, 60, 0.14)],
    ids=["a post", "a post behind the start", "a pipe"],
)
def test_a_diffraction_is_no_reflector(twt_ns):
    assert reflectors_of(echo(twt_ns)) == []


def test_a_multiple_is_no_reflector():
    assert len(reflectors_of(echo(WAVY_NS), echo(2 * WAVY_NS - 1.2, -0.3), noise=0.01)) == 1


def test_a_guided_pick_on_an_echo_through_the_air_has_no_quality():
    grid = echo_grid(profile_of(echo(hyperbola(100, 90, 0.3)), noise=0.05))
    (path,) = follow_layers(grid, [Guide(np.zeros(1), np.array([95.0]), np.array([10.0]), 0.0)])
    assert path.twt_ns[200] == pytest.approx(90, abs=1)
    assert np.mean(path.quality > 0.5) < 0.01


def test_a_users_pick_carries_a_layer_on_to_an_echo_that_was_not_found():
    grid, is_found = echo_grid(profile_of(echo(WAVY_NS, DISTANCE_M < 150), noise=0.1)), DISTANCE_M < 30
    guide = ReflectorGuide(
        DISTANCE_M, np.where(is_found, WAVY_NS, np.nan), 1.0 * is_found, Corrections(np.array([[90, WAVY_NS[180]]]))
    )
    (path,) = follow_layers(grid, [guide])
    assert path.twt_ns[DISTANCE_M < 145] == pytest.approx(WAVY_NS[DISTANCE_M < 145], abs=1)
    assert np.isnan(path.twt_ns[DISTANCE_M > 160]).all()


@pytest.mark.slow
def test_quality_is_the_chance_that_a_pick_is_right():
    picks = pd.concat(picks_on_random_lines(seed) for seed in range(1000, 1040))
    guided = picks[picks.case.str.contains("guide")]
    by_quality = guided.groupby(pd.cut(guided.quality, [-1, 0.1, 0.5, 0.9, 1]), observed=True)
    # Neighbouring picks are not independent: each band holds only a few dozen stretches.
    assert by_quality.is_right.mean().to_numpy() == pytest.approx(by_quality.quality.mean().to_numpy(), abs=0.2)
    assert picks[picks.quality > 0.9].groupby("case").is_right.mean().min() > 0.95


def tracked(folder):
    survey = read_survey(folder, None, Workers())
    stations = lay_stations(survey.lines, None)
    return survey, stations, track_interfaces(survey, stations, Workers()).echoes


def test_the_dunes_reflector_is_one_layer_at_the_published_picks(shared):
    _, stations, echoes = tracked(shared / "real" / "gprpy_dune")
    picks = pd.read_csv(shared / "real" / "picks" / "dune_reflector.csv")
    misses_ns = np.array([picks.twt_ns - np.interp(picks.distance_m, stations.distance_m, t) for t in echoes.twt_ns.T])
    *others, best = sorted(np.sum(np.abs(misses_ns) < 2.5, axis=1))
    assert best >= 12
    assert not any(others)


def test_on_the_deep_record_the_signal_ends_near_450_ns_and_no_layer_lies_below_it(shared):
    echoes = tracked(shared / "real" / "gprpy_feet")[2]
    assert np.median(echoes.signal_end_ns) == pytest.approx(450, abs=60)
    assert not (echoes.twt_ns > 500).any()


def test_at_frenke_only_the_strong_shallow_reflector_is_picked(shared):
    echoes = tracked(shared / "real" / "frenke")[2]
    solid_ns = echoes.twt_ns[echoes.quality > 0.5]
    assert len(solid_ns) > 20
    assert 30 < solid_ns.min() < solid_ns.max() < 80
