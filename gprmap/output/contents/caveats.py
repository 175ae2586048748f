"""What a run rests on and what to beware of, in plain words."""

import numpy as np

from gprmap.core.notices import NOTABLE_SHARE, Notices, listed
from gprmap.estimation.ground import Ground
from gprmap.estimation.moisture.change import UNMATCHED_PULSES
from gprmap.estimation.overruled_picks import overruled_picks, overruled_warnings
from gprmap.estimation.topsoil import Topsoil
from gprmap.horizons.evidence import Evidence
from gprmap.horizons.ties import Tie
from gprmap.horizons.tracker import CLEAR_QUALITY
from gprmap.horizons.tracking import Tracking
from gprmap.layers.layer import MOST_WATER_SD, Basis, Layer
from gprmap.mapping.findings import Findings
from gprmap.output.contents.resistivity_account import resistivity_caveats, unused_measurements
from gprmap.output.contents.severity import worst_first
from gprmap.physics.waves import LIGHT_SPEED_M_NS
from gprmap.survey.baseline import REACH_M
from gprmap.survey.survey import Survey

ENOUGH_HOLES = 8  # on simulated sites the error bars hold from here on
LEAST_MOVEOUT_SHARE = 0.1  # of a line's stations
MOST_UNMATCHED_SHARE = 0.01  # of a repeat survey's stations may be far from the baseline's without a warning


def caveats(findings: Findings) -> list[str]:
    """Every warning about `findings`, the worst first."""
    survey, ground, notices = findings.survey, findings.ground, Notices()
    for text in (
        *_of_holes(findings),
        *_of_water_table(findings),
        *_of_channels(findings),
        *sounding_warnings(survey, ground),
        *unused_measurements(findings),
    ):
        notices.warn(text)
    for number, layer in enumerate(ground.layers):
        for text in (
            *_of_basis(layer),
            *_of_convergence(layer),
            *(resistivity_caveats(findings, number) if layer.is_present.any() else []),
            *_of_echoes(findings, number),
            *_of_validation(findings, number),
        ):
            notices.warn(text, f"layer {number + 1}")
    for name, gather in ground.velocities.gathers.items():
        for note in gather.notes:
            notices.warn(note, name)
    for text in _of_topsoil(findings.topsoil) if findings.topsoil else []:
        notices.warn(text, "topsoil")
    if findings.grid is None:
        notices.warn("No line has coordinates, so there are sections and no maps.")
    skipped, others = survey.warnings[: len(survey.skipped)], survey.warnings[len(survey.skipped) :]
    picks = overruled_warnings(overruled_picks(survey, findings.evidence, findings.tracking, ground))
    of_tracking = tracking_warnings(survey, findings.tracking, ground.layers)
    return worst_first([*skipped, *picks, *notices.warnings(), *of_tracking, *others])


def _of_holes(findings: Findings) -> list[str]:
    """A warning if the holes, or the baseline that stands in for them, cannot calibrate or test the whole survey."""
    baseline, ground = findings.survey.baseline, findings.ground
    if baseline:
        texts = [UNMATCHED_PULSES] if ground.repeat and not ground.repeat.are_pulses_matched else []
        if (share := np.mean(~baseline.match(findings.evidence.stations.points_m).is_near)) > MOST_UNMATCHED_SHARE:
            texts.append(
                f"{share:.0%} of the stations are over {REACH_M:g} m from the baseline's, and have no water content."
            )
        return texts
    if ground.ties is None:
        return _of_reflectors(findings)
    if not ground.held_out:
        return ["There are too few holes on the lines to test the result against, so its error is not measured."]
    if (count := int(np.sum(findings.evidence.hole_station >= 0))) < ENOUGH_HOLES:
        return [
            f"With only {count} holes on the lines, the true error can be twice what is stated. "
            f"Drill {ENOUGH_HOLES} or more; gprmap next-holes suggests where."
        ]
    return []


def _of_reflectors(findings: Findings) -> list[str]:
    """What the layers of a survey with no logs are, and which lines have none."""
    is_seen, survey = np.isfinite(findings.evidence.echoes.twt_ns).sum(axis=1) > 0, findings.survey
    if not is_seen.any():
        return [
            "There are no drill logs, and no continuous reflector was found, so no layer's bottom is drawn. The "
            "sections show the radargrams, and how deep the signal reaches. Add picks if you see a reflector."
        ]
    is_named = survey.settings.horizons is not None
    made_of = "end at the horizons that the user chose" if is_named else "are the clearest continuous reflectors"
    texts = [
        f"There are no drill logs, so nothing is calibrated: the layers {made_of}, "
        "and need not be changes of soil. Each ends where its reflector does."
    ]
    by_line = zip(survey.lines, findings.evidence.stations.by_line, strict=True)
    if bare := [line.name for line, rows in by_line if not is_seen[rows].any()]:
        why = "no horizon is picked there" if is_named else "no continuous reflector was found"
        texts.append(f"{listed(bare)}: {why}, so none is drawn.")
    if not is_named and (asked := survey.settings.ground.reflectors or 0) > len(findings.ground.layers):
        texts.append(
            f"survey.toml: it allows {asked} reflectors, and only {len(findings.ground.layers)} could be found."
        )
    return texts


