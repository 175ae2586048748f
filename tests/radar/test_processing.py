from dataclasses import replace

import numpy as np
import pytest
from synthetic import ANTENNA, DISTANCE_M, TIME_NS, echo, profile_of

from gprmap.inputs.lines.line import recorded
from gprmap.physics.layered_earth import DipolePair, Layers, layered_traces
from gprmap.physics.rays import echo_time
from gprmap.physics.wavelets import ricker
from gprmap.radar.formats import read_radar
from gprmap.radar.processing import filters
from gprmap.radar.processing.onsets import onsets_ns
from gprmap.radar.processing.picture import migrate
from gprmap.radar.processing.recipe import DEFAULT_STEPS, Recipe, clean, picture_of
from gprmap.radar.processing.spacing import space_evenly
from gprmap.radar.processing.time_zero import set_time_zero
from gprmap.radar.profile import Profile, analytic
from gprmap.radar.pulse import dominant_frequency_mhz, first_arrival, fit_pulse

RECIPE = Recipe(DEFAULT_STEPS, (25, 250), 25.0, 0.5, 6.0, None)


def at(twt_ns):
    return int(np.searchsorted(TIME_NS, twt_ns))


def test_background_removal_takes_ringing_and_leaves_a_flat_interface():
    ringing = 20 * np.exp(-np.maximum(TIME_NS, 0) / 15) * np.sin(2 * np.pi * TIME_NS / 10) * (TIME_NS > 0)
    cleaned = filters.remove_background(profile_of(echo(3.0, 100), ringing + echo(100.0), noise=0.01))
    mean = cleaned.amplitudes.mean(axis=0)
    assert np.abs(mean[: at(70)]).max() < 0.05
    assert mean[at(100)] == pytest.approx(1, abs=0.1)


def test_dc_and_wow_go_and_an_echo_keeps_its_time():
    wow = 50 + 5 * np.exp(-(((TIME_NS - 40) / 60) ** 2))
    cleaned = filters.bandpass(filters.dewow(filters.remove_dc(profile_of(wow + echo(60.0))), 25), (25, 250))
    assert np.argmax(cleaned.amplitudes[0]) == at(60)
    assert np.abs(cleaned.amplitudes[0, at(90) :]).max() < 0.02


def test_bandpass_halves_the_power_at_its_edges():
    tone = profile_of(np.sin(2 * np.pi * 0.25 * TIME_NS))
    assert filters.bandpass(tone, (25, 250)).amplitudes[0, 100:300].std() == pytest.approx(0.5, abs=0.01)


def test_dead_traces_are_bridged_from_their_neighbours():
    profile = profile_of(echo(50.0, 1 + DISTANCE_M / 100))
    profile.amplitudes[[7, 8, 200]] = 0
    bridged = space_evenly(filters.drop_dead_traces(profile), 0.5)
    assert bridged.amplitudes[:, at(50)] == pytest.approx(1 + DISTANCE_M / 100, rel=1e-5)


def test_traces_recorded_while_standing_still_become_one():
    piled = Profile(np.array([[0.0], [2], [4], [6], [8]]), np.array([0.0, 1, 1, 1, 2]), np.zeros(1), ANTENNA)
    assert space_evenly(piled, 1.0).amplitudes[:, 0] == pytest.approx([0, 4, 8])


def test_time_zero_takes_out_each_traces_own_drift():
    drift_ns = 3 * np.sin(DISTANCE_M / 20) + np.random.default_rng(1).normal(0, 0.3, len(DISTANCE_M))
    aligned = set_time_zero(profile_of(echo(10 + drift_ns, 50), echo(70 + drift_ns)), 6.0)
    late = aligned.amplitudes[:, aligned.time_ns > 30]
    assert np.abs(late - late.mean(axis=0)).max() < 0.02


@pytest.mark.parametrize("path", ["frenke/rawGPR/LINE02.DT1", "isola/XLINEA1.DT1"])
def test_onsets_stay_on_one_lobe_of_a_real_clipped_air_wave(shared, path):
    (radargram,) = read_radar(shared / "real" / path)
    profile = recorded(radargram.amplitudes, np.zeros(1), radargram.header.sample_interval_ns, ANTENNA)
    assert np.abs(np.diff(onsets_ns(filters.remove_dc(profile)))).max() < 2.5


@pytest.mark.parametrize("gaussian_derivative", [False, True])
def test_an_echos_centre_lies_at_its_travel_time_whatever_the_pulse(gaussian_derivative):
    time_ns = np.arange(400) * 0.4 - 27.3
    current = time_ns * np.exp(-((time_ns / 2.8) ** 2)) if gaussian_derivative else ricker(time_ns, 85)
    ground = Layers(np.array([3.0]), np.array([7.0, 14.0]), np.array([0.002, 0.002]))
    trace = layered_traces(ground, DipolePair(1.0, 0.04), current, 0.4)
    profile = recorded(np.tile(trace, (20, 1)), np.arange(20.0), 0.4, ANTENNA)

    pulse = fit_pulse(first_arrival(profile, onsets_ns(profile)), ANTENNA, topsoil_index=2.7)
    zeroed = set_time_zero(profile, pulse.delay_ns)

    envelope = np.abs(analytic(zeroed.amplitudes[0] * (zeroed.time_ns > 30)))
    assert pulse.is_fitted
    # One sample, and the pulse's own stated error of 0.4 ns.
    assert zeroed.time_ns[np.argmax(envelope)] == pytest.approx(
        echo_time(np.array([3.0]), np.sqrt([7.0]), 1.0), abs=0.8
    )


def test_migration_collapses_a_hyperbola_to_its_apex():
    fine = replace(profile_of(echo(np.hypot(60, 2 * (DISTANCE_M / 5 - 20) / 0.1))), distance_m=DISTANCE_M / 5)
    energy = np.abs(analytic(migrate(fine, 0.1).amplitudes)) ** 2
    assert np.unravel_index(np.argmax(energy), energy.shape) == pytest.approx((200, at(60)), abs=1)
    assert energy[195:206].sum() > 0.8 * energy.sum()


def test_cleaning_keeps_true_amplitudes_and_only_the_picture_is_gained():
    dip_ns = DISTANCE_M / 8
    recipe = replace(RECIPE, steps=tuple(step for step in DEFAULT_STEPS if step not in ("time_zero", "migration")))
    beds = [echo(twt_ns + dip_ns, np.exp(-twt_ns / 30)) for twt_ns in (30, 60, 90, 120)]
    cleaned = clean(profile_of(echo(3.0, 5), *beds, noise=1e-4), recipe)
    picture = picture_of(cleaned, recipe, 0.1)
    assert cleaned.amplitudes[0, at(60)] / cleaned.amplitudes[0, at(120)] == pytest.approx(np.exp(2), rel=0.1)
    assert picture.amplitudes[0, at(60)] / picture.amplitudes[0, at(120)] < 2


def test_frequency_is_estimated_despite_dc_and_wow():
    traces = profile_of(echo(20.0), 30 + 0.1 * np.exp(-TIME_NS / 80), noise=0.003).amplitudes
    assert dominant_frequency_mhz(traces, 0.5) == pytest.approx(100, rel=0.15)
