"""A survey, once it is read: lines, holes and settings, with no traces."""

from dataclasses import dataclass, field
from functools import cached_property
from itertools import count
from pathlib import Path

import pandas as pd

from gprmap.core.file_names import as_text, safe_name
from gprmap.inputs.holes.holes import Holes
from gprmap.inputs.lines.fits import no_fits
from gprmap.inputs.lines.line import Line
from gprmap.inputs.lines.picks import AS_LOGGED, Numbering
from gprmap.inputs.lines.recordings import Recording
from gprmap.inputs.lines.soundings import sounding_rows
from gprmap.inputs.project.control_points import ControlPoint
from gprmap.inputs.project.frame import Frame
from gprmap.inputs.project.letterhead import Letterhead
from gprmap.inputs.project.terrain import Terrain
from gprmap.inputs.settings import LineSettings, Settings
from gprmap.inputs.tables.account import Account
from gprmap.survey.baseline import StoredGround


@dataclass(frozen=True)
class Survey:
    """All the input of a run, read and checked."""

    folder: Path
    settings: Settings
    frame: Frame
    lines: tuple[Line, ...]
    gathers: tuple[Recording, ...]
    holes: Holes
    baseline: StoredGround | None
    topsoil_index: float | None  # by Topp's curve, from the shallowest samples
    picks: pd.DataFrame
    files: tuple[Path, ...]  # all that were read
    tables: tuple[Account, ...]  # how each drill table was read
    unused_tables: tuple[str, ...]  # the files and sheets that are tables, and were not used
    skipped: dict[str, str]  # lines that cannot be used, and why
    warnings: tuple[str, ...]  # first one for each skipped line
    terrain: Terrain | None = None
    boundary: Path | None = None  # the polygons that mask the maps
    new_holes: Holes | None = None  # with a baseline: those that have new samples or water levels
    soundings: pd.DataFrame = field(default_factory=sounding_rows)  # the user's velocities and probe readings
    fits: pd.DataFrame = field(default_factory=no_fits)  # the user's, of hyperbolas and gathers
    numbering: Numbering = AS_LOGGED  # of the picks' layers
    gather_places: dict[str, dict[str, str | float]] = field(default_factory=dict)  # by name; columns of a sounding
    letterhead: Letterhead = field(default_factory=Letterhead)
    control_points: list[ControlPoint] = field(default_factory=list)
    unused_files: dict[str, list[str]] = field(default_factory=dict)  # their names, by what they are

    @property
    def recorded_lines(self) -> tuple[Line, ...]:
        """The lines and then their channels. Each gets a section."""
        channels = {channel.line.name: channel.line for line in self.lines for channel in line.channels}
        return (*self.lines, *channels.values())

    @cached_property
    def hosts(self) -> dict[str, list[str]]:
        """For each of the `recorded_lines`, the names of the lines that it is a channel of."""
        hosts: dict[str, list[str]] = {line.name: [] for line in self.recorded_lines}
        for line in self.lines:
            for channel in line.channels:
                hosts[channel.line.name].append(line.name)
        return hosts

    def holes_beside(self, name: str) -> pd.DataFrame:
        """The rows of `Holes.beside` for the line or channel of this `name`, with distances along it."""
        holes = self.holes
        parts = [holes.beside[holes.beside.line == name]]
        for line in self.lines:
            rows = holes.beside[holes.beside.line == line.name]
            channels = [channel for channel in line.channels if channel.line.name == name]
            parts += [
                rows.assign(distance_m=channel.own_distance_m(rows.distance_m.to_numpy())) for channel in channels
            ]
        return pd.concat(parts).dropna(subset="distance_m")

    def line_settings(self, name: str) -> LineSettings:
        """Those of the line or gather of this `name`."""
        return self.settings.lines.get(name, LineSettings())

    @property
    def file_stems(self) -> dict[str, str]:
        """For each line, a name that any system allows for its files, and that no other line's has."""
        stems: dict[str, str] = {}
        taken = set()
        for line in self.recorded_lines:
            candidates = (safe_name(line.name) + (f"_{k}" if k > 1 else "") for k in count(1))
            stems[line.name] = next(stem for stem in candidates if stem.casefold() not in taken)
            taken.add(stems[line.name].casefold())
        return stems

    @property
    def name(self) -> str:
        """The name of its folder. Where that is only "survey", "data" or "raw", it is that of the folder above."""
        folder = self.folder.resolve()
        return as_text(folder.parent.name if folder.name.casefold() in ("survey", "data", "raw") else folder.name)

    @property
    def calibration_path(self) -> Path | None:
        """The saved calibration that the settings name, if any."""
        return self.folder / self.settings.ground.calibration if self.settings.ground.calibration else None
