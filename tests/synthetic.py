"""Small profiles drawn from straight rays, for tests of one step."""

import numpy as np

from gprmap.physics.wavelets import ricker
from gprmap.radar.formats import write_radar
from gprmap.radar.profile import Antenna, Profile
from gprmap.radar.radargram import Header, Radargram

ANTENNA = Antenna(100.0, 1.0)
TIME_NS = np.arange(-40, 340) * 0.5
DISTANCE_M = np.arange(400) * 0.5


def echo(twt_ns, amplitude=1.0):
    twt_ns, amplitude = (np.broadcast_to(values, DISTANCE_M.shape)[:, None] for values in (twt_ns, amplitude))
    return amplitude * ricker(TIME_NS - twt_ns, ANTENNA.frequency_mhz)


def profile_of(*echoes, noise=0.0):
    amplitudes = sum(echoes) + np.random.default_rng(0).normal(0, noise, (len(DISTANCE_M), len(TIME_NS)))
    return Profile(amplitudes.astype(np.float32), DISTANCE_M, TIME_NS, ANTENNA)


def written(path, traces, interval_ns, antenna, **header):
    traces = np.atleast_2d(traces).astype(np.float32)
    header |= {"antenna_mhz": antenna.frequency_mhz, "separation_m": antenna.separation_m}
    write_radar(path, Radargram(Header("segy", *traces.shape, interval_ns, **header), traces))
    return path
