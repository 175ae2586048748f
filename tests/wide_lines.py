"""A pair of lines at two separations over one dipping interface, drawn from straight rays. They are simulated."""

from dataclasses import dataclass, replace

import numpy as np
from pyproj import Transformer
from scipy.signal import hilbert
from synthetic import written

from gprmap.core.work import Workers
from gprmap.physics.wavelets import ricker
from gprmap.radar.profile import Antenna
from gprmap.radar.radargram import GpsFixes
from gprmap.survey.reading import read_survey

C = 0.299792458
TIME_NS = np.arange(320) * 0.5
TO_DEGREES = Transformer.from_crs(32649, 4326, always_xy=True)
ORIGIN_M = np.array([500_000.0, 4_400_000.0])


def true_index(x_m):
    return 2.6 + 0.2 * np.sin(x_m / 13)


def true_depth_m(x_m):
    return 3.2 + 0.3 * np.sin(x_m / 3.1) + 0.2 * np.sin(x_m / 7)


@dataclass(frozen=True)
class Walk:
    separation_m: float = 1.0
    from_m: float = 0.0
    to_m: float = 80.0
    step_m: float = 0.25
    beside_m: float = 0.0
    misplaced_m: float = 0.0  # along the line, in its GPS
    gain: float = 1.0
    lead_ns: float = 20.0
    echo: float = 0.2
    ground_wave: float = 0.8
    noise: float = 0.004
    has_gps: bool = True

    def write(self, path):
        count, s = round(abs(self.to_m - self.from_m) / self.step_m) + 1, self.separation_m
        x_m = np.linspace(self.from_m, self.to_m, count)
        n, h = true_index(x_m)[:, None], true_depth_m(x_m)[:, None]
        cos_dip = np.cos(np.arctan(np.gradient(true_depth_m(x_m), x_m)))[:, None]
        time_ns, path_m = TIME_NS - self.lead_ns, cos_dip * np.hypot(2 * h, s)
        # Past the critical angle, each antenna's far field turns by this much (Engheta et al. 1982).
        sine = n * s / np.hypot(2 * h, s)
        turn = 2 * np.arctan(np.sqrt(np.maximum(sine**2 - 1, 0) / (n**2 - sine**2)))
        echo = (hilbert(ricker(time_ns - path_m * n / C, 100)) * np.exp(1j * turn)).real
        direct = ricker(time_ns - s / C, 100) - (s > 2) * self.ground_wave * ricker(time_ns - s * n / C, 100)
        traces = direct + self.echo * echo + np.random.default_rng(int(s)).normal(0, self.noise, echo.shape)
        lon, lat = TO_DEGREES.transform(ORIGIN_M[0] + x_m + self.misplaced_m, ORIGIN_M[1] + self.beside_m + 0 * x_m)
        gps = GpsFixes(np.arange(count), lon, lat, 100 + 0 * x_m) if self.has_gps else None
        return written(path, 5000 * self.gain * traces, 0.5, Antenna(100, s), trace_spacing_m=self.step_m, gps=gps)


NEAR, WIDE = Walk(), Walk(separation_m=3.5, lead_ns=14.0, gain=2.0)


def write_pair(folder, settings="", near=NEAR, **wide):
    near.write(folder / "L1.rd3")
    replace(WIDE, **wide).write(folder / "W1.rd3")
    (folder / "survey.toml").write_text(settings)
    return folder


def pair(folder, settings="", near=NEAR, **wide):
    return read_survey(write_pair(folder, settings, near, **wide), None, Workers())
