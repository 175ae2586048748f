"""Saving tables and datasets, so that a failure leaves any earlier file whole."""

import os
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from io import BytesIO
from os import PathLike
from pathlib import Path

import h5netcdf
import pandas as pd
import xarray as xr

from gprmap.core.errors import InputError

UPRIGHT_TIME = "travel_time"  # CF keeps the name "time" for dates
TABLE_TYPES = (".csv", ".nc")
# Amplitudes are mostly noise, which takes long to compress and hardly shrinks.
UNCOMPRESSED_VARIABLES = ("amplitude", "radargram", "log_amplitude")
MOST_UNCOMPRESSED_VALUES = 20_000  # a variable of up to this size is too small to be worth compressing


def check_target(path: Path, extensions: Collection[str], inputs: Iterable[str | PathLike[str] | None] = ()) -> None:
    """Raise an InputError if an output would overwrite an input, or has a format that cannot be written.

    Args:
        path: The file that is to be written.
        extensions: Those that are allowed, in lower case and with the dot.
        inputs: Files that must not be overwritten. None is ignored.
    """
    if path.exists() and any(source and Path(source).exists() and path.samefile(source) for source in inputs):
        raise InputError(f"{path.name}: writing it would overwrite an input. Give another name.")
    if path.suffix.lower() not in extensions:
        raise InputError(f"{path.name}: cannot write this format. End the name in one of {', '.join(extensions)}.")


def save_dataset(dataset: xr.Dataset, path: Path) -> None:
    """Save `dataset` as NetCDF, or as a table with a row for each point if `path` ends in .csv."""
    check_target(path, TABLE_TYPES)
    is_table = path.suffix.lower() == ".csv"
    replace_file(path, csv_bytes(dataset.to_dataframe().reset_index()) if is_table else netcdf_bytes(dataset))


def replace_file(path: Path, content: bytes) -> None:
    """Write `content` to `path`. Any earlier file is replaced only once the new one is complete."""
    with draft_of(path) as draft:
        draft.write_bytes(content)


@contextmanager
def draft_of(path: Path, remedy: str = "Close it, or choose another place.") -> Iterator[Path]:
    """Yield a hidden file to write, which replaces the one at `path` when the block ends without an error.

    `remedy` ends the message of the InputError that is raised if the file cannot be written.
    """
    draft = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield draft
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot be written ({error.strerror}). {remedy}") from error


def upright(dataset: xr.Dataset, across: str) -> xr.Dataset:
    """A `dataset` of sections as GDAL and CF expect it: with the axis `across` last, and no axis that is called time.

    GDAL draws the last row of an array at the top, so the rows run from the bottom up.
    """
    rows = {name: slice(None, None, -1) for name in ("depth", "time") if name in dataset.dims}
    return dataset.isel(rows).transpose(..., across).rename(time=UPRIGHT_TIME)


def by_trace(dataset: xr.Dataset, across: str) -> xr.Dataset:
    """A `dataset` with the axis `across` first, whether or not it was stored `upright`."""
    if UPRIGHT_TIME not in dataset.dims:
        return dataset
    rows = {name: slice(None, None, -1) for name in ("depth", UPRIGHT_TIME) if name in dataset.dims}
    return dataset.isel(rows).transpose(across, ...).rename({UPRIGHT_TIME: "time"})


def netcdf_bytes(dataset: xr.Dataset) -> bytes:
    """The content of a NetCDF file that holds `dataset`, with its large, smooth variables compressed."""
    encoding: dict[object, dict[str, object]] = {name: {"_FillValue": None} for name in dataset.indexes}
    smooth = [
        name
        for name, values in dataset.data_vars.items()
        if values.size > MOST_UNCOMPRESSED_VALUES and name not in UNCOMPRESSED_VARIABLES
    ]
    encoding |= {name: {"zlib": True, "complevel": 1, "shuffle": True} for name in smooth}
    buffer = BytesIO()
    # to_netcdf would ask a Dask scheduler for a lock, which a file in memory does not need.
    with h5netcdf.File(buffer, "w", decode_vlen_strings=True) as file:
        dataset.dump_to_store(xr.backends.H5NetCDFStore(file, mode="w"), encoding=encoding)
    return buffer.getvalue()


def csv_bytes(table: pd.DataFrame) -> bytes:
    """The content of a CSV file that holds `table`, without its index.

    A spreadsheet would run text that starts like a formula, so such text gets a quote before it.
    """
    texts = {
        name: column.astype("string").str.replace(r"^([=+\-@\t\r])", r"'\1", regex=True)
        for name, column in table.items()
        if column.dtype.kind in "OUT"
    }
    buffer = BytesIO()
    # Excel needs the byte-order mark to read names that are not in Latin letters.
    table.assign(**texts).to_csv(buffer, index=False, float_format="%.10g", encoding="utf-8-sig", lineterminator="\n")
    return buffer.getvalue()
