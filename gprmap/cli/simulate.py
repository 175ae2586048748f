"""The `simulate` command."""

from pathlib import Path
from typing import Annotated

import typer

from gprmap.core.errors import InputError


def simulate(
    folder: Annotated[Path, typer.Argument(help="A new or empty folder for survey/ and truth/.")],
    soils: Annotated[
        str, typer.Option(help="One for each layer from the top, with commas: gravel, sand, loess, loam, silt, clay.")
    ] = "sand,clay",
    thickness_m: Annotated[
        str | None, typer.Option(help="Each layer's usual thickness, with commas. By default it suits the antenna.")
    ] = None,
    thickness_variation: Annotated[float, typer.Option(help="Standard deviation over usual thickness.")] = 0.15,
    thickness_range_m: Annotated[float, typer.Option(help="Distance over which thickness is correlated.")] = 120.0,
    water_content_sd: Annotated[float, typer.Option(help="Standard deviation within a layer, in m³/m³.")] = 0.02,
    water_content_range_m: Annotated[float, typer.Option(help="Distance over which moisture is correlated.")] = 90.0,
    drained_strips: Annotated[int, typer.Option(help="Number of narrow dry strips across the lines.")] = 3,
    relief_m: Annotated[float, typer.Option(help="Standard deviation of the surface's elevation.")] = 0.4,
    relief_range_m: Annotated[float, typer.Option(help="Distance over which elevation is correlated.")] = 70.0,
    drape: Annotated[
        float, typer.Option(help="0: interfaces are smooth in elevation. 1: they follow the surface.")
    ] = 0.0,
    fading_layer: Annotated[
        int | None, typer.Option(help="The layer (1 is the top) whose base fades into noise toward the lines' ends.")
    ] = None,
    pinching_layer: Annotated[
        int | None, typer.Option(help="The layer (1 is the top) that thins to nothing toward the lines' starts.")
    ] = None,
    lines: Annotated[int, typer.Option(help="Number of parallel main lines.")] = 4,
    line_length_m: Annotated[float, typer.Option(help="Length of each main line.")] = 300.0,
    line_spacing_m: Annotated[float, typer.Option(help="Distance between main lines.")] = 50.0,
    cross_lines: Annotated[int, typer.Option(help="Number of lines across the main ones.")] = 1,
    bearing_deg: Annotated[float, typer.Option(help="Of the main lines, clockwise from grid north.")] = 75.0,
    lon_deg: Annotated[float, typer.Option(help="Longitude of the first line's start.")] = 110.1,
    lat_deg: Annotated[float, typer.Option(help="Latitude of the first line's start.")] = 39.4,
    hole_spacing_m: Annotated[float, typer.Option(help="Distance between holes along a line.")] = 45.0,
    holes_reach_rock: Annotated[bool, typer.Option(help="Whether holes end on rock, or inside the last layer.")] = True,
    antenna_mhz: Annotated[
        float, typer.Option(help="From 50 to 500. The next five follow from it by default.")
    ] = 100.0,
    separation_m: Annotated[float | None, typer.Option(help="Between transmitter and receiver.")] = None,
    antenna_height_m: Annotated[float | None, typer.Option(help="Above the ground.")] = None,
    window_ns: Annotated[float | None, typer.Option(help="Length of a trace.")] = None,
    sample_interval_ns: Annotated[float | None, typer.Option(help="Time between samples.")] = None,
    trace_spacing_m: Annotated[float | None, typer.Option(help="Distance between traces.")] = None,
    noise: Annotated[float, typer.Option(help="Standard deviation as a share of the first arrivals' peak.")] = 0.001,
    radar_format: Annotated[str, typer.Option(help="mala, pulseekko, gssi, impulseradar or segy.")] = "mala",
    seed: Annotated[int, typer.Option(help="Another seed gives another site of the same design.")] = 0,
    visit: Annotated[int, typer.Option(help="From 1: the same site and instrument again, with no drilling.")] = 0,
    drying: Annotated[float, typer.Option(help="Water lost along a strip across the lines, in m³/m³.")] = 0.0,
    subsidence_m: Annotated[float, typer.Option(help="Depth of a trough along that strip.")] = 0.0,
    line_offset_m: Annotated[float, typer.Option(help="How far to the left of their places the lines run.")] = 0.0,
    reversed_lines: Annotated[bool, typer.Option(help="Whether the lines are walked the other way.")] = False,
    wide_separation_m: Annotated[
        float | None, typer.Option(help="Also record a second receiver this far from the transmitter, in survey/wide.")
    ] = None,
) -> None:
    """Write a simulated survey, with its truth beside it."""
    # The options bear the names of SiteDesign's fields.
    choices = {name: value for name, value in locals().items() if name != "folder"}

    from rich.console import Console

    from gprmap import simulation

    choices["soils"] = tuple(soil.strip().lower() for soil in soils.split(","))
    choices["thickness_m"] = None if thickness_m is None else _thicknesses_m(thickness_m)
    with Console(stderr=True).status("Simulating the survey"):
        simulation.simulate(folder, simulation.SiteDesign(**choices))
    typer.echo(f"Wrote a simulated survey to {folder / 'survey'} and its truth to {folder / 'truth'}.")


def _thicknesses_m(text: str) -> tuple[float, ...]:
    try:
        return tuple(float(part) for part in text.split(","))
    except ValueError:
        raise InputError(f'--thickness-m is "{text}". Give numbers with commas between them, like 2.5,1.5.') from None
