import shutil
from dataclasses import astuple, replace

import numpy as np
import pytest
from manual import ROOT
from synthetic import DISTANCE_M, TIME_NS, echo, profile_of

import gprmap
from gprmap.core.work import Workers
from gprmap.estimation.ground import add_attenuation, estimate_ground
from gprmap.horizons.evidence import gather_evidence
from gprmap.horizons.tracking import track_interfaces
from gprmap.inputs.lines.single_file import read_traces
from gprmap.inputs.lines.stations import lay_stations
from gprmap.layers.column import columns_of
from gprmap.physics.wavelets import ricker
from gprmap.radar.processing.picture import apply_gain, automatic_gain, filter_dips
from gprmap.radar.processing.recipe import (
    DEFAULT_STEPS,
    DESPIKE_THRESHOLD,
    Recipe,
    clean,
    clean_declipped,
    radargram_of,
)
from gprmap.radar.processing.repairs import declip, despike
from gprmap.survey.reading import survey_and_problems

RECIPE = Recipe(DEFAULT_STEPS, (25, 250), 25.0, 0.5, 6.0, None)
PICTURE_STEPS_FIRST = ["agc", "fk_filter", "declip", *DEFAULT_STEPS]


def test_agc_turns_a_fading_tone_into_one_of_unit_rms():
    tone = np.sin(2 * np.pi * TIME_NS / 10)
    gained = automatic_gain(profile_of(np.exp(-TIME_NS / 100) * tone * (1 + DISTANCE_M[:, None])), 30.0).amplitudes
    # The window's odd sample and the fading within it each change the RMS by under 3%.
    assert np.abs(gained - 2**0.5 * tone)[:, 40:-40].max() < 0.06


def test_agc_leaves_blank_samples_blank():
    assert not automatic_gain(profile_of(echo(20.0) * (TIME_NS < 40)), 30.0).amplitudes[:, TIME_NS > 40].any()


@pytest.mark.parametrize(
    ("dips_ns_m", "keep", "left"), [((-2, 2), True, [0]), ((4, 9), False, [0, -6]), ((-9, -4), True, [-6])]
)
def test_the_fk_filter_parts_echoes_by_their_dip_and_its_sign(dips_ns_m, keep, left):
    along_m = DISTANCE_M / 10 - 10
    echoes = {dip: echo(75 + dip * along_m, np.exp(-((along_m / 6) ** 2))) for dip in (0, 6, -6)}
    filtered = filter_dips(replace(profile_of(*echoes.values()), distance_m=DISTANCE_M / 10), dips_ns_m, keep)
    # An echo of finite length has some of its lowest frequencies at every dip.
    assert np.abs(filtered.amplitudes - sum(echoes[dip] for dip in left)).max() < 0.05


def test_declipping_redraws_crests_and_changes_nothing_else():
    whole = profile_of(echo(20 + DISTANCE_M / 50), echo(60.0, -1.0), echo(100.0, 0.3))
    clipped = replace(whole, amplitudes=np.clip(whole.amplitudes, -0.6, 0.6))
    restored, is_kept = declip(clipped, 0.6).amplitudes, np.abs(whole.amplitudes) < 0.59
    assert np.array_equal(restored[is_kept], whole.amplitudes[is_kept])
    # A cubic errs on the low side: it restores most of the 0.4 that was cut off, and never too much.
    shortfall = np.abs(whole.amplitudes) - np.abs(restored)
    assert 0 <= shortfall.min() <= shortfall.max() < 0.4 / 2


def test_declipping_leaves_a_run_that_is_longer_than_a_lobe():
    flat = profile_of(np.clip(np.exp(-(((TIME_NS - 50) / 20) ** 2)), 0, 0.5))
    assert np.array_equal(declip(flat, 0.5).amplitudes, flat.amplitudes)


def test_a_declipped_picture_keeps_the_times_of_the_picks():
    whole = profile_of(echo(10.0, 50), echo(70 + DISTANCE_M / 10))
    clipped = replace(whole, amplitudes=np.clip(whole.amplitudes, -15, 15))
    recipe = replace(RECIPE, steps=("dead_traces", "dc", "time_zero", "even_spacing"))
    cleaned, declipped = clean(clipped, recipe), clean_declipped(clipped, recipe, 15)
    assert declipped.amplitudes.max() > 1.5 * cleaned.amplitudes.max()
    late, late_declipped = (profile.amplitudes[:, cleaned.time_ns > 40] for profile in (cleaned, declipped))
    slope = np.gradient(late, cleaned.interval_ns, axis=1)
    assert abs(np.sum((late_declipped - late) * slope) / np.sum(slope**2)) < 0.01  # the echo's shift, in ns


