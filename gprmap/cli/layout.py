"""The `layout` and `next-holes` commands."""

import json
from pathlib import Path
from typing import Annotated

import typer

from gprmap.cli.options import AsJson, Crs

Obstacles = Annotated[Path | None, typer.Option(help="A vector file of places that lines and holes keep out of.")]
Clearance = Annotated[float, typer.Option(help="Metres to keep from the obstacles.")]


def layout(
    area: Annotated[Path, typer.Argument(help="A vector file of polygons to fill, or of lines to keep as drawn.")],
    line_spacing_m: Annotated[str, typer.Option(help="Metres between lines, or each gap in turn: 100,100,200.")] = "50",
    bearing_deg: Annotated[
        float | None, typer.Option(help="Degrees clockwise from grid north.", show_default="the long axis")
    ] = None,
    cross_spacing_m: Annotated[float, typer.Option(help="Metres between cross lines; 0 for none.")] = 0,
    zigzag: Annotated[bool, typer.Option("--zigzag", help="Walk every other line back.")] = False,
    hole_spacing_m: Annotated[float, typer.Option(help="Metres between holes along a line; 0 for none.")] = 50,
    hole_depth_m: Annotated[float, typer.Option(help="Metres to drill.")] = 5,
    sample_spacing_m: Annotated[float, typer.Option(help="Metres between samples down a hole.")] = 0.5,
    obstacles: Obstacles = None,
    clearance_m: Clearance = 0,
    crs: Crs = None,
    out: Annotated[Path | None, typer.Option(help="Write a survey folder to fill in, with GPX and KML.")] = None,
    as_json: AsJson = False,
    interface_depth_m: Annotated[
        float | None,
        typer.Option(
            help="Metres to the main interface, for the second separation.", show_default="half a hole's depth"
        ),
    ] = None,
    antenna_mhz: Annotated[float, typer.Option(help="The antenna's frequency, for the second separation.")] = 100,
    control_points: Annotated[
        Path | None, typer.Option(help="A table of x, y, lon and lat, which ties a mine grid or an old datum to GPS.")
    ] = None,
) -> None:
    """Plan radar lines and drill holes over an area."""
    from gprmap.inputs.project.control_points import read_control_points
    from gprmap.inputs.project.frame import parse_crs
    from gprmap.inputs.tables import Source
    from gprmap.planning.design import Design, parse_spacings
    from gprmap.planning.field_files import write_survey_folder
    from gprmap.planning.plan import describe, make_plan
    from gprmap.planning.shapes import read_shapes

    design = Design(
        parse_spacings(line_spacing_m),
        bearing_deg,
        cross_spacing_m,
        zigzag,
        hole_spacing_m,
        hole_depth_m,
        sample_spacing_m,
        interface_depth_m,
        antenna_mhz,
    )
    given_crs = parse_crs(crs) if crs else None
    barred = read_shapes(obstacles, given_crs) if obstacles else None
    points = read_control_points(Source(control_points)) if control_points else []
    plan = make_plan(read_shapes(area, given_crs), design, barred, clearance_m, given_crs, points)
    facts = {**describe(plan), "files": write_survey_folder(plan, out) if out else []}
    if as_json:
        typer.echo(json.dumps(facts, indent=2))
        return
    heading = "as drawn" if plan.bearing_deg is None else f"at a bearing of {plan.bearing_deg:.1f}°"
    typer.echo(f"Lines: {facts['n_lines']}, {facts['length_m']:,.0f} m in all, {heading}. CRS: {facts['crs']}.")
    typer.echo(f"Holes: {facts['n_holes']}. Samples: {facts['n_samples']}.")
    typer.echo(plan.second_separation.advice)
    for warning in plan.warnings:
        typer.echo(f"Warning: {warning}")
    _show_files(facts["files"], out)


def next_holes(
    results: Annotated[Path, typer.Argument(help="The folder that gprmap run wrote.")],
    count: Annotated[int, typer.Option(help="How many holes to suggest.")] = 5,
    obstacles: Obstacles = None,
    clearance_m: Clearance = 0,
    crs: Annotated[str | None, typer.Option(help='The CRS of obstacles that name none, or "local".')] = None,
    out: Annotated[Path | None, typer.Option(help="A folder for the holes as CSV, GPX and KML.")] = None,
    as_json: AsJson = False,
) -> None:
    """Suggest where more holes would help most."""
    from gprmap.inputs.project.frame import parse_crs
    from gprmap.planning.next_holes import suggest_holes
    from gprmap.planning.shapes import read_shapes

    barred = read_shapes(obstacles, parse_crs(crs) if crs else None) if obstacles else None
    suggestion = suggest_holes(results, count, barred, clearance_m, out)
    if as_json:
        typer.echo(json.dumps(suggestion, indent=2))
        return
    typer.echo(f"{'Hole':6}{'x':>12}{'y':>12}  Variance cut so far")
    for hole in suggestion["holes"]:
        typer.echo(f"{hole['hole']:6}{hole['x']:12.1f}{hole['y']:12.1f}  {hole['variance_cut']:.1%}")
    typer.echo(
        f"CRS: {suggestion['crs']}. The maps' standard deviation would fall from about "
        f"{suggestion['water_content_sd_before']:.4f} to {suggestion['water_content_sd_after']:.4f} m³/m³.\n"
        f"{suggestion['caveat']}"
    )
    for warning in suggestion["warnings"]:
        typer.echo(f"Warning: {warning}")
    _show_files(suggestion["files"], out)


def _show_files(names: list[str], out: Path | None) -> None:
    typer.echo(f"Wrote {', '.join(names)} in {out}" if out else "Add --out FOLDER to write the files for the field.")
