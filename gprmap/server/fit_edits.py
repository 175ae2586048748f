"""Fitting velocities by hand, and accepting or deleting the automatic fits."""

from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from gprmap.core.errors import InputError
from gprmap.core.plain_data import plain
from gprmap.horizons.fitted_curves import are_of_one_wave, gather_fits, hyperbola_fits, left_to_stand
from gprmap.horizons.velocities import line_hyperbolas, seeks_hyperbolas
from gprmap.inputs.lines.fits import FIT_TYPES, write_fits
from gprmap.inputs.lines.recordings import Recording
from gprmap.inputs.lines.soundings import USUAL_VELOCITY_SD, VELOCITY_LIMITS_M_NS
from gprmap.physics.water_models import topp_water_content
from gprmap.physics.waves import LIGHT_SPEED_M_NS
from gprmap.radar.profile import Antenna
from gprmap.radar.velocity.curves import Curve, Wave, refine
from gprmap.radar.velocity.estimate import FASTEST_GROUND_M_NS
from gprmap.radar.velocity.gathers import WRONG_STEP_SHARE
from gprmap.radar.velocity.hyperbolas import LEAST_MEAN_MATCH
from gprmap.server.edit_files import save_settings, saved_fits
from gprmap.server.history import undoable
from gprmap.server.open_survey import OpenSurvey, open_survey
from gprmap.server.protocol import shared
from gprmap.server.radar_view import analysed_gather, gather_picture

SAVED = "Saved to velocity_fits.csv."
MEETING_PERIODS = 0.05  # a ground wave this near time zero at zero offset agrees with the axes
Fit = dict[str, Any]  # the fields of a `Curve`, and "velocity_sd_m_ns" if it is known


def automatic_fits(folder: str, line: str) -> dict[str, Any]:
    """Those of the recording called `line` in the survey `folder` that the user has neither replaced nor deleted."""
    opened, notes = open_survey(folder), list[str]()
    if gather := opened.find_gather(line):
        analysed = analysed_gather(opened, gather)
        fits, notes = gather_fits(line, analysed), list(analysed.notes)
    else:
        searched = opened.line(line)
        is_searched = seeks_hyperbolas(opened.survey, searched)
        fits = hyperbola_fits(line, shared.workers.call(line_hyperbolas, searched) if is_searched else [])
    standing = left_to_stand(opened.survey, line, _antenna(opened, line), fits)
    return plain({"line": line, "fits": standing.to_dict("records"), "notes": notes})


def refine_curve(folder: str, line: str, fit: Fit) -> Fit:
    """The `fit` moved onto the nearest wave of the recording called `line` in the survey `folder`. Nothing is saved."""
    opened = open_survey(folder)
    gather = opened.find_gather(line)
    refined = refine(gather_picture(opened, gather).profile if gather else opened.line(line).cleaned(), _curve(fit))
    curve, notes = refined.curve, [f"{refined.velocity}."]
    if curve.wave is Wave.AIR:
        notes.append(f"Light runs at {LIGHT_SPEED_M_NS:.3f}.")
    elif curve.velocity_m_ns > FASTEST_GROUND_M_NS:
        notes.append("No soil is that fast. This echo has come through the air, or from a dome. Do not keep it.")
    else:
        water = float(topp_water_content(np.array((LIGHT_SPEED_M_NS / curve.velocity_m_ns) ** 2)))
        notes.append(f"By Topp's curve that is {water:.2f} m³/m³.")
    is_weak = refined.match < LEAST_MEAN_MATCH
    notes.append(
        f"The traces match by {refined.match:.2f}" + ", which is weak: check that it lies on one wave" * is_weak + "."
    )
    return plain(asdict(curve) | {"velocity_sd_m_ns": refined.velocity.sd_m_ns, "note": " ".join(notes)})


@undoable
def keep_fit(folder: str, line: str, fit: Fit, replaces: Fit | None = None) -> str:
    """Save a fit as the user's own. A direct wave also sets its gather's axes.

    Args:
        folder: The survey.
        line: The recording's name.
        fit: It takes the place of any other fit of the same wave.
        replaces: The fit that it was made from, if any. That goes too, however far this one has moved.
    """
    opened, curve, notes = open_survey(folder), _curve(fit), list[str]()
    if (gather := opened.find_gather(line)) and curve.wave is Wave.AIR:
        return _set_by_air_wave(opened, gather, curve)
    if not VELOCITY_LIMITS_M_NS[0] <= curve.velocity_m_ns <= FASTEST_GROUND_M_NS:
        raise InputError(f"No ground has a velocity of {curve.velocity_m_ns:.3f} m/ns, so this fit is not kept.")
    if curve.wave is not Wave.GROUND and curve.twt_ns <= 0:
        raise InputError("The curve's top lies before time zero. Move it down, or correct time zero.")
    if gather and curve.wave is Wave.GROUND:
        notes = _set_by_ground_wave(opened, gather, curve)
        opened = open_survey(folder)
    row = _row(line, fit, use=True)
    if replaces and not are_of_one_wave(earlier := _row(line, replaces, use=False), row, _antenna(opened, line))[0]:
        _save(opened, line, earlier, is_added=not replaces.get("is_given"))
        opened = open_survey(folder)
    _save(opened, line, row, is_added=True)
    return " ".join([SAVED, *notes])


