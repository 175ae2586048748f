"""An air-launched trace as the surface's echo and a few more."""

from dataclasses import dataclass, replace

import numpy as np

from gprmap.core.arrays import Flags, Floats
from gprmap.geostats.estimate import SDS_PER_MAD
from gprmap.radar.air_launched.plate import CLEAR_SAMPLE, SURFACE_SHARE, Plate
from gprmap.radar.air_launched.wavelets import DIRECT_SAMPLE, SAMPLES_PER_PERIOD, first_echo, shifted, strongest_echo
from gprmap.radar.profile import Profile, analytic

RESOLUTION_SAMPLES = 0.7 * SAMPLES_PER_PERIOD  # nearer echoes cannot be told apart
SURFACE_MOVE_SAMPLES = SAMPLES_PER_PERIOD / 4  # the most that one refit may move the surface, so it keeps its lobe
TRACES_AT_ONCE = 500  # bounds the memory
ROUNDS = 4  # of refitting all the echoes, after each new one

# A line looks air-launched if it meets all of these.
LOOKS_AIR_LAUNCHED_MHZ = 700.0  # antennas of lower frequency usually lie on the ground
LOOKS_AIR_LAUNCHED_SHARE = 0.01  # the surface's echo is over this share of the strongest arrival
SURFACE_PERIODS = (2.5, 12)  # it lies in this range after the onset
GAP_START_PERIODS = 1  # a quiet gap lies between this time and the echo
ECHO_OVER_GAP = 4  # and the echo is this many times as strong as the gap's quietest point


@dataclass(frozen=True)
class AirEchoes:
    """The echoes of each trace. The first three arrays are shaped (trace, echo).

    The surface's echo comes first, and the others are in no order.
    """

    sample: Floats  # of the echo's centre; fractional
    amplitude: Floats  # as a multiple of the plate's wavelet; positive where the index rises downward
    size: Floats  # its norm over that of the wavelet; under |amplitude| where it is blurred
    traces: Floats  # without the direct wave
    noise: Floats  # for each trace, the standard deviation of what the echoes leave


def find_echoes(raw: Profile, plate: Plate, count: int) -> AirEchoes:
    """Fit each trace as a sum of shifted copies of the plate's wavelet, by matching pursuit.

    After an echo is added, each echo is fitted again to what the others leave. That parts echoes that overlap. The
    number of ROUNDS is fixed. Whatever they leave unfitted counts as noise, and so widens the stated errors.

    Args:
        raw: The line as it was recorded.
        plate: Gives the direct wave and the wavelet.
        count: How many echoes to fit, with the surface's. A trace that has fewer gets small ones, fitted to its noise.
    """
    traces = plate.without_direct_wave(raw)
    batches = [_fit_echoes(batch, plate, count) for batch in np.array_split(traces, len(traces) // TRACES_AT_ONCE + 1)]
    return AirEchoes(
        sample=np.concatenate([batch.sample for batch in batches]),
        amplitude=np.concatenate([batch.amplitude for batch in batches]),
        size=np.concatenate([batch.size for batch in batches]),
        traces=traces,
        noise=np.concatenate([batch.noise for batch in batches]),
    )


def _fit_echoes(traces: Floats, plate: Plate, count: int) -> AirEchoes:
    samples = np.arange(traces.shape[1])
    echoes = [first_echo(traces, plate.echo, CLEAR_SAMPLE, SURFACE_SHARE)]
    residual = traces - echoes[0].traces

    def clear_of(others: list[int]) -> Flags:
        """The samples under the surface that can be told apart from the echoes with these numbers."""
        apart = [np.abs(samples - echoes[k].sample[:, None]) > RESOLUTION_SAMPLES for k in others]
        return np.all([samples > echoes[0].sample[:, None], *apart], axis=0)

    while len(echoes) < count:
        echoes.append(strongest_echo(residual, plate.echo, clear_of(list(range(len(echoes)))), may_blur=True))
        residual = residual - echoes[-1].traces
        for number in [*range(len(echoes))] * ROUNDS:
            without_others = residual + echoes[number].traces
            if number == 0:
                allowed = np.abs(samples - echoes[0].sample[:, None]) < SURFACE_MOVE_SAMPLES
                echoes[0] = strongest_echo(without_others, plate.echo, allowed, polarity=1)
            else:
                allowed = clear_of([k for k in range(len(echoes)) if k != number])
                echoes[number] = strongest_echo(without_others, plate.echo, allowed, may_blur=True)
            residual = without_others - echoes[number].traces
    return AirEchoes(
        sample=np.column_stack([echo.sample for echo in echoes]),
        amplitude=np.column_stack([echo.amplitude for echo in echoes]),
        size=np.column_stack([np.linalg.norm(echo.traces, axis=1) for echo in echoes]) / np.linalg.norm(plate.echo),
        traces=traces,
        noise=SDS_PER_MAD * np.median(np.abs(residual[:, CLEAR_SAMPLE:]), axis=1),
    )


def surface_reflection(echoes: AirEchoes, plate: Plate) -> tuple[Floats, Floats]:
    """Each trace's antenna height in m, and the surface's reflection coefficient R = E / E₀.

    E is the surface's amplitude in `echoes`, and E₀ is that of metal at the same height, from `plate`.
    """
    height_m = plate.height_m(echoes.sample[:, 0])
    return height_m, echoes.amplitude[:, 0] / plate.amplitude(height_m)


def from_surface(raw: Profile, plate: Plate) -> Profile:
    """The line `raw` as if its antenna lay on the ground, with time zero at the surface.

    If `plate` is calibrated, amplitudes are scaled so that metal at the surface would give an echo of 1.
    """
    echoes = find_echoes(raw, plate, 1)
    surface = echoes.sample[:, 0]
    scale = plate.amplitude(plate.height_m(surface)) if plate.is_calibrated else np.ones(len(surface))
    count = max(int(echoes.traces.shape[1] - np.median(surface)), 2) + DIRECT_SAMPLE
    amplitudes = (shifted(echoes.traces, DIRECT_SAMPLE - surface, count) / scale[:, None]).astype(np.float32)
    return replace(raw, amplitudes=amplitudes, time_ns=(np.arange(count) - DIRECT_SAMPLE) * plate.interval_ns)


def looks_air_launched(centred: Profile, onset_ns: float) -> bool:
    """Whether a line has a high frequency, and a quiet gap between its direct wave and its strongest echo.

    `centred` is the line as recorded, less each trace's DC level. `onset_ns` is when its first arrivals start.
    """
    envelope = np.median(np.abs(analytic(centred.amplitudes)), axis=0)
    periods = (centred.time_ns - onset_ns) / centred.antenna.period_ns
    earliest, latest = SURFACE_PERIODS
    echo = int(np.argmax(envelope * (periods > earliest)))
    gap = envelope[:echo][periods[:echo] > GAP_START_PERIODS]
    is_strong = envelope[echo] > max(LOOKS_AIR_LAUNCHED_SHARE * envelope.max(), ECHO_OVER_GAP * gap.min(initial=np.inf))
    return bool(centred.antenna.frequency_mhz >= LOOKS_AIR_LAUNCHED_MHZ and is_strong and periods[echo] < latest)
