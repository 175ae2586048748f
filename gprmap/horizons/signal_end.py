"""How deep the signal reaches under each trace. Below that the record holds only noise, ringing or padding."""

import numpy as np
from scipy.ndimage import gaussian_filter, gaussian_filter1d, median_filter

from gprmap.core.arrays import Complexes, Flags, Floats

# Power is averaged over a Gaussian window. It holds about fifty independent samples of noise, which then varies by 15%.
WINDOW_PERIODS, WINDOW_WAVELENGTHS, LEAST_WINDOW_COLUMNS = 0.5, 2.0, 6
LATE_SHARE = 0.3  # of the record, in which the noise is measured
QUIET_QUANTILE = 0.25  # of the columns; the signal may reach the record's end under the others
MOST_NOISE_RISE = 4.0  # times the power of those quiet columns; more than that is signal
SIGNAL_POWER = 2.0  # times the noise's; an echo is then as strong as the noise
FLAT_POWER = 2.0  # a late record whose power changes by less than this factor has reached its noise
# Ringing repeats itself. A pulse is over by these lags, so echoes do not correlate at them.
RINGING_LAGS_PERIODS = np.array([2.5, 3.5, 4.5])
RINGING_WINDOW_PERIODS, RINGING_CORRELATION = 3.0, 0.5
# In nepers of power for each period. A strong echo outweighs thirty periods of quiet above it, as under water or ice.
MOST_GAIN, QUIET_COST = 3.0, 0.1


def signal_end_rows(
    signal: Complexes, recorded_rows: Floats, rows_per_period: int, column_wavelengths: float, is_gained: bool
) -> Floats:
    """The row at which the signal ends in each column.

    Each cell scores ln(P / (SIGNAL_POWER·N)), where P is the local power and N that of the noise. The score is kept
    between −QUIET_COST and MOST_GAIN, and ringing scores the least. The end is where the sum from the top is greatest.

    Args:
        signal: The analytic signal, shaped (column, row), from time zero.
        recorded_rows: For each column, the row at which the record ends or its padding starts.
        rows_per_period: How many rows one period of the antenna spans.
        column_wavelengths: The width of a column.
        is_gained: Whether a gain was applied in the field, so that the noise grows with time.
    """
    sigma = (max(WINDOW_WAVELENGTHS / column_wavelengths, LEAST_WINDOW_COLUMNS), WINDOW_PERIODS * rows_per_period)
    rows = np.arange(signal.shape[1])
    signal = signal / (np.abs(signal).max() + 1e-30)
    # A mean of logarithms ignores a bad trace. For noise it lies Euler's constant under the logarithm of the mean.
    log_power = gaussian_filter(np.log(np.abs(signal) ** 2 + 1e-20), sigma) + np.euler_gamma
    levelled = signal * np.exp(-log_power / 2)
    log_noise = _log_incoherent(levelled, log_power, sigma)
    if is_gained:
        # The gain is the same in all columns, so the quiet ones bound the noise where stones scatter.
        log_noise = np.minimum(log_noise, np.median(log_noise, axis=0))
    else:
        log_noise = _log_steady_noise(log_power, log_noise, recorded_rows)
    score = log_power - log_noise - np.log(SIGNAL_POWER)
    score = np.where(_is_ringing(levelled, rows_per_period, sigma[0]), -np.inf, score)
    score = np.where(rows < recorded_rows[:, None], np.clip(score, -QUIET_COST, MOST_GAIN), -MOST_GAIN)
    ends = np.argmax(np.cumsum(np.pad(score, ((0, 0), (1, 0))), axis=1), axis=1).astype(float)
    # The window lowers the power in the last period of the record.
    ends = np.where(ends > recorded_rows - rows_per_period, recorded_rows, ends)
    smoothed = gaussian_filter1d(median_filter(ends, 2 * round(sigma[0]) + 1, mode="mirror"), sigma[0] / 3)
    return np.minimum(smoothed, recorded_rows)


def _log_incoherent(levelled: Complexes, log_power: Floats, sigma: tuple[float, float]) -> Floats:
    """ln((1 − γ)·P), where γ is the size of the correlation between neighbouring columns, which dip does not change.

    Noise differs from one column to the next and echoes do not, so this is the noise, even under a gain.
    """
    products = levelled[1:] * levelled[:-1].conj()
    powers = (np.abs(levelled[1:]) ** 2 + np.abs(levelled[:-1]) ** 2) / 2
    correlation = np.abs(gaussian_filter(products, sigma)) / (gaussian_filter(powers, sigma) + 1e-30)
    return log_power + np.log(np.clip(1 - np.vstack([correlation, correlation[-1:]]), 1e-4, 1))


def _log_steady_noise(log_power: Floats, log_incoherent: Floats, recorded_rows: Floats) -> Floats:
    """The noise of each column, where it is the same at all times. It is measured late, where stones add the least.

    Some radars average their traces, so that noise too is coherent. So where the late record has stopped fading, all of
    its power is noise.
    """
    late_rows = (recorded_rows[:, None] * (1 - LATE_SHARE * np.linspace(1, 0.1, 32))).astype(int)
    late, incoherent = (np.take_along_axis(values, late_rows, axis=1) for values in (log_power, log_incoherent))
    earlier, later = (np.median(half, axis=1) for half in np.hsplit(late, 2))
    is_flat = abs(np.median(earlier - later)) < np.log(FLAT_POWER)
    of_column = np.median(late, axis=1) if is_flat else np.quantile(incoherent, QUIET_QUANTILE, axis=1)
    return np.minimum(of_column, np.quantile(of_column, QUIET_QUANTILE) + np.log(MOST_NOISE_RISE))[:, None]


def _is_ringing(levelled: Complexes, rows_per_period: int, sigma_columns: float) -> Flags:
    """Where the trace is much as it was a few periods earlier, but for a turn of phase."""
    phasor = levelled / (np.abs(levelled) + 1e-30)
    sigma, correlations = (sigma_columns, RINGING_WINDOW_PERIODS * rows_per_period), []
    for lag in np.round(RINGING_LAGS_PERIODS * rows_per_period).astype(int):
        products = np.zeros_like(phasor)
        products[:, lag:] = phasor[:, lag:] * phasor[:, : max(phasor.shape[1] - lag, 0)].conj()
        correlations.append(np.abs(gaussian_filter(products, sigma)))
    return np.max(correlations, axis=0) > RINGING_CORRELATION
