"""An air-launched trace as the surface's echo and a few more."""

from dataclasses import dataclass, replace

import numpy as np

from gprmap.core.arrays import Flags, Floats
from gprmap.radar.air_launched.plate import CLEAR_SAMPLE, SURFACE_SHARE, Plate
from gprmap.radar.air_launched.wavelets import LEAD, SAMPLES_PER_PERIOD, first_echo, shifted, strongest_echo
from gprmap.radar.profile import Profile, analytic

RESOLUTION = 0.7 * SAMPLES_PER_PERIOD  # nearer echoes cannot be told apart
TRACES_AT_ONCE = 500
ROUNDS = 4
LOOKS_AIR_LAUNCHED_MHZ, LOOKS_AIR_LAUNCHED_SHARE = 700.0, 0.01


@dataclass(frozen=True)
class AirEchoes:
    """Shaped (trace, echo), with the surface's first and the others in no order."""

    sample: Floats
    amplitude: Floats  # of the plate's wavelet; positive where the index rises downward
    size: Floats  # the same, less what a blur takes
    traces: Floats  # without the direct wave
    noise: Floats  # for each trace, the standard deviation of what the echoes leave


def find_echoes(raw: Profile, plate: Plate, count: int) -> AirEchoes:
    """Each is taken from what the others leave, round after round, which parts echoes that overlap."""
    traces = plate.without_direct_wave(raw)
    parts = [_find(part, plate, count) for part in np.array_split(traces, len(traces) // TRACES_AT_ONCE + 1)]
    sample, amplitude, size, noise = (np.concatenate(values) for values in zip(*parts, strict=True))
    return AirEchoes(sample, amplitude, size, traces, noise)


def _find(traces: Floats, plate: Plate, count: int) -> tuple[Floats, Floats, Floats, Floats]:
    samples = np.arange(traces.shape[1])
    echoes = [first_echo(traces, plate.echo, CLEAR_SAMPLE, SURFACE_SHARE)]
    rest = traces - echoes[0].traces

    def free(others: list[int]) -> Flags:
        apart = [np.abs(samples - echoes[k].sample[:, None]) > RESOLUTION for k in others]
        return np.all([samples > echoes[0].sample[:, None], *apart], axis=0)

    while len(echoes) < count:
        echoes.append(strongest_echo(rest, plate.echo, free(list(range(len(echoes)))), may_blur=True))
        rest = rest - echoes[-1].traces
        for number in [*range(len(echoes))] * ROUNDS:
            own = rest + echoes[number].traces
            if number:
                allowed = free([k for k in range(len(echoes)) if k != number])
            else:
                allowed = np.abs(samples - echoes[0].sample[:, None]) < SAMPLES_PER_PERIOD / 4
            echoes[number] = strongest_echo(own, plate.echo, allowed, polarity=int(not number), may_blur=number > 0)
            rest = own - echoes[number].traces
    sample, amplitude = (np.column_stack([getattr(echo, name) for echo in echoes]) for name in ("sample", "amplitude"))
    size = np.column_stack([np.linalg.norm(echo.traces, axis=1) for echo in echoes]) / np.linalg.norm(plate.echo)
    return sample, amplitude, size, 1.4826 * np.median(np.abs(rest[:, CLEAR_SAMPLE:]), axis=1)


def surface_reflection(echoes: AirEchoes, plate: Plate) -> tuple[Floats, Floats]:
    """Each trace's antenna height, and its surface echo over that of metal at the same height."""
    height_m = plate.height_m(echoes.sample[:, 0])
    return height_m, echoes.amplitude[:, 0] / plate.amplitude(height_m)


def from_surface(raw: Profile, plate: Plate) -> Profile:
    """The line as if the antenna lay on the ground: time zero at the surface, and metal there giving an echo of 1."""
    echoes = find_echoes(raw, plate, 1)
    surface = echoes.sample[:, 0]
    scale = plate.amplitude(plate.height_m(surface)) if plate.is_calibrated else np.ones(len(surface))
    count = max(int(echoes.traces.shape[1] - np.median(surface)), 2) + LEAD
    amplitudes = (shifted(echoes.traces, LEAD - surface, count) / scale[:, None]).astype(np.float32)
    return replace(raw, amplitudes=amplitudes, time_ns=(np.arange(count) - LEAD) * plate.interval_ns)


def looks_air_launched(centred: Profile, onset_ns: float) -> bool:
    """A high frequency, and a quiet gap between the direct wave and an echo that outshines all after it."""
    envelope = np.median(np.abs(analytic(centred.amplitudes)), axis=0)
    periods = (centred.time_ns - onset_ns) / centred.antenna.period_ns
    echo = int(np.argmax(envelope * (periods > 2.5)))
    gap = envelope[:echo][periods[:echo] > 1]
    is_strong = envelope[echo] > max(LOOKS_AIR_LAUNCHED_SHARE * envelope.max(), 4 * gap.min(initial=np.inf))
    return bool(centred.antenna.frequency_mhz >= LOOKS_AIR_LAUNCHED_MHZ and is_strong and periods[echo] < 12)
