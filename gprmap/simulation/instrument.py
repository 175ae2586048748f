"""The radar's settings: those that the design gives, and an operator's usual choices for the rest."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from gprmap.physics.waves import LIGHT_SPEED_M_NS
from gprmap.simulation.design import SiteDesign, mean_thickness_m
from gprmap.simulation.soils import SOILS

_SAMPLES_PER_PERIOD = 25
_FEWEST_SAMPLES_PER_PERIOD = 8  # the pulse reaches three times the antenna's frequency
_SHORTEST_WINDOW_PERIODS = 6  # the lead before time zero, and the first arrivals
_WINDOW_ALLOWANCE = 1.5  # for ground that is thicker and wetter than its mean
_MOST_SAMPLES = 8192  # as on the instruments
# The default geometry is the antenna's period divided by these. At 100 MHz the antennas are 1 m apart and 0.05 m high,
# with a trace every 0.5 m.
_SEPARATION_NS_M, _HEIGHT_NS_M, _TRACE_SPACING_NS_M = 10, 200, 20


@dataclass(frozen=True)
class Instrument:
    """The radar's settings, with none left open."""

    period_ns: float
    separation_m: float
    height_m: float
    n_samples: int
    sample_interval_ns: float
    trace_spacing_m: float


def instrument_for(design: SiteDesign) -> Instrument:
    """The settings that `design` gives, with the others scaled to its antenna."""
    period_ns = 1000 / design.antenna_mhz
    # Whole picoseconds, which is all that SEG-Y can hold.
    interval_ns = round(design.sample_interval_ns or period_ns / _SAMPLES_PER_PERIOD, 3)
    window_ns = design.window_ns or _SHORTEST_WINDOW_PERIODS * period_ns + _WINDOW_ALLOWANCE * _rock_echo_ns(design)
    return Instrument(
        period_ns=period_ns,
        separation_m=design.separation_m or round(period_ns / _SEPARATION_NS_M, 2),
        height_m=design.antenna_height_m or period_ns / _HEIGHT_NS_M,
        n_samples=round(window_ns / interval_ns),
        sample_interval_ns=interval_ns,
        trace_spacing_m=design.trace_spacing_m or round(period_ns / _TRACE_SPACING_NS_M, 2),
    )


def instrument_problems(instrument: Instrument) -> Iterator[str]:
    """A message for each way in which the sampling or the window of `instrument` is unusable."""
    longest_interval_ns = instrument.period_ns / _FEWEST_SAMPLES_PER_PERIOD
    if instrument.sample_interval_ns > longest_interval_ns:
        yield f"sample_interval_ns is too long for this antenna's pulse. Choose {longest_interval_ns:.3g} or less."
    shortest_window_ns = _SHORTEST_WINDOW_PERIODS * instrument.period_ns
    if (instrument.n_samples + 1) * instrument.sample_interval_ns < shortest_window_ns:
        yield f"window_ns ends within this antenna's first arrivals. Choose {shortest_window_ns:.3g} or more."
    if instrument.n_samples > _MOST_SAMPLES:
        yield (
            f"A trace would have {instrument.n_samples} samples, and {_MOST_SAMPLES} is the most. "
            "Choose a shorter window_ns or a longer sample_interval_ns."
        )


def _rock_echo_ns(design: SiteDesign) -> float:
    """The usual two-way time to the rock, which lies deeper under a crest unless it follows the surface."""
    index = [SOILS[name].index(np.array(SOILS[name].usual_water_content)) for name in design.soils]
    crest_m = (1 - design.drape) * design.relief_m
    return float(2 * (np.dot(index, mean_thickness_m(design)) + index[0] * crest_m) / LIGHT_SPEED_M_NS)
