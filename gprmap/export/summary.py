"""summary.json: what a run rests on and how good it is, for programs."""

import platform
from importlib.metadata import version
from typing import Any

import numpy as np

from gprmap.arrays import Floats
from gprmap.export.caveats import caveats
from gprmap.export.findings import Findings
from gprmap.export.results_folder import checksum
from gprmap.geostats.estimate import rms
from gprmap.horizons.ties import CLEAR_QUALITY
from gprmap.properties.validation import HeldOut
from gprmap.radar.velocity.plain_data import gather_data, hyperbola_data
from gprmap.survey.folder import GENERATOR

FORMAT_VERSION = 1
LIBRARIES = ("gprmap", "numpy", "scipy", "pandas", "pyproj", "rasterio", "pyogrio")


def summarise(findings: Findings, water_models: dict[str, Any]) -> dict[str, Any]:
    survey, ties, velocities = findings.survey, findings.ground.ties, findings.ground.velocities
    inputs = {path.relative_to(survey.folder).as_posix(): checksum(path) for path in survey.files}
    if survey.calibration_path is not None:
        inputs[str(survey.settings.ground.calibration)] = checksum(survey.calibration_path)
    summary = {
        "generator": GENERATOR,
        "format_version": FORMAT_VERSION,
        "versions": {"python": platform.python_version()} | {name: version(name) for name in LIBRARIES},
        "inputs": inputs,
        "crs": survey.frame.crs.to_string() if findings.grid else None,
        "lines": {
            line.name: {"length_m": line.track.length_m, "positions": line.track.source} for line in survey.lines
        },
        "skipped": survey.skipped,
        "n_holes": len(survey.holes.names),
        "n_samples": len(survey.holes.samples),
        "layers": [_layer(findings, number) for number in range(len(findings.ground.layers))],
        "time_offset_ns": ties.time_offset_ns if ties else None,
        "time_offset_sd_ns": ties.time_offset_sd_ns if ties else None,
        "water_models": water_models,
        "gathers": {name: gather_data(gather) for name, gather in velocities.gathers.items()},
        "hyperbolas": {name: [hyperbola_data(each) for each in found] for name, found in velocities.hyperbolas.items()},
        "maps": [mapped.subject.name for mapped in findings.maps],
        "warnings": caveats(findings),
    }
    return _plain(summary)


def _layer(findings: Findings, number: int) -> dict[str, Any]:
    ground = findings.ground
    layer = ground.layers[number]
    present, bottom = layer.is_present, "interface" if layer.has_echo else "no_echo"
    if not layer.has_echo and number == len(ground.layers) - 1:
        bottom = "end_of_hole"

    def mean(values: Floats) -> float:
        return float(np.mean(values[present])) if present.any() else np.nan

    return {
        "layer": number + 1,
        "soil": layer.soil,
        "basis": layer.basis.value,
        "bottom": bottom if layer.soil else "reflector",
        "clear_echo_share": mean(1.0 * (layer.quality >= CLEAR_QUALITY)),
        "tied_holes": np.isfinite(ground.ties.layers[number].log_index.mean).sum() if ground.ties else 0,
        "water_model": layer.calibration.model.name if layer.basis.is_measured else None,
        "resistivity_basis": layer.resistivity_basis,
        "mean_bottom_m": mean(layer.bottom_m.mean),
        "mean_permittivity": mean(layer.permittivity.mean),
        "mean_water_content": mean(layer.water_content.mean),
        "expected_water_rmse": rms(layer.water_content.sd[present]),
        "held_out": _held_out(ground.held_out[number]) if ground.held_out else None,
    }


def _held_out(tested: HeldOut) -> dict[str, Any]:
    compared = np.isfinite(tested.water.mean + tested.measured_water.mean)
    return {
        "n_holes": compared.sum(),
        "water_rmse": tested.water_rmse(tested.water.mean),
        "drilling_water_rmse": tested.water_rmse(tested.drilling_water.mean),
        "topp_water_rmse": tested.water_rmse(tested.topp_water),
        "sample_noise": rms(tested.measured_water.sd[compared]),
        "bottom_rmse_m": tested.bottom_rmse_m(tested.bottom_m.mean),
        "drilling_bottom_rmse_m": tested.bottom_rmse_m(tested.drilling_bottom_m.mean),
        "radar_weight": tested.radar_weight,
    }


def _plain(value: Any) -> Any:
    """JSON has no NaN and no numpy."""
    if isinstance(value, dict):
        return {key: _plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    if isinstance(value, float | np.floating):
        return float(f"{value:.8g}") if np.isfinite(value) else None
    return value.item() if isinstance(value, np.generic) else value
