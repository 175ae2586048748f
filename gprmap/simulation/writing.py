"""A simulated site as a folder: the survey as it would come from the field, and the truth beside it."""

import json
from copy import deepcopy
from dataclasses import replace
from pathlib import Path

import numpy as np

from gprmap.core.errors import InputError
from gprmap.radar.formats import write_radar
from gprmap.simulation.design import RADAR_EXTENSIONS, SiteDesign, design_problems
from gprmap.simulation.drilling import drill
from gprmap.simulation.instrument import instrument_for, instrument_problems
from gprmap.simulation.recording import record_lines
from gprmap.simulation.site_plan import plan_lines, utm_crs
from gprmap.simulation.truth import true_between_lines, true_stations


def simulate(folder: Path, design: SiteDesign | None = None) -> None:
    """Write a simulated survey and its truth, as `survey/` and `truth/` in `folder`, which must be new or empty.

    `design` describes the site, and None gives the default one. The same design always gives the same site.
    """
    folder, design = Path(folder), design or SiteDesign()
    if problems := list(design_problems(design)) or list(instrument_problems(instrument_for(design))):
        raise InputError(*problems)
    try:
        if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
            raise InputError(f"{folder}: is not an empty folder. Name a new one, so that nothing is overwritten.")
        _write_site(folder / "survey", folder / "truth", design)
    except OSError as error:
        raise InputError(f"{folder}: cannot be written ({error.strerror}). Choose another folder.") from error


def _write_site(survey: Path, truth: Path, design: SiteDesign) -> None:
    (survey / "radar").mkdir(parents=True)
    truth.mkdir()
    lines = plan_lines(design)
    # Each has its own random stream, apart from the ground's, so radar settings do not change the holes or the truth.
    for_radar, for_holes, for_truth = np.random.default_rng([int(design.seed), 1]).spawn(3)

    instrument, extension = instrument_for(design), RADAR_EXTENSIONS[design.radar_format]
    if design.wide_separation_m:
        (survey / "wide").mkdir()
        wide = replace(instrument, separation_m=design.wide_separation_m)
        for line, radargram in zip(lines, record_lines(lines, design, wide, deepcopy(for_radar), True), strict=True):
            write_radar(survey / "wide" / f"{line.name}_wide{extension}", radargram)
    for line, radargram in zip(lines, record_lines(lines, design, instrument, for_radar), strict=True):
        write_radar(survey / "radar" / f"{line.name}{extension}", radargram)
    tables = {
        truth / "stations.csv": true_stations(lines, design),
        truth / "between_lines.csv": true_between_lines(design, for_truth),
    }
    if not design.visit:
        drilled = drill(lines, design, for_holes)
        tables |= {survey / f"{name}.csv": getattr(drilled, name) for name in ("holes", "layers", "samples")}
    for path, table in tables.items():
        table.to_csv(path, index=False, lineterminator="\n")
    (truth / "site.json").write_text(json.dumps({"crs": utm_crs(design)}) + "\n")
