"""summary.json: what a run rests on and how good it is, for programs."""

import platform
from dataclasses import asdict
from importlib.metadata import version
from typing import Any

import numpy as np
import pandas as pd

from gprmap.calibration.saved import calibration_entry
from gprmap.core.arrays import Floats
from gprmap.core.plain_data import plain
from gprmap.estimation.moisture.validation import HeldOut
from gprmap.estimation.topsoil import Topsoil
from gprmap.geostats.estimate import rms
from gprmap.horizons.tracker import CLEAR_QUALITY
from gprmap.inputs.lines.line import Line
from gprmap.inputs.project.folder import GENERATOR, path_from
from gprmap.inputs.project.results_folder import checksum
from gprmap.inputs.project.stored_results import FORMAT_VERSION
from gprmap.inputs.soils.account import grouping_account
from gprmap.mapping.findings import Findings
from gprmap.output.contents.caveats import caveats
from gprmap.output.contents.resistivity_account import resistivity_entry
from gprmap.radar.velocity.plain_data import gather_data, hyperbola_data

LIBRARIES = ("gprmap", "numpy", "scipy", "pandas", "pyproj", "rasterio", "pyogrio")


def heading(kind: str) -> dict[str, Any]:
    """The keys that start every summary.json: its format, its `kind` ("survey" or "comparison") and the versions."""
    versions = {"python": platform.python_version()} | {name: version(name) for name in LIBRARIES}
    return {"generator": GENERATOR, "format_version": FORMAT_VERSION, "kind": kind, "versions": versions}


def summarise(findings: Findings, water_models: dict[str, Any]) -> dict[str, Any]:
    """The content of summary.json for `findings`. `water_models` compares the models of each soil, by its name."""
    survey, ties, velocities = findings.survey, findings.ground.ties, findings.ground.velocities
    inputs = {path_from(survey.folder, path): checksum(path) for path in survey.files}
    inputs |= {name: checksum(survey.folder / name) for name in survey.settings.named_files}
    if survey.baseline:
        inputs[f"{survey.settings.baseline}/survey.gpkg"] = checksum(survey.baseline.folder / "survey.gpkg")
    stems, hosts = survey.file_stems, survey.hosts
    ends_ns = {
        line.name: float(np.median(findings.evidence.echoes.signal_end_ns[rows]))
        for line, rows in zip(survey.lines, findings.evidence.stations.by_line, strict=True)
    }
    summary = {
        **heading("survey"),
        "name": survey.name,
        "date": survey.settings.date.isoformat() if survey.settings.date else None,
        "baseline": survey.settings.baseline,
        "title": survey.settings.report.title if survey.settings.report else None,
        "client": survey.letterhead.client,
        "author": survey.letterhead.author,
        "inputs": inputs,
        "crs": survey.frame.crs.to_string() if findings.grid else None,
        "crs_setting": survey.frame.setting,
        "lines": {
            line.name: _line(line, stems[line.name], hosts[line.name], ends_ns.get(line.name))
            for line in survey.recorded_lines
        },
        "skipped": survey.skipped,
        "topsoil_index": survey.topsoil_index,
        "n_holes": len(survey.holes.names),
        "n_samples": len(survey.holes.samples),
        "tables": [asdict(account) for account in survey.tables],
        "unused_tables": list(survey.unused_tables),
        "unused_files": survey.unused_files,
        "grouping": grouping_account(survey.holes.beds, survey.holes.strata.soils),
        "layers": [_layer(findings, number) for number in range(len(findings.ground.layers))],
        "water_table": _water_table(findings),
        "topsoil": _topsoil(findings.topsoil) if findings.topsoil else None,
        "pulses": [
            asdict(pulse) | {"first_arrival": pulse.first_arrival.tolist(), "echoes": pulse.echoes.tolist()}
            for pulse in findings.tracking.pulses
        ],
        "time_offset_ns": ties.time_offset_ns if ties else None,
        "time_offset_sd_ns": ties.time_offset_sd_ns if ties else None,
        "water_models": water_models,
        "gathers": {name: gather_data(gather) for name, gather in velocities.gathers.items()},
        "hyperbolas": {
            name: list(map(hyperbola_data, hyperbolas)) for name, hyperbolas in velocities.hyperbolas.items()
        },
        "maps": [mapped.subject.name for mapped in findings.all_maps],
        "warnings": caveats(findings),
    }
    return plain(summary) | {"control_points": survey.control_points}  # these need all their digits


def _line(line: Line, stem: str, hosts: list[str], signal_end_ns: float | None) -> dict[str, Any]:
    return {
        "section": f"sections/{stem}.nc",
        "length_m": line.track.length_m,
        "start_m": line.track.start_m,
        "n_traces": len(line.track.distance_m),
        "positions": line.track.source,
        "antenna_mhz": line.antenna.frequency_mhz,
        "separation_m": line.antenna.separation_m,
        "pulse_delay_ns": line.recipe.pulse_delay_ns,
        "signal_end_ns": signal_end_ns,
        "channel_of": hosts,
    }


