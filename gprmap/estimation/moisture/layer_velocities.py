"""From velocities that are measured down from the surface, to those of one layer.

A move-out, a gather and a hyperbola all give the root mean square (RMS) velocity V down to some two-way time t. With V′
that down to the layer's top at t′, Dix's formula gives the layer's own (interval) velocity:

    v² = (V²·t − V′²·t′) / (t − t′).

A relative error in V grows by the factor V²t / v²(t − t′), so a thin layer at depth is measured poorly.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from gprmap.core.arrays import Floats
from gprmap.geostats.estimate import Estimate, unknown
from gprmap.horizons.evidence import Evidence
from gprmap.inputs.lines.soundings import Sounded, sounding_rows
from gprmap.physics.waves import LIGHT_SPEED_M_NS, WATER_INDEX

UNKNOWN_SD = 0.25  # relative; of the index of a layer above, far from where it was measured
WORST_LOG_SD = 0.3  # a layer's index with a larger error says nothing, and is far from normal
UNSEEN_SD = 0.08  # of ln n, between the very top of a layer and its mean
STONE_SD = 0.08  # of ln n; a real stone is no point, and one beside the line or just under the surface seems fast
OPEN_UNSEEN = 0.5  # the share that is taken as unseen where the layer has no bottom
DEEPEST_SHARE = 1.25  # of the time to a layer's bottom; a sounding down to here is still mostly of that layer
DEEPEST_LAST_SHARE = 2.0  # the same where no layer lies below


@dataclass(frozen=True)
class LayerVelocities:
    """The measurements of one layer's ln n."""

    along: Estimate  # at each station, from the move-out; NaN where there is none
    per_period: Floats  # how much that grows if the wide channel's clock is a period late
    soundings: pd.DataFrame  # as in `Measured`, with `unseen`: the share of the layer that each does not reach
    is_by_dix: bool = False  # there is a layer above

    def __bool__(self) -> bool:
        return bool(np.isfinite(self.along.mean).any() or len(self.soundings))


def no_velocities(station_count: int) -> LayerVelocities:
    """For a layer with no measurements at any of `station_count` stations."""
    soundings = sounding_rows().assign(station=0, is_on_line=False, unseen=0.0)
    return LayerVelocities(unknown(station_count), np.zeros(station_count), soundings)


def layer_velocities(evidence: Evidence, indices_above: list[Estimate]) -> LayerVelocities:
    """The measurements of the next layer down. A hyperbola is left out where a move-out, which is far surer, is known.

    Args:
        evidence: Gives the echoes' times, and the measurements.
        indices_above: The estimated refractive index of each layer above, at every station.
    """
    if evidence.measured is None:
        return no_velocities(len(evidence.stations))
    layer, twt_ns, moveout = len(indices_above), evidence.echoes.twt_ns, evidence.measured.moveout
    top_ns, above = _above(twt_ns, indices_above)
    soundings = _soundings(evidence, layer, top_ns, above)
    per_period = moveout.per_period[:, layer]
    if layer:
        # Both move-outs share their clock and most of their ray, so that is better than the estimate.
        is_measured = np.isfinite(moveout.log_index[:, layer - 1])
        above.mean[is_measured] = moveout.log_index[is_measured, layer - 1]
        above.sd[is_measured] = moveout.log_sd[is_measured, layer - 1]
    rms = Estimate(moveout.log_index[:, layer], moveout.log_sd[:, layer])
    along, gain = interval_index(rms, twt_ns[:, layer], above, top_ns, evidence.stations.separation_m)
    is_outdone = (soundings.source == Sounded.HYPERBOLA) & np.isfinite(along.mean[soundings.station])
    per_period = gain * per_period - (gain - 1) * (np.nan_to_num(moveout.per_period[:, layer - 1]) if layer else 0)
    return LayerVelocities(
        along,
        np.nan_to_num(per_period),
        soundings[~is_outdone],
        bool(np.any(top_ns > 0)),
    )


def _above(twt_ns: Floats, indices: list[Estimate]) -> tuple[Floats, Estimate]:
    """t′, and the logarithm of c/V′, from the layers above. Their relative errors add in full."""
    edges_ns = np.fmax.accumulate(np.column_stack([np.zeros(len(twt_ns)), twt_ns[:, : len(indices)]]), axis=1)
    mean, sd = (np.reshape([getattr(index, part) for index in indices], (-1, len(twt_ns))).T for part in ("mean", "sd"))
    parts = np.diff(edges_ns) / mean**2
    total = parts.sum(axis=1) + 1e-12
    log_sd = np.sum(parts * np.nan_to_num(sd / mean, nan=UNKNOWN_SD), axis=1) / total
    return edges_ns[:, -1], Estimate(np.log((edges_ns[:, -1] + 1e-12) / total) / 2, log_sd)


