"""Lining the traces up on time zero."""

from dataclasses import replace

import numpy as np
from scipy import fft

from gprmap.core.arrays import Floats
from gprmap.physics.waves import LIGHT_SPEED_M_NS
from gprmap.radar.processing.onsets import onsets_ns
from gprmap.radar.profile import Antenna, Profile, phasors

LEAD_PERIODS = 2.0  # kept before time zero, so that the first arrivals stay whole


def zero_after(onset_ns: Floats, antenna: Antenna, pulse_delay_ns: float) -> Floats:
    """Time zero in the record, from the `onset_ns` of the air wave of an `antenna`, and its `pulse_delay_ns`."""
    return onset_ns - antenna.separation_m / LIGHT_SPEED_M_NS + pulse_delay_ns


def set_time_zero(
    profile: Profile, pulse_delay_ns: float, fixed_ns: float | None = None, onset_ns: Floats | None = None
) -> Profile:
    """Shift each trace so that an echo's centre lies at its travel time.

    The pulse left the transmitter s/c before the air wave's onset, where s is the separation. Time zero is the moment
    when its centre left: onset − s/c + delay. The shift is made in the spectrum, so it can be a part of a sample.

    Args:
        profile: The line, on the time axis of its record.
        pulse_delay_ns: The delay from the pulse's onset to its centre.
        fixed_ns: Time zero in the record, for all traces. None finds it from each trace's onset.
        onset_ns: Of each trace, where they are known already.
    """
    if fixed_ns is None:
        zero_ns = zero_after(onsets_ns(profile) if onset_ns is None else onset_ns, profile.antenna, pulse_delay_ns)
    else:
        zero_ns = np.full(len(profile.amplitudes), fixed_ns)
    n_before_zero = int(np.ceil(LEAD_PERIODS * profile.samples_per_period))
    n_after_zero = max(int((profile.time_ns[-1] - np.median(zero_ns)) / profile.interval_ns), 2)
    n_spanned = max(profile.time_ns.size, n_after_zero)  # a wide channel's record can start after time zero
    length = fft.next_fast_len(n_spanned + n_before_zero + int(np.ptp(zero_ns) / profile.interval_ns) + 16, real=True)
    advance = (zero_ns - profile.time_ns[0]) / profile.interval_ns - n_before_zero
    phase_shift = phasors(fft.rfftfreq(length).astype(np.float32) * advance.astype(np.float32)[:, None])
    shifted = fft.irfft(fft.rfft(profile.amplitudes, length, axis=1) * phase_shift, length, axis=1)
    return replace(
        profile,
        amplitudes=shifted[:, : n_before_zero + n_after_zero],
        time_ns=np.arange(-n_before_zero, n_after_zero) * profile.interval_ns,
    )
