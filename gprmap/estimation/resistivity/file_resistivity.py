"""The resistivity section of one file, with no holes."""

from pathlib import Path

import numpy as np
import xarray as xr

from gprmap.core.errors import InputError
from gprmap.estimation.resistivity.zoned_decay import CAUTION, METHOD_SD, prepared, signed_logarithm, zone
from gprmap.inputs.lines import datasets
from gprmap.inputs.lines.single_file import FilePath, as_line, first_recording
from gprmap.inputs.project.settings_file import checked_options
from gprmap.inputs.settings import Ground, LineSettings
from gprmap.physics.waves import LIGHT_SPEED_M_NS, empirical_permittivity
from gprmap.radar.processing.filters import noise_envelope

# Arévalo-Lomas et al. take 0.08 m/ns, which is that of ground of 100 Ω·m.
PAPER_VELOCITY_M_NS = round(LIGHT_SPEED_M_NS / float(empirical_permittivity(np.array(100.0))) ** 0.5, 2)
DEPTH_OFFSET_M = 0.03  # theirs too


def measure_resistivity(
    file: FilePath,
    *,
    velocity_m_ns: float | None = None,
    gained: bool | None = None,
    antenna_mhz: float | None = None,
    separation_m: float | None = None,
    trace_spacing_m: float | None = None,
) -> xr.Dataset:
    """A section on distance and depth, by the method of Arévalo-Lomas et al. See docs/resistivity.md.

    Args:
        file: One radar line.
        velocity_m_ns: Of the ground. By default it is assumed, and the dataset's notes say so.
        gained: Whether a gain was applied in the field, which is refused. By default the traces decide.
        antenna_mhz, separation_m, trace_spacing_m: Override the file's header.
    """
    checked_options(Ground, velocity_m_ns=velocity_m_ns)
    header = {"antenna_mhz": antenna_mhz, "separation_m": separation_m, "trace_spacing_m": trace_spacing_m}
    recording, notes = first_recording(Path(file), checked_options(LineSettings, gained=gained, **header))
    if recording.header.is_gather:
        raise InputError(f"{recording.path.name}: it is a CMP or WARR gather. Give a line.")
    if recording.is_gained:
        raise InputError(
            f"{recording.path.name}: its traces look gained in the field, so their decay means nothing. "
            "Use the raw recording, or --no-gained if this is wrong."
        )
    profile = prepared(as_line(recording))
    depth_m = (velocity_m_ns or PAPER_VELOCITY_M_NS) * profile.time_ns / 2 - DEPTH_OFFSET_M
    zoned, below = zone(profile, depth_m, recording.clipped_until_ns), depth_m >= 0
    if velocity_m_ns is None:
        notes.append(f"The velocity is assumed ({PAPER_VELOCITY_M_NS:g} m/ns). Depth and attenuation both rest on it.")
    if recording.clipped_until_ns:
        notes.append("The earliest amplitudes are clipped, and are left out.")
    notes.append(CAUTION[0].upper() + CAUTION[1:])
    images = {
        "log_amplitude": (
            signed_logarithm(profile.amplitudes, noise_envelope(profile) + 1e-30),
            "Signed logarithm of amplitude over noise",
            "1",
        ),
        "envelope": (zoned.envelope, "Envelope, over the propagation function", "1"),
        "attenuation_np_m": (zoned.attenuation_np_m, "Attenuation", "m-1"),
        "resistivity_ohm_m": (zoned.resistivity_ohm_m, "Resistivity", "ohm m"),
        "resistivity_ohm_m_sd": (METHOD_SD * zoned.resistivity_ohm_m, "Resistivity, standard deviation", "ohm m"),
    }
    variables = {
        name: datasets.variable(("distance_m", "depth_m"), values[:, below].astype(np.float32), *words)
        for name, (values, *words) in images.items()
    }
    coordinates = {
        "distance_m": datasets.distances("distance_m", profile.distance_m),
        "depth_m": datasets.variable("depth_m", depth_m[below], "Depth", "m"),
    }
    return xr.Dataset(variables, coordinates, datasets.attributes(recording.path.name, notes))