def _of_channels(findings: Findings) -> list[str]:
    """The wide channels that gave no velocity."""
    survey, has_moveout = findings.survey, np.any(findings.ground.has_moveout, axis=0)
    if survey.baseline or survey.settings.ground.method != "joint":
        return ["The wide channels help to track the echoes, and their move-out is not used."] * any(
            survey.hosts.values()
        )
    by_line = zip(survey.lines, findings.evidence.stations.by_line, strict=True)
    idle = [line.name for line, rows in by_line if line.channels and has_moveout[rows].mean() < LEAST_MOVEOUT_SHARE]
    return [
        f"{listed(idle)}: the wide channel gives almost no velocity. Its echoes are unlike the line's, merge with its "
        "ground wave, or disagree with the holes. Check its separation_m and its position."
    ] * bool(idle)


def sounding_warnings(survey: Survey, ground: Ground) -> list[str]:
    """A warning if any of the user's own measurements in the `survey` did not enter the `ground`."""
    is_given = ground.velocities.measured.soundings.is_given.to_numpy()
    count = len(survey.soundings) + int(survey.fits.use.sum())
    unused = count - int(np.sum(ground.is_sounding_used & is_given))
    return [
        f"{unused} of the {count} velocities and probe readings in the folder were not used. They lie in no layer that "
        "they can serve, or a setting or a baseline overrules them. The soundings layer shows which."
    ] * bool(unused)


def tracking_warnings(survey: Survey, tracking: Tracking, layers: list[Layer]) -> list[str]:
    """Those of the `tracking` of a `survey`, and one for each crossing at which the bottoms of its `layers` differ."""
    lines = survey.lines
    return [
        f"{lines[mistie.line].name}: at {mistie.distance_m:.0f} m, the bottom of layer {mistie.layer + 1} is on "
        "another echo than on the line that crosses it. Check the picks there."
        for mistie in tracking.misties
        if mistie.layer < len(layers) and layers[mistie.layer].has_echo
    ] + tracking.warnings


def _of_basis(layer: Layer) -> list[str]:
    if not layer.basis.is_measured:
        velocity_m_ns = LIGHT_SPEED_M_NS / np.median(layer.index.mean)
        return [
            f"the velocity is assumed ({velocity_m_ns:.3g} m/ns). "
            "It gives a depth axis, and no permittivity or water content."
        ]
    texts = []
    if layer.basis.is_by_velocities:
        is_level = layer.basis in (Basis.GATHERS, Basis.STATED) and np.ptp(layer.index.mean) < 1e-9
        level = ", so permittivity and water content are one value for the site" * bool(is_level)
        texts.append(f"the velocity comes from {layer.basis.value}{level}.")
        if layer.is_present.any() and (share := np.mean(np.isnan(layer.index.sd[layer.is_present]))) > 0:
            texts.append(f"{share:.0%} of its stations are far from any measurement, and have no water content.")
    if layer.basis in (Basis.GROUND_WAVE, Basis.PROBES) and layer.has_echo:
        texts.append("the topsoil's index stands for the whole layer, which holds only if that is uniform.")
    if layer.basis is Basis.SURFACE:
        texts.append("the surface's index stands for the whole layer, which holds only if that is uniform.")
    if not layer.calibration.is_fitted:
        which = "permittivity" if layer.basis is Basis.SAMPLES else "water content"
        texts.append(f"{which} is by Topp's curve, which is not calibrated for this soil.")
    if (share := np.mean(layer.water_content.sd >= MOST_WATER_SD)) > NOTABLE_SHARE:
        texts.append(f"at {share:.0%} of the stations its water content could be anything. Do not rely on it there.")
    if (share := np.mean(layer.is_extrapolated)) > NOTABLE_SHARE:
        texts.append(f"{share:.0%} of the stations lie outside the range that the water model was fitted on.")
    return texts


def _of_convergence(layer: Layer) -> list[str]:
    texts = []
    if not layer.has_converged:
        texts.append(
            "the fit of its variances did not converge, so its water content and depth may be worse than their error "
            "bars say. Check its picks and logs, and go by the held-out error."
        )
    if not layer.have_losses_converged:
        texts.append("the fit of its echoes' losses did not converge. Do not rely on its resistivity.")
    return texts