@undoable
def delete_fit(folder: str, line: str, fit: Fit) -> str:
    """Delete a fit, so that no run uses it. One that was deleted already is forgotten, and an automatic one comes back.

    Args:
        folder, line, fit: As for `keep_fit`.
    """
    _save(open_survey(folder), line, _row(line, fit, use=False), is_added=fit.get("use", True))
    return SAVED


def move_gather_axes(
    opened: OpenSurvey, gather: Recording, later_ns: float, nearer_m: float = 0.0, scale: float = 1.0
) -> None:
    """Fix a gather's time zero, first offset and step in the settings. Its saved reflections stay on their echoes.

    Args:
        opened, gather: The survey, and one of its gathers.
        later_ns: How much later time zero is to be than it is now.
        nearer_m: How much less every offset is to be.
        scale: The factor on the step between traces.
    """
    picture, (fits, path) = gather_picture(opened, gather), saved_fits(opened)
    values = {
        "time_zero_ns": round(picture.time_zero_ns + later_ns, 2),
        "separation_m": round(max(float(picture.profile.distance_m[0]) - nearer_m, 0), 3),
    }
    if (scale := scale * picture.step_scale) != 1:
        values["trace_spacing_m"] = round(scale * abs(gather.header.trace_spacing_m or 0), 4)
    save_settings(opened.survey.folder, [(["lines", gather.name, key], value) for key, value in values.items()])
    if (is_moved := fits.line == gather.name).any():
        fits = fits.assign(twt_ns=fits.twt_ns.mask(is_moved, (fits.twt_ns - later_ns).round(2).clip(lower=0.01)))
        write_fits(opened.survey.folder, path, fits)


def _set_by_air_wave(opened: OpenSurvey, gather: Recording, curve: Curve) -> str:
    """It leaves at time zero, and runs at the speed of light."""
    scale, first_m = LIGHT_SPEED_M_NS / curve.velocity_m_ns, gather_picture(opened, gather).profile.distance_m[0]
    is_step_wrong = abs(scale - 1) > WRONG_STEP_SHARE
    later_ns = curve.twt_ns + first_m / curve.velocity_m_ns - first_m / LIGHT_SPEED_M_NS
    move_gather_axes(opened, gather, later_ns, scale=scale if is_step_wrong else 1.0)
    step = f" It was not at the speed of light, so the step is now {scale:.2f} times what it was." * is_step_wrong
    return f"Saved to survey.toml. The air wave has set time zero.{step} Refine any other fits of this gather again."


def _set_by_ground_wave(opened: OpenSurvey, gather: Recording, curve: Curve) -> list[str]:
    """Both direct waves leave together, so zero offset is where their lines meet: x₀ = t₀ / (1/c − 1/v)."""
    if abs(curve.twt_ns) < MEETING_PERIODS * gather.antenna.period_ns:
        return []
    meeting_m = curve.twt_ns / (1 / LIGHT_SPEED_M_NS - 1 / curve.velocity_m_ns)
    first_m = float(gather_picture(opened, gather).profile.distance_m[0])
    meeting_m = min(meeting_m, first_m)
    move_gather_axes(opened, gather, meeting_m / LIGHT_SPEED_M_NS, meeting_m)
    return [f"It meets the air wave if the first offset is {first_m - meeting_m:.2f} m, which is now set."]


def _curve(fit: Fit) -> Curve:
    place = (fit.get("distance_m") or 0.0, fit.get("twt_ns") or 0.0)
    return Curve(Wave(fit["wave"]), *place, fit["velocity_m_ns"], fit.get("reach_m"))


def _antenna(opened: OpenSurvey, name: str) -> Antenna:
    return (opened.find_gather(name) or opened.line(name)).antenna


def _row(line: str, fit: Fit, use: bool) -> pd.DataFrame:
    curve = _curve(fit)
    sd_m_ns = min(fit.get("velocity_sd_m_ns") or USUAL_VELOCITY_SD * curve.velocity_m_ns, curve.velocity_m_ns / 2)
    distance_m = round(max(curve.distance_m, 0), 2) if curve.wave is Wave.HYPERBOLA else np.nan
    twt_ns = np.nan if curve.wave is Wave.GROUND else round(curve.twt_ns, 2)
    values = (
        line,
        curve.wave.value,
        distance_m,
        twt_ns,
        round(curve.velocity_m_ns, 4),
        max(round(sd_m_ns, 4), 1e-4),
        use,
    )
    return pd.DataFrame([values], columns=list(FIT_TYPES)).astype(FIT_TYPES)


def _save(opened: OpenSurvey, line: str, row: pd.DataFrame, is_added: bool) -> None:
    """Remove the rows of the same wave as this one, and perhaps add it."""
    fits, path = saved_fits(opened)
    kept = fits[(fits.line != line) | ~are_of_one_wave(fits, row, _antenna(opened, line))]
    write_fits(opened.survey.folder, path, pd.concat([kept, row]) if is_added else kept)