def _layer(findings: Findings, number: int) -> dict[str, Any]:
    ground = findings.ground
    layer = ground.layers[number]
    present, bottom = layer.is_present, "interface" if layer.has_echo else "no_echo"
    if not layer.has_echo and number == len(ground.layers) - 1 and layer.fringe is None:
        bottom = "end_of_hole"

    is_clear, uses_radar = layer.quality >= CLEAR_QUALITY, findings.survey.settings.ground.method != "drilling"

    def mean(values: Floats) -> float:
        known = values[present & np.isfinite(values)]
        return float(known.mean()) if len(known) else np.nan

    return {
        "layer": number + 1,
        "soil": layer.soil,
        "horizon": layer.horizon,
        "basis": layer.basis.value,
        "bottom": bottom if layer.soil else "reflector" if layer.has_echo else "none",
        "clear_echo_share": mean(1.0 * is_clear) if layer.soil else is_clear.mean(),
        "tied_holes": np.isfinite(ground.ties.layers[number].log_index.mean).sum() if ground.ties else 0,
        "moveout_share": ground.has_moveout[number].mean(),
        "water_model": layer.calibration.model.name if layer.basis.is_measured else None,
        "resistivity_basis": layer.resistivity_basis,
        "resistivity": resistivity_entry(findings, number),
        "mean_bottom_m": mean(layer.known_bottom_m.mean),
        "mean_permittivity": mean(layer.permittivity.mean),
        "mean_water_content": mean(layer.water_content.mean),
        "expected_water_rmse": rms(layer.water_content.sd[present]),
        "site": _site(findings, number),
        "calibration": calibration_entry(layer.calibration),
        "water_trend": list(layer.water_trend),
        "ring_scatter": layer.ring_scatter,
        "sample_shift": asdict(ground.repeat.shifts[number]) if ground.repeat else None,
        "held_out": _held_out(ground.held_out[number], uses_radar) if ground.held_out else None,
    }


def _site(findings: Findings, number: int) -> dict[str, Any] | None:
    """A layer's site means and its driest and wettest zones, or None if it has no water content."""
    if (headline := findings.headlines[number]) is None:
        return None
    site = asdict(headline)
    for zone in filter(None, (site["driest"], site["wettest"])):
        zone["line"] = findings.survey.lines[zone["line"]].name
    return site


def _water_table(findings: Findings) -> dict[str, Any] | None:
    if (levels := findings.ground.water_levels) is None:
        return None
    logged, fringe = findings.survey.holes.strata.water_table, None
    if levels.layer is not None:
        fringe = findings.ground.layers[levels.layer].fringe
    return {
        "layer": None if levels.layer is None else levels.layer + 1,
        "splits_a_soil": bool(logged and logged.splits_a_soil),
        "basis": levels.basis,
        "mean_depth_m": pd.Series(levels.depth_m.mean).mean(),
        "expected_depth_rmse_m": rms(levels.depth_m.sd),
        "fringe": asdict(fringe) if fringe else None,
    }


def _topsoil(topsoil: Topsoil) -> dict[str, Any]:
    water = topsoil.water_content[np.isfinite(topsoil.water_content.mean)]
    return {
        "basis": topsoil.basis,
        "no_solution_share": topsoil.no_solution.mean(),
        "mean_water_content": water.mean.mean() if len(water.mean) else None,
        "expected_water_rmse": rms(water.sd),
        "sample_rmse": topsoil.sample_rmse,
        "sample_sd": topsoil.sample_sd,
        "ground_wave_share": np.isfinite(topsoil.sensed_m).mean(),
        "sensed_depth_m": pd.Series(topsoil.sensed_m).mean(),
    }


def _held_out(held_out: HeldOut, uses_radar: bool) -> dict[str, Any]:
    verdict = held_out.verdict if uses_radar else None
    compared = np.isfinite(held_out.water.mean + held_out.measured_water.mean)
    return {
        "n_holes": compared.sum(),
        "water_rmse": held_out.water_rmse(held_out.water.mean),
        "drilling_water_rmse": held_out.water_rmse(held_out.drilling_water.mean),
        "topp_water_rmse": held_out.water_rmse(held_out.topp_water),
        "sample_noise": rms(held_out.measured_water.sd[compared]),
        "bottom_rmse_m": held_out.bottom_rmse_m(held_out.bottom_m.mean),
        "drilling_bottom_rmse_m": held_out.bottom_rmse_m(held_out.drilling_bottom_m.mean),
        "radar_weight": held_out.radar_weight,
        "against_drilling": asdict(verdict) | {"finding": verdict.finding} if verdict else None,
    }
