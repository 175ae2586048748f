"""Making a rough site, as its steps."""

import json
import logging
from pathlib import Path

import numpy as np

from rough_sites.compiler import compiled_shot
from rough_sites.designs import NEAR_CELLS, WIDE_CELLS, Design
from rough_sites.drilling import Hole, drill_line, write_drill_tables
from rough_sites.instrument import record
from rough_sites.lines import lay_line
from rough_sites.mala import write_fixes, write_traces
from rough_sites.pulse import draw_pulse
from rough_sites.shots import shoot_line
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
        for stem, separation_cells, field, receiver_random in (
            (survey / "radar" / line.name, NEAR_CELLS, shots.near, random),
            (wide / f"W{number}", WIDE_CELLS, shots.wide, wide_random),
        ):
            midpoints_m = line.points_m[line.trace_columns + (separation_cells - NEAR_CELLS) // 2]
            write_traces(stem, design, separation_cells, record(design, shots, field, receiver_random))
            write_fixes(stem, design, ground, midpoints_m, receiver_random)
        holes.extend(drill_line(design, ground, line, random))
        lines.append(line)

    write_drill_tables(survey, holes, ground.soils)
    write_truth(truth, design, ground, lines, random)
    write_terrain(survey / "elevation.tif", design, ground, random)
    (survey / "survey.toml").write_text(f"[maps]\nslice_edges_m = {list(design.slice_edges_m)}\n", encoding="utf-8")
    (truth / "site.json").write_text(json.dumps({"crs": design.crs}), encoding="utf-8")
