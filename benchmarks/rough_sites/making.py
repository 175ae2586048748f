"""Making a rough site, as its steps."""

import json
import logging
from copy import deepcopy
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from numpy.random import Generator

from rough_sites.compiler import compiled_shot
from rough_sites.designs import NEAR_CELLS, WIDE_CELLS, Design
from rough_sites.drilling import Hole, drill_line, write_drill_tables
from rough_sites.grounds.ground import Ground
from rough_sites.grounds.later import Later
from rough_sites.instrument import record
from rough_sites.lines import Line, lay_line
from rough_sites.mala import write_fixes, write_traces
from rough_sites.pulse import Pulse, draw_pulse
from rough_sites.shots import Shots, shoot_line
from rough_sites.terrain import write_terrain
from rough_sites.truth import write_truth

LOG = logging.getLogger(__name__)


def make_site(design: Design, seed: int, site: Path) -> None:
    """Write a survey, its truth, and the same lines from a second receiver at a wider separation.

    The last file is `truth/site.json`, so a site that has it is complete.

    Args:
        design: The survey and its kind of ground, such as `DESIGNS["dump"]`.
        seed: Zero or more. It fixes the ground, the pulse and all errors.
        site: The folder in which to write `survey`, `truth` and `wide`.

    Raises:
        CompilerError: The solver could not be built. Nothing has been written then.
    """
    compiled_shot()
    # The wide receiver has its own generator, so that the survey does not depend on it.
    random, wide_random = np.random.default_rng(seed), np.random.default_rng([seed, 1])
    survey, truth, wide = site / "survey", site / "truth", site / "wide"
    for folder in (survey / "radar", truth, wide):
        folder.mkdir(parents=True, exist_ok=True)
    (truth / "site.json").unlink(missing_ok=True)

    ground, pulse, lines = design.ground(seed), draw_pulse(random), []
    holes: list[Hole] = []
    for number in range(1, design.lines + 1):
        LOG.info("Simulating line %d of %d", number, design.lines)
        line = lay_line(design, ground, number, random)
        shots = shoot_line(design, line, pulse, random)
        _write_line(survey / "radar" / line.name, design, line, shots, NEAR_CELLS, ground, random)
        _write_line(wide / f"W{number}", design, line, shots, WIDE_CELLS, ground, wide_random)
        holes.extend(drill_line(design, ground, line, random))
        lines.append(line)

    _finish(site, design, ground, lines, holes, random)


def make_repeat(design: Design, seed: int, site: Path) -> None:
    """Write a second survey of the site that `make_site` makes, with changed water and another pulse.

    Its `survey` has no drill tables. New holes are in `holes`, to be copied in.

    Args:
        design, seed: Those of the first survey.
        site: The folder in which to write `survey`, `holes` and `truth`.
    """
    compiled_shot()
    for folder in (site / "survey" / "radar", site / "truth", site / "holes"):
        folder.mkdir(parents=True, exist_ok=True)
    (site / "truth" / "site.json").unlink(missing_ok=True)
    first_random, random = np.random.default_rng(seed), np.random.default_rng([seed, 2])
    first, first_pulse, pulse = design.ground(seed), draw_pulse(first_random), draw_pulse(random)
    ground, lines, holes = Later(seed, first), list[Line](), list[Hole]()
    for number in range(1, design.lines + 1):
        LOG.info("Simulating line %d of %d", number, design.lines)
        lines.append(line := lay_line(design, ground, number, deepcopy(first_random)))
        _draw_as_first(design, first, number, first_pulse, first_random)
        shots = shoot_line(design, line, pulse, random)
        _write_line(site / "survey" / "radar" / line.name, design, line, shots, NEAR_CELLS, ground, random)
        holes.extend(drill_line(design, ground, line, random))
    _finish(site, design, ground, lines, holes, random, "holes")


def _draw_as_first(design: Design, ground: Ground, number: int, pulse: Pulse, random: Generator) -> None:
    """Draw the random numbers that the first survey did on one line, so that the next line gets the same texture."""
    line = lay_line(design, ground, number, random)
    shots = shoot_line(design, line, pulse, random, is_solved=False)
    with TemporaryDirectory() as unused:
        _write_line(Path(unused, line.name), design, line, shots, NEAR_CELLS, ground, random)
    list(drill_line(design, ground, line, random))


def _write_line(
    stem: Path, design: Design, line: Line, shots: Shots, separation_cells: int, ground: Ground, random: Generator
) -> None:
    midpoints_m = line.points_m[line.trace_columns + (separation_cells - NEAR_CELLS) // 2]
    field = shots.near if separation_cells == NEAR_CELLS else shots.wide
    write_traces(stem, design, separation_cells, record(design, shots, field, random))
    write_fixes(stem, design, ground, midpoints_m, random)


def _finish(
    site: Path,
    design: Design,
    ground: Ground,
    lines: list[Line],
    holes: list[Hole],
    random: Generator,
    tables: str = "survey",
) -> None:
    survey, truth = site / "survey", site / "truth"
    write_drill_tables(site / tables, holes, design.ground.soils)
    write_truth(truth, design, ground, lines, random)
    write_terrain(survey / "elevation.tif", design, ground, random)
    (survey / "survey.toml").write_text(f"[maps]\nslice_edges_m = {list(design.slice_edges_m)}\n", encoding="utf-8")
    (truth / "site.json").write_text(json.dumps({"crs": design.crs}), encoding="utf-8")
