"""Putting traces at even distances."""

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array

from gprmap.radar.profile import Profile


def space_evenly(profile: Profile, spacing_m: float) -> Profile:
    """`profile` with traces at multiples of `spacing_m`, from the one nearest its start.

    Traces nearest to the same multiple are averaged. The averages are then interpolated linearly, which fills any gaps.
    """
    bins, bin_of_trace = np.unique(np.round(profile.distance_m / spacing_m), return_inverse=True)
    share = (1 / np.bincount(bin_of_trace)[bin_of_trace]).astype(np.float32)
    averaging = csr_array((share, (bin_of_trace, np.arange(bin_of_trace.size))))
    means, centres_m = averaging @ profile.amplitudes, averaging @ profile.distance_m
    first = round(profile.start_m / spacing_m)
    distance_m = np.arange(first, max(bins[-1], first + 1) + 1) * spacing_m
    position = np.interp(distance_m, centres_m, np.arange(bins.size))
    before = position.astype(int)
    after = np.minimum(before + 1, bins.size - 1)
    amplitudes = means[before] + (position - before).astype(np.float32)[:, None] * (means[after] - means[before])
    return replace(profile, amplitudes=amplitudes, distance_m=distance_m)