def _of_topsoil(topsoil: Topsoil) -> list[str]:
    texts = []
    if (share := topsoil.no_solution.mean()) > NOTABLE_SHARE:
        by_wave = topsoil.basis == Basis.GROUND_WAVE
        why = (
            "the ground wave is lost, or merges with an echo,"
            if by_wave
            else "no uniform ground explains the first arrivals"
        )
        texts.append(f"{why} at {share:.0%} of the stations, which are left blank.")
    if topsoil.sample_rmse > topsoil.sample_sd:
        texts.append(
            "its water content is no nearer to the shallowest samples than their own mean is. Do not rely on it."
        )
    return texts


def _of_echoes(findings: Findings, number: int) -> list[str]:
    layer, ties, texts = findings.ground.layers[number], findings.ground.ties, []
    if not layer.has_echo and layer.soil is None:
        return []
    if not layer.has_echo:
        is_last = number == len(findings.ground.layers) - 1 and layer.fringe is None
        taken = " It is taken as the end of the holes, not an interface (last_bottom)." if is_last else ""
        if findings.survey.baseline:
            how = (
                "it is taken to change with the layer below"
                if layer.basis is Basis.BASELINE
                else "its change comes from the new samples"
                if layer.basis.is_measured
                else "its change is not measured"
            )
            return [f"its bottom has no echo, so {how}."]
        return [f"no echo follows its logged bottom, so it comes from the holes, helped by the ground above.{taken}"]
    is_unclear = (layer.quality < CLEAR_QUALITY) & layer.is_present & layer.has_bottom
    if (share := is_unclear.sum() / np.isfinite(layer.known_bottom_m.mean).sum()) > NOTABLE_SHARE:
        result = "the result leans on the holes there" if ties else "its depth is a guess there"
        result = "the change is bridged there" if findings.survey.baseline else result
        texts.append(f"its echo is unclear at {share:.0%} of the stations where it has a bottom; {result}.")
    return texts + (mistie_warnings(findings.evidence, ties.layers[number]) if ties else [])


def mistie_warnings(evidence: Evidence, tie: Tie) -> list[str]:
    """Of the holes of the `evidence` whose log disagrees with the echo, by one layer's `tie`."""
    is_picked, texts = evidence.at_holes(tie.quality) > 0, []
    for is_meant, text in (
        (~is_picked, "the log and the echo disagree at {}, so neither is used there. Check the log and the picks."),
        (is_picked, "the log and your picks disagree at {}. Your picks are used there, and the log is not."),
    ):
        if names := [evidence.holes.names[hole] for hole in np.flatnonzero(tie.misties & is_meant)]:
            texts.append(text.format(listed(names)))
    return texts


def _of_validation(findings: Findings, number: int) -> list[str]:
    if not findings.ground.held_out or findings.survey.settings.ground.method == "drilling":
        return []
    verdict = findings.ground.held_out[number].verdict
    if verdict and verdict.finding == "no_better":
        return ["at held-out holes, the radar adds nothing to the water content from drilling alone."]
    if verdict and verdict.ratio > 1:
        return ["at held-out holes, the radar did no better than drilling alone, but they are too few to be sure."]
    return []


def _of_water_table(findings: Findings) -> list[str]:
    """A water table that the user did not state is announced, since it changes the layers."""
    survey, levels = findings.survey, findings.ground.water_levels
    setting, water_table = survey.settings.ground.water_table, survey.holes.strata.water_table
    if isinstance(setting, int) and levels is None and water_table is None:
        return [f"survey.toml: water_table is layer {setting}, and no reflector was found for that layer."]
    if survey.baseline and water_table and levels is None:
        return ["The water table has no echo, and there are no new water levels, so it is not mapped at this date."]
    if survey.baseline and water_table and not findings.ground.layers[water_table.layer].basis.is_measured:
        return [
            "The delay of the water table's echo is read as a change of its depth, and the soil above it is taken to "
            "be unchanged. New samples would measure that soil, and new water levels would test the depth."
        ]
    if water_table is None or setting != "inferred" or survey.baseline:
        return []
    number, remedy = water_table.layer + 1, 'If that is wrong, set water_table = "none" under [ground].'
    if water_table.splits_a_soil:
        soil = survey.holes.strata.soils[water_table.layer]
        return [
            f"{water_table.basis.capitalize()} put the water table inside the {soil}, so that is layer {number} "
            f"above it and layer {number + 1} below it. {remedy}"
        ]
    if not np.isfinite(survey.holes.water_level_m).any():
        return [
            f"The samples become saturated at the bottom of layer {number}, so that is taken as the water table. "
            f"{remedy}"
        ]
    return []
