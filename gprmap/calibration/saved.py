"""Calibrations as a TOML file, to be used at another site or date."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Annotated, Any

import tomlkit
from pydantic import BaseModel, ConfigDict, Field, PositiveFloat, ValidationError

from gprmap.calibration.choice import Calibration, choose_model, transferred
from gprmap.calibration.model import WaterModel, least_slope
from gprmap.calibration.pairs import NO_PAIRS
from gprmap.core.errors import InputError
from gprmap.inputs.text.soil_descriptions import soil_key
from gprmap.inputs.text.toml_file import read_toml

FORMAT_VERSION = 1
_HEADING = """\
# Water models by soil. To map a survey with them, give this file's path as `calibration` under [ground] in survey.toml.
# Water content in m3/m3 is c0 + c1 n + c2 n^2 + ..., where n is the square root of the permittivity.
"""
_REMEDY = "Correct it, or write the file again with gprmap calibrate --out."


class _Entry(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    model: str
    coefficients: Annotated[tuple[float, ...], Field(min_length=1)]
    permittivity_range: tuple[PositiveFloat, PositiveFloat]
    porosity: Annotated[float, Field(gt=0, le=1)]
    level_sd: Annotated[float, Field(ge=0)]
    slope_sd: Annotated[float, Field(ge=0)]


def calibration_entry(calibration: Calibration) -> dict[str, Any]:
    """The `calibration` as plain data, under the keys of a soil's section in the file."""
    model = calibration.model
    return {
        "model": model.name,
        "coefficients": [float(value) for value in model.coefficients],
        "permittivity_range": [float(value) for value in model.permittivity_range],
        "porosity": float(model.porosity),
        "level_sd": float(calibration.level_sd),
        "slope_sd": float(calibration.slope_sd),
    }


def calibration_text(calibrations: Mapping[str, Calibration]) -> str:
    """The text of a TOML file that holds these `calibrations`, which are keyed by soil."""
    soils = {soil: calibration_entry(calibration) for soil, calibration in calibrations.items()}
    return _HEADING + tomlkit.dumps({"format_version": FORMAT_VERSION, "soils": soils})


def read_calibration(path: Path) -> dict[str, Calibration]:
    """The calibrations in the file at `path`, keyed by the `soil_key` of each soil's name."""
    content = read_toml(path, FORMAT_VERSION)
    if content.get("format_version") != FORMAT_VERSION or not isinstance(content.get("soils"), dict):
        raise InputError(
            f"{path.name}: it is not a calibration, which has format_version = {FORMAT_VERSION} and [soils.NAME]. "
            "Give the calibration.toml of a run, or a file from gprmap calibrate --out."
        )
    calibrations: dict[str, Calibration] = {}
    for soil, entry in content["soils"].items():
        if soil_key(soil) in calibrations:
            raise InputError(f'{path.name}: soil "{soil_key(soil)}" is there twice. Rename or delete one.')
        calibrations[soil_key(soil)] = calibration_of(f'{path.name}, soil "{soil}"', entry)
    return calibrations


def soil_calibration(path: str | PathLike[str] | None, soil: str | None) -> Calibration:
    """One soil's saved calibration, with its error widened for use where no pairs test it.

    Args:
        path: A saved calibration file. None gives Topp's curve.
        soil: The soil's name. It may be None if the file has only one soil.
    """
    if path is None:
        return choose_model(NO_PAIRS)
    saved = read_calibration(Path(path))
    key = soil_key(soil) if soil else next(iter(saved)) if len(saved) == 1 else None
    if key not in saved:
        raise InputError(f"{Path(path).name}: name one of its soils, which are: {', '.join(saved)}.")
    return transferred(saved[key], NO_PAIRS)


def calibration_of(place: str, content: Any) -> Calibration:
    """Check one soil's section, and make a calibration of it. This is the inverse of `calibration_entry`.

    Args:
        place: Names the file and the soil, at the start of any message.
        content: The section as it was parsed, of any type.
    """
    if not isinstance(content, dict):
        raise InputError(f"{place}: it is a value, and should be a [soils.NAME] section. {_REMEDY}")
    try:
        entry = _Entry.model_validate(content)
    except ValidationError as error:
        raise InputError(
            *(f"{place}, {details['loc'][0]}: {details['msg'].lower()}. {_REMEDY}" for details in error.errors())
        ) from error
    lowest, highest = entry.permittivity_range
    if lowest > highest:
        raise InputError(f"{place}: permittivity_range runs backwards. Put the lower value first.")
    if not least_slope(entry.coefficients, entry.permittivity_range) > 0:
        raise InputError(
            f"{place}: water content does not rise all the way from permittivity {lowest:g} to {highest:g}. "
            "Correct the coefficients, or narrow permittivity_range."
        )
    model = WaterModel(entry.model, entry.coefficients, entry.permittivity_range, entry.porosity)
    return Calibration(model, entry.level_sd, entry.slope_sd)
