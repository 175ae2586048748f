"""gprMax output: HDF5 with one simulated trace, or many that were merged."""

from pathlib import Path
from typing import Any

import numpy as np

from gprmap.core.errors import InputError
from gprmap.radar.formats.layout import check_size, check_time_axis, to_amplitudes
from gprmap.radar.formats.text_header import positive_or_none
from gprmap.radar.radargram import Header, Radargram

_COMPONENTS = ("Ez", "Ex", "Ey")


def is_output(path: Path) -> bool:
    """Whether the file at `path` is gprMax output. Other programs use the same extensions."""
    import h5py

    try:
        with h5py.File(path, locking=False) as file:
            return "rxs" in file
    except (OSError, KeyError, RuntimeError):
        return False


def read(path: Path) -> list[Radargram]:
    """A radargram for each receiver in the file at `path`, of the electric field's strongest component."""
    import h5py

    try:
        with h5py.File(path, locking=False) as file:
            receivers = sorted(file["rxs"], key=lambda name: (len(name), name))
            if radargrams := [_receiver(path, file, file["rxs"][name]) for name in receivers]:
                return radargrams
            raise KeyError("rxs")
    except (OSError, KeyError, ValueError, TypeError, RuntimeError, AttributeError, IndexError) as error:
        raise InputError(
            f"{path.name}: not gprMax output with a receiver's electric field, or damaged. Run the model again."
        ) from error


def _receiver(path: Path, file: Any, receiver: Any) -> Radargram:
    warnings: list[str] = []
    fields = [receiver[name] for name in _COMPONENTS if name in receiver]
    for field in fields:
        check_size(path, field.size // max(field.shape[0], 1), field.shape[0])
        if field.is_virtual or field.external or field.ndim > 2 or not field.size:
            raise ValueError(field.name)
    samples = max(
        (to_amplitudes(path, np.atleast_2d(component[()].T), warnings) for component in fields),
        key=lambda amplitudes: np.abs(amplitudes).max(),
    )
    interval_ns = float(file.attrs["dt"]) * 1e9
    check_time_axis(path, samples.shape[1], interval_ns)
    sources = [source.attrs for group in ("srcs", "tls") for source in file.get(group, {}).values()]
    separation_m = (
        _length_m(np.subtract(sources[0].get("Position", np.nan), receiver.attrs.get("Position", np.nan)))
        if sources
        else None
    )
    header = Header(
        format="gprmax",
        n_traces=len(samples),
        n_samples=samples.shape[1],
        sample_interval_ns=interval_ns,
        separation_m=separation_m,
        trace_spacing_m=_length_m(np.multiply(file.attrs.get("rxsteps", 0), file.attrs.get("dx_dy_dz", 0))),
        warnings=tuple(warnings),
    )
    return Radargram(header, np.ascontiguousarray(samples))


def _length_m(vector_m: Any) -> float | None:
    return positive_or_none(round(float(np.linalg.norm(vector_m)), 9))
