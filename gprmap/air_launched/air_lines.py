"""Making a survey's lines air-launched."""

from dataclasses import replace

import numpy as np

from gprmap.core.arrays import Floats
from gprmap.core.notices import NOTABLE_SHARE, Notices
from gprmap.inputs.lines.line import Line
from gprmap.physics.rays import STEEPEST_RAY
from gprmap.radar.air_launched.echoes import find_echoes
from gprmap.radar.air_launched.plate import SAMPLED_TRACES, Plate, plate_from_ground
from gprmap.radar.processing.filters import drop_dead_traces

TIME_ZERO_SD_PERIODS = 0.02  # the surface's echo has the shape of every other
HEIGHT_MARGIN_SHARE = 0.1  # the plate's curve is trusted this far outside its heights


def air_launched(line: Line, plate: Plate | None, notices: Notices) -> Line:
    """A line set up to be processed as air-launched, with its time zero at the surface.

    Args:
        line: It is returned as it is if its antenna is not the plate's.
        plate: The calibration. With None, the wavelets are taken from the line itself.
        notices: Gets the warnings.
    """
    if plate is not None and not plate.serves(line.antenna.frequency_mhz):
        notices.warn("its antenna is not the plate's, so it is taken to lie on the ground.", line.name)
        return line
    raw = drop_dead_traces(line.raw())
    raw = replace(
        raw,
        amplitudes=raw.amplitudes[:: len(raw.amplitudes) // SAMPLED_TRACES + 1],
        antenna=plate.antenna if plate else raw.antenna,
    )
    plate = plate or plate_from_ground(raw)
    height_m = plate.height_m(find_echoes(raw, plate, 1).sample[:, 0])
    for warning in air_warnings(plate, height_m):
        notices.warn(warning, line.name)
    pulse = replace(
        line.pulse,
        delay_sd_ns=TIME_ZERO_SD_PERIODS * plate.antenna.period_ns,
        is_fitted=plate.is_calibrated,
        height_m=float(np.median(height_m)),
    )
    # Refraction at the surface leaves the ray vertical, whatever the separation.
    antenna = replace(plate.antenna, separation_m=0.0)
    return replace(line, antenna=antenna, pulse=pulse, recipe=replace(line.recipe, pulse_delay_ns=0.0), plate=plate)


def air_warnings(plate: Plate, height_m: Floats) -> list[str]:
    """What limits the results from `plate`, with the antenna at `height_m` in each trace. Each starts in lower case."""
    warnings = []
    if not plate.is_calibrated:
        warnings.append(
            "there is no metal-plate calibration, so the surface's echo gives times only, and no index or attenuation."
        )
    else:
        lowest_m, highest_m = plate.heights_m.min(), plate.heights_m.max()
        is_outside = np.abs(height_m / np.clip(height_m, lowest_m, highest_m) - 1) > HEIGHT_MARGIN_SHARE
        if np.mean(is_outside) > NOTABLE_SHARE:
            warnings.append(
                f"the antenna was outside the plate's heights, {lowest_m:g} to {highest_m:g} m, "
                "so the surface's index is less sure than stated."
            )
    if plate.antenna.separation_m / 2 > STEEPEST_RAY * np.median(height_m):
        warnings.append(
            "the antennas are so low that the ray meets the ground at over 15°, which raises the surface's index."
        )
    return warnings