def test_despiking_takes_out_spikes_and_nothing_else():
    sound = profile_of(echo(10.0, 20), echo(60 + DISTANCE_M / 10), noise=0.01)
    spikes = np.zeros(sound.amplitudes.shape, np.float32)
    spikes[5, 300], spikes[50, 100:102], spikes[90, 169], spikes[0, 20] = 0.5, -8, 5, 100  # the third is on an echo
    repaired = despike(replace(sound, amplitudes=sound.amplitudes + spikes), DESPIKE_THRESHOLD).amplitudes
    assert np.array_equal(repaired[spikes == 0], sound.amplitudes[spikes == 0])
    assert np.abs(repaired - sound.amplitudes).max() < 0.06  # six times the noise


@pytest.mark.parametrize("samples_per_period", [4, 6, 20])
def test_despiking_keeps_a_sharp_echo_that_only_one_trace_has(samples_per_period):
    profile = profile_of(noise=0.001)
    centre_ns = 60 + np.linspace(0, 0.5, 100)[:, None]
    profile.amplitudes[::4] += ricker(TIME_NS - centre_ns, 2000 / samples_per_period)
    profile = replace(profile, antenna=replace(profile.antenna, frequency_mhz=2000 / samples_per_period))
    assert np.array_equal(despike(profile, DESPIKE_THRESHOLD).amplitudes, profile.amplitudes)


def test_despiking_keeps_the_hyperbolas_of_a_real_line(shared):
    raw = read_traces(shared / "real/mala_utility/utility_example.rd3").raw
    assert np.array_equal(despike(raw, DESPIKE_THRESHOLD).amplitudes, raw.amplitudes)


def test_the_radargram_has_the_picture_steps_but_no_migration_and_is_always_gained():
    cleaned = profile_of(echo(np.hypot(60, DISTANCE_M)), noise=0.01)
    with_agc = replace(RECIPE, steps=("migration", "agc"), agc_window_ns=30.0)
    assert np.array_equal(radargram_of(cleaned, with_agc).amplitudes, automatic_gain(cleaned, 30.0).amplitudes)
    assert np.array_equal(radargram_of(cleaned, replace(RECIPE, steps=())).amplitudes, apply_gain(cleaned).amplitudes)


def small_survey(folder, settings):
    shutil.copytree(ROOT / "tests/stored/format_1/survey", folder, dirs_exist_ok=True)
    for path in folder.glob("radar/*.rd3"):
        np.clip(np.fromfile(path, "<i2"), -8000, 8000).tofile(path)
    (folder / "survey.toml").write_text(f'crs = "EPSG:32649"\n{settings}')
    return folder


def test_picture_steps_leave_the_stations_physics_unchanged_wherever_they_are_listed(tmp_path):
    def physics(steps):
        folder = small_survey(tmp_path, f"[processing]\nclip_level = 8000\nsteps = {steps}")
        survey, _ = survey_and_problems(folder, None, Workers(), None, None, False)
        stations = lay_stations(survey.lines, 2.0)
        tracking = track_interfaces(survey, stations, Workers())
        evidence = gather_evidence(survey, stations, tracking.echoes)
        ground = add_attenuation(
            estimate_ground(survey, evidence, tracking, {}, Workers()), survey, evidence, Workers()
        )
        return survey.lines[0], np.array(astuple(columns_of(ground.layers)))

    (plain, expected), (line, values) = physics(list(DEFAULT_STEPS)), physics(PICTURE_STEPS_FIRST)
    assert np.array_equal(values, expected, equal_nan=True)
    assert np.array_equal(line.cleaned().amplitudes, plain.cleaned().amplitudes)
    assert not np.array_equal(line.for_pictures().amplitudes, plain.for_pictures().amplitudes)
    # Clipped times stay out of the attenuation, the pulse's fit and the topsoil, which all go by this time.
    assert line.clipped_until_ns == plain.clipped_until_ns > 0
    assert not line.pulse.is_fitted
    assert (line.recipe.agc_window_ns, line.recipe.fk_dips_ns_m, plain.recipe.agc_window_ns) == (50, (-5, 5), None)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ("fk_dips_ns_m = [5, -5]", "give the lesser dip first"),
        ("despike_threshold = 1", "greater than or equal to 3"),
        ('fk_action = "reject"', "needs the dips to reject"),
        ('steps = ["even_spacing", "agc"]\nagc_window_ns = 2', "Give 5 or more"),
        ("agc_window_ns = 40", 'has no effect, because "agc" is not in steps'),
    ],
)
def test_a_bad_setting_of_a_step_is_explained(tmp_path, settings, message):
    checked = gprmap.check(small_survey(tmp_path, f"[processing]\nclip_level = 8000\n[lines.L1]\n{settings}"))
    assert message in " ".join(checked.problems + checked.warnings)
