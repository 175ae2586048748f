"""The curves that the user fitted to hyperbolas and gathers, and the automatic fits that the user deleted."""

from collections.abc import Collection, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from gprmap.inputs.lines.picks import DISTANCE, LINE, TWT, named_lines
from gprmap.inputs.lines.soundings import USUAL_VELOCITY_SD, VELOCITY, VELOCITY_SD, report_faults, velocity_faults
from gprmap.inputs.project.folder import FITS_NAME
from gprmap.inputs.tables import Column, Findings, Table, find_table, read_table
from gprmap.inputs.tables.rewriting import rewrite_table
from gprmap.radar.velocity.curves import Wave

_WAVE, _USE = Column("wave", "wave"), Column("use", "use used")
# A row that is not used deletes the automatic fit at its place. One that is used takes the place of that fit.
FIT_TYPES = {
    "line": str,
    "wave": str,
    "distance_m": float,
    "twt_ns": float,
    "velocity_m_ns": float,
    "velocity_sd_m_ns": float,
    "use": bool,
}


def no_fits() -> pd.DataFrame:
    """An empty table with the columns of FIT_TYPES."""
    return pd.DataFrame(columns=list(FIT_TYPES)).astype(FIT_TYPES)


def read_fits(
    files: Sequence[Path], line_names: Collection[str], gather_names: Collection[str]
) -> tuple[pd.DataFrame, Path | None]:
    """The table called "velocity_fits", with the columns of FIT_TYPES; and its file, if there is one.

    Args:
        files: All of the survey's.
        line_names: Those of all its recordings, also of the gathers and of those that are skipped.
        gather_names: Those of its gathers.
    """
    findings = Findings()
    source = find_table(files, Path(FITS_NAME).stem, findings)
    table = read_table(source, (LINE, _WAVE, DISTANCE, TWT, VELOCITY_SD, VELOCITY, _USE), findings) if source else None
    fits = _read_rows(table, line_names, gather_names) if table and table.require(LINE, _WAVE, VELOCITY) else no_fits()
    findings.raise_problems()
    return fits, source.path if source else None


def write_fits(folder: Path, path: Path | None, fits: pd.DataFrame) -> None:
    """Save all the `fits` of the survey in `folder`. `path` is the file that they were read from, if there is one."""
    table = fits.sort_values(["line", "distance_m", "twt_ns"])[list(FIT_TYPES)]
    rewrite_table(path or folder / FITS_NAME, table.assign(use=np.where(table.use, "yes", "no")))


def _read_rows(table: Table, line_names: Collection[str], gather_names: Collection[str]) -> pd.DataFrame:
    rows, is_used = table.filled(_WAVE, VELOCITY), table.answers(_USE, default=True)
    table.require_filled(rows, LINE)
    table.require_filled(rows & is_used, VELOCITY)
    lines = named_lines(table, rows, line_names)
    wave = np.array([text.casefold().removesuffix(" wave") for text in table.names(_WAVE)], object)
    distance_m, twt_ns, m_ns, sd_m_ns = (table.numbers(column) for column in (DISTANCE, TWT, VELOCITY, VELOCITY_SD))
    is_hyperbola, is_ground = wave == Wave.HYPERBOLA.value, wave == Wave.GROUND.value
    is_known = is_hyperbola | is_ground | (wave == Wave.REFLECTION.value)
    faults = [
        *velocity_faults(m_ns, sd_m_ns),
        (rows & ~is_known, 'give the wave as "hyperbola", "reflection" or "ground".'),
        (
            is_hyperbola & np.isin(lines, list(gather_names)),
            'this is a gather, so its wave is "reflection" or "ground".',
        ),
        (is_hyperbola & ~(distance_m >= 0), "give the distance_m of the hyperbola's apex, from the start of the line."),
        (is_known & ~is_ground & ~(twt_ns > 0), "give its twt_ns, which must be above 0."),
    ]
    sd_m_ns = np.where(np.isnan(sd_m_ns), (USUAL_VELOCITY_SD * m_ns).round(4), sd_m_ns)
    columns = (lines, wave, distance_m, twt_ns, m_ns, sd_m_ns, is_used)
    fits = pd.DataFrame(dict(zip(FIT_TYPES, columns, strict=True))).astype(FIT_TYPES)
    return fits[rows & report_faults(table, faults)].reset_index(drop=True)
