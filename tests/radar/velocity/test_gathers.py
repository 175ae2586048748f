import numpy as np
import pytest
from radar.velocity.simulated_records import antenna_of, full_wave_gather

from gprmap.physics.wavelets import ricker
from gprmap.radar.velocity.dix import reflections_of
from gprmap.radar.velocity.estimate import Velocity
from gprmap.radar.velocity.gathers import analyse_gather
from gprmap.radar.velocity.reflections import Echo


def agrees(velocity, true_m_ns, within):
    """Within the stated uncertainty, and that not inflated."""
    return abs(velocity.m_ns - true_m_ns) < 2 * velocity.sd_m_ns and velocity.sd_m_ns < within * true_m_ns


def ray_gather(*arrivals, noise=0.02):
    """100 MHz, at offsets from 1 m in steps of 0.25 m. Each arrival gives times from offsets."""
    offset_m, time_ns = 1 + 0.25 * np.arange(40), np.arange(300) * 0.8 - 20
    traces = np.random.default_rng(0).normal(0, noise, (40, 300))
    for arrival in arrivals:
        traces += ricker(time_ns - arrival(offset_m)[:, None], 100) / np.sqrt(offset_m[:, None])
    return traces, 0.8, 0.25, antenna_of(100)


def straight(m_ns):
    return lambda offset_m: offset_m / m_ns


def reflected(twt_ns, m_ns):
    return lambda offset_m: np.hypot(twt_ns, offset_m / m_ns)


@pytest.mark.parametrize(("mhz", "top", "second"), [(50, 0.07, 0.09), (200, 0.11, 0.08), (500, 0.15, 0.11)])
def test_full_wave_gathers_are_recovered_within_the_stated_uncertainty(mhz, top, second):
    gather = analyse_gather(*full_wave_gather(mhz, [top, second, top], [6, 4.5], first=1.5, step=0.4, count=24))
    upper, lower = gather.reflections
    assert agrees(gather.air, 0.2998, within=0.06)
    assert agrees(gather.ground, top, within=0.05)
    assert agrees(upper.rms, top, within=0.1)
    assert agrees(lower.interval, second, within=0.15)
    assert lower.depth_m == pytest.approx((6 * top + 4.5 * second) * 500 / mhz, rel=0.1)
    assert gather.first_offset_m == pytest.approx(150 / mhz, rel=0.2)


def test_falling_offsets_and_clipped_amplitudes_give_the_same_ground_wave():
    traces, *rest = ray_gather(straight(0.3), straight(0.08))
    assert analyse_gather(np.clip(traces[::-1], -0.15, 0.15), *rest).ground.m_ns == pytest.approx(0.08, rel=0.02)


@pytest.mark.parametrize("factor", [0.5, 1.25, 2])
def test_a_wrong_step_is_reported_and_corrected_by_the_air_wave(factor):
    traces, interval_ns, step_m, antenna = ray_gather(straight(0.3), straight(0.1))
    gather = analyse_gather(traces, interval_ns, factor * step_m, antenna)
    assert gather.air.m_ns == pytest.approx(0.3 * factor, rel=0.02)
    assert gather.ground.m_ns == pytest.approx(0.1, rel=0.02)
    assert "the step is wrong" in gather.notes[0]


def test_a_ground_wave_without_an_air_wave_is_used_unless_it_could_be_a_misscaled_air_wave():
    slow, fast = (analyse_gather(*ray_gather(straight(m_ns))) for m_ns in (0.09, 0.15))
    assert slow.air is None
    assert slow.ground.m_ns == pytest.approx(0.09, rel=0.02)
    assert (fast.air, fast.ground) == (None, None)


def test_a_reflection_is_not_taken_for_a_missing_ground_wave_nor_its_multiple_for_a_bed():
    gather = analyse_gather(*ray_gather(straight(0.3), reflected(60, 0.1), reflected(120, 0.1)))
    assert gather.ground is None
    assert [reflection.twt_ns for reflection in gather.reflections] == pytest.approx([60], abs=1)
    assert any("multiple" in note for note in gather.notes)


@pytest.mark.parametrize("traces", [ray_gather()[0], np.zeros((40, 300)), ray_gather(straight(0.3))[0][:5]])
def test_noise_blank_and_short_gathers_are_declined_with_a_reason(traces):
    gather = analyse_gather(traces, *ray_gather()[1:])
    assert (gather.air, gather.ground, gather.reflections) == (None, None, ())
    assert gather.notes


def test_dix_gives_the_second_layer_and_declines_an_impossible_third():
    # 50 ns at 0.12 m/ns over 50 ns at 0.08 m/ns: 3 m and 2 m, with an RMS velocity of √0.0104.
    picks = [(50, 0.12), (100, 0.0104**0.5), (120, 0.08)]
    _, second, third = reflections_of([Echo(t, Velocity(v, 0.001), (1, 5), 0, 0) for t, v in picks], 0.02)
    assert (second.interval.m_ns, second.depth_m) == pytest.approx((0.08, 5))
    assert third.interval is None
