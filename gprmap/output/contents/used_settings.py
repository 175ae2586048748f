"""The settings as a run used them, with all that was inferred filled in."""

from dataclasses import asdict

from gprmap.inputs.settings import LineSettings, Maps, Processing, Settings
from gprmap.mapping.findings import Findings


def used_settings(findings: Findings) -> Settings:
    """The settings behind `findings`, with the values that the run inferred written out."""
    survey, grid, layers = findings.survey, findings.grid, findings.ground.layers
    given, lines = survey.settings, dict(survey.settings.lines)
    recipes = [asdict(line.recipe) for line in survey.recorded_lines]
    # What all lines share is written once, where a user would change it.
    shared = {key: value for key, value in recipes[0].items() if all(recipe[key] == value for recipe in recipes)}
    for line, recipe in zip(survey.recorded_lines, recipes, strict=True):
        inferred = {key: None if key in shared else value for key, value in recipe.items()} | {
            "antenna_mhz": line.antenna.frequency_mhz,
            "separation_m": (line.plate or line).antenna.separation_m,
            "positions": line.track.source,
            "gather": False,
            "gained": line.is_gained,
        }
        lines[line.name] = lines.get(line.name, LineSettings()).model_copy(update=inferred)
    for gather in survey.gathers:
        lines[gather.name] = lines.get(gather.name, LineSettings()).model_copy(update={"gather": True})
    decided = (
        {} if findings.ground.ties or survey.baseline or given.horizons is not None else {"reflectors": len(layers)}
    )
    maps = Maps(
        station_spacing_m=findings.evidence.stations.spacing_m,
        cell_size_m=grid.cell_m if grid else None,
        margin_m=grid.margin_m if grid else None,
        slice_edges_m=findings.slice_edges_m,
        echo_slice_edges_m=findings.echo_maps.edges_m if findings.echo_maps else given.maps.echo_slice_edges_m,
        boundary=given.maps.boundary,
        covariates=given.maps.covariates,
        colour_scale=given.maps.colour_scale,
    )
    return given.model_copy(
        update={
            "crs": survey.frame.setting if grid else given.crs,
            "processing": Processing(**shared),
            "ground": given.ground.model_copy(update=decided),
            "maps": maps,
            "lines": lines,
            "grouping": survey.holes.grouping or None,
        }
    )
