"""The settings as a run used them, with all that was inferred filled in."""

from dataclasses import asdict

from gprmap.export.findings import Findings
from gprmap.radar.processing.recipe import ALL_STEPS
from gprmap.survey.settings import LineSettings, Maps, Settings


def used_settings(findings: Findings) -> Settings:
    survey, grid, layers = findings.survey, findings.grid, findings.ground.layers
    given, lines = survey.settings, dict(survey.settings.lines)
    steps = given.processing.steps or ALL_STEPS
    for line in survey.lines:
        inferred = asdict(line.recipe) | {
            "steps": None if line.recipe.steps == steps else line.recipe.steps,
            "antenna_mhz": line.antenna.frequency_mhz,
            "separation_m": line.antenna.separation_m,
            "positions": line.track.source,
            "gather": False,
        }
        lines[line.name] = lines.get(line.name, LineSettings()).model_copy(update=inferred)
    for gather in survey.gathers:
        lines[gather.name] = lines.get(gather.name, LineSettings()).model_copy(update={"gather": True})
    decided = {} if findings.ground.ties else {"reflectors": len(layers)}
    return Settings(
        crs=survey.frame.setting if grid else given.crs,
        processing=given.processing.model_copy(update={"steps": steps}),
        ground=given.ground.model_copy(update=decided),
        maps=Maps(
            station_spacing_m=findings.evidence.stations.spacing_m,
            cell_size_m=grid.cell_m if grid else None,
            margin_m=grid.margin_m if grid else None,
            slice_edges_m=findings.slice_edges_m,
        ),
        lines=lines,
    )