def interval_index(
    rms: Estimate, twt_ns: Floats, above: Estimate, top_ns: Floats, separation_m: Floats
) -> tuple[Estimate, Floats]:
    """Dix's formula for ln n, and the factor by which it magnifies an error. NaN where no ground would give it.

    Args:
        rms, twt_ns: ln(c/V) and t.
        above, top_ns: ln(c/V′) and t′.
        separation_m: Of the antennas that recorded those times, which are first made vertical.
    """

    def vertical_ns(time_ns: Floats, log_index: Floats) -> Floats:
        return np.sqrt(np.maximum(time_ns**2 - (separation_m * np.exp(log_index) / LIGHT_SPEED_M_NS) ** 2, 0))

    bottom_ns, upper_ns = vertical_ns(twt_ns, rms.mean) + 1e-6, vertical_ns(top_ns, above.mean)
    whole, upper = bottom_ns * np.exp(-2 * rms.mean), upper_ns * np.exp(-2 * above.mean)
    is_possible = (bottom_ns > upper_ns) & (whole - upper > (bottom_ns - upper_ns) / WATER_INDEX**2)
    within = np.where(is_possible & (whole - upper < bottom_ns - upper_ns), whole - upper, np.nan)
    log_sd = np.hypot(whole * rms.sd, upper * above.sd) / within
    return Estimate(-np.log(within / (bottom_ns - upper_ns)) / 2, log_sd).where(log_sd < WORST_LOG_SD), whole / within


def _cut_at(soundings: pd.DataFrame, bottom_ns: Floats) -> pd.DataFrame:
    """Where two waves of a gather lie on either side of `bottom_ns`, the later one is moved up to that time.

    The velocity between them is taken as constant, so V²·t is linear in t.
    """
    upper_ns, lower_ns = soundings.previous_ns, soundings.twt_ns
    upper, lower = upper_ns * np.exp(-2 * soundings.previous_log_index), lower_ns * np.exp(-2 * soundings.log_index)
    is_cut = (upper_ns < bottom_ns) & (bottom_ns < lower_ns) & (upper < lower)
    share = ((bottom_ns - upper_ns) / (lower_ns - upper_ns)).where(is_cut)
    return soundings.assign(
        twt_ns=lower_ns.mask(is_cut, bottom_ns),
        log_index=soundings.log_index.mask(is_cut, np.log(bottom_ns / (upper + share * (lower - upper))) / 2),
        log_sd=soundings.log_sd.mask(is_cut, np.hypot(soundings.log_sd, UNSEEN_SD * np.sqrt(1 - share))),
    )


def _soundings(evidence: Evidence, layer: int, top_ns: Floats, above: Estimate) -> pd.DataFrame:
    """Those that end in this layer or just under it, or that name it. One with no place takes the usual times."""
    assert evidence.measured is not None
    rows, twt_ns = evidence.measured.soundings, evidence.echoes.twt_ns

    def there(values: Floats) -> Floats:
        usual = np.median(values[np.isfinite(values)]) if np.isfinite(values).any() else np.nan
        return np.where(rows.station >= 0, values[rows.station], usual)

    upper_ns, bottom_ns, is_probe = there(top_ns), there(twt_ns[:, layer]), (rows.source == Sounded.PROBE).to_numpy()
    rows = _cut_at(rows, bottom_ns)
    is_open = (layer == 0) & np.isnan(there(np.fmax.reduce(twt_ns, axis=1)))
    is_last = np.isnan(there(np.fmax.reduce(twt_ns[:, layer + 1 :], axis=1, initial=np.nan)))
    reached_ns = rows.twt_ns.fillna(2 * rows.depth_m * np.exp(rows.log_index) / LIGHT_SPEED_M_NS).to_numpy()
    is_whole = (rows.layer.notna() | np.isnan(reached_ns)).to_numpy()
    deepest_ns = np.where(is_last, DEEPEST_LAST_SHARE, DEEPEST_SHARE) * bottom_ns
    is_inside = is_open | ((reached_ns > DEEPEST_SHARE * upper_ns) & (reached_ns <= deepest_ns))
    is_inside &= (rows.source != Sounded.HYPERBOLA) | (reached_ns < there(evidence.echoes.signal_end_ns))
    is_inside = np.where(is_whole, rows.layer.fillna(1) == layer + 1, is_inside)

    rms = Estimate(rows.log_index.to_numpy(), rows.log_sd.to_numpy())
    separation_m = np.where(rows.source == Sounded.GATHER, 0, there(evidence.stations.separation_m))
    interval, _ = interval_index(rms, reached_ns, Estimate(there(above.mean), there(above.sd)), upper_ns, separation_m)
    is_own = is_whole | is_probe | (upper_ns == 0)
    seen = (reached_ns - upper_ns) / np.maximum(bottom_ns - upper_ns, 1e-9)
    unseen = np.where(is_whole, 0, np.where(is_open, OPEN_UNSEEN * ~is_probe, np.minimum(np.abs(1 - seen), 1)))
    extra_sd = np.hypot(UNSEEN_SD * np.sqrt(unseen), STONE_SD * rows.is_hyperbola)
    return rows.assign(
        log_index=np.where(is_own, rms.mean, interval.mean),
        log_sd=np.hypot(np.where(is_own, rms.sd, interval.sd), extra_sd),
        unseen=unseen,
        twt_ns=reached_ns,
    )[is_inside].dropna(subset=["log_index", "log_sd"])
