"""The `info` command."""

import json
from pathlib import Path
from typing import Annotated

import typer

from gprmap.cli.options import AsJson

HEADER_KEYS = (
    "format",
    "n_samples",
    "n_traces",
    "sample_interval_ns",
    "antenna_mhz",
    "trace_spacing_m",
    "separation_m",
)


def info(file: Annotated[Path, typer.Argument(help="A radar file.")], as_json: AsJson = False) -> None:
    """Show what a radar file's header says."""
    from gprmap.radar.formats import read_radar

    channels = read_radar(file)
    header = channels[0].header
    facts = {key: getattr(header, key) for key in HEADER_KEYS} | {"n_channels": len(channels), "gps": None}
    facts |= {"dialect": header.dialect} if header.dialect else {}
    if (gps := header.gps) is not None:
        ends = {
            end: {"lon": float(gps.lon_deg[k]), "lat": float(gps.lat_deg[k]), "trace": int(gps.trace[k]) + 1}
            for end, k in (("first", 0), ("last", -1))
        }
        facts["gps"] = {"n_fixes": len(gps.trace), **ends}
    if as_json:
        typer.echo(json.dumps(facts | {"warnings": header.warnings}, indent=2))
        return
    if gps is not None:
        facts["gps"] = f"{len(gps.trace)} fixes, from {gps.lat_deg[0]:.6f}, {gps.lon_deg[0]:.6f} (latitude, longitude)"
    for key, value in facts.items():
        text = "unknown" if value is None else f"{value:g}" if isinstance(value, float) else value
        typer.echo(f"{key:<20}{text}")
    for warning in header.warnings:
        typer.echo(f"Warning: {warning}")
