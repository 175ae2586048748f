"""The methods that a run used, in words for a client, and their sources."""

import numpy as np

from gprmap.core.notices import listed
from gprmap.estimation.moisture.validation import FOLDS, RADAR_PRIOR_LOG_ODDS, WIDENING_LIMITS
from gprmap.inputs.lines.soundings import Sounded
from gprmap.layers.layer import Basis, Layer, Losses
from gprmap.mapping.findings import Findings
from gprmap.output.report.document import Block, Bullets, Heading, Paragraph
from gprmap.survey.survey import Survey

SOURCES = {
    "Arévalo-Lomas et al.": (
        "Arévalo-Lomas, Biosca, Paredes-Palacios and Díaz-Curiel (2022). Processing radargrams to obtain resistivity "
        "sections. Remote Sensing 14, 2639. doi:10.3390/rs14112639"
    ),
    "Cui et al.": (
        "Cui, Ni, Du, Zhao and Zhou (2021). Soil water content estimation using ground penetrating radar data via "
        "group intelligence optimization algorithms: an application in the Northern Shaanxi coal mining area. Energy "
        "Exploration & Exploitation 39. doi:10.1177/0144598720973369"
    ),
    "Galagedara et al.": (
        "Galagedara, Redman, Parkin, Annan and Endres (2005). Numerical modeling of GPR to determine the direct ground "
        "wave sampling depth. Vadose Zone Journal 4, 1096–1106."
    ),
    "Gerhards et al.": (
        "Gerhards, Wollschläger, Yu, Schiwek, Pan and Roth (2008). Continuous and simultaneous measurement of "
        "reflector depth and average soil-water content with multichannel ground-penetrating radar. "
        "Geophysics 73, J15–J23."
    ),
    "Oden et al.": (
        "Oden, Olhoeft, Wright and Powers (2008). Measuring the electrical properties of soil using a calibrated "
        "ground-coupled GPR system. Vadose Zone Journal 7, 171–183. doi:10.2136/vzj2006.0128"
    ),
    "Shapovalov et al.": (
        "Shapovalov, Vasilchenko, Yavna, Kochur and Okost (2022). Ground-penetrating radar method for studying water "
        "drainage in sand layers. Fluids 7, 379. doi:10.3390/fluids7120379"
    ),
    "Topp et al.": (
        "Topp, Davis and Annan (1980). Electromagnetic determination of soil water content: measurements in coaxial "
        "transmission lines. Water Resources Research 16, 574–582."
    ),
}
CHANGE = (
    "This time-lapse method assumes that each layer keeps its thickness h, which is taken from the nearest point of "
    "the earlier lines. A change Δt in the two-way time through a layer then changes √ε, the root of its permittivity, "
    "by about c·Δt / (2h), where c is the speed of light. The soil's water model turns that into a change of water "
    "content. The pulses of the two surveys are matched first. Depths are measured from the surface, so subsidence "
    "has no effect. Compaction of a layer would be read as a change of water."
)
_WITH_LOGS = "The echo from the bottom of each logged layer was then tracked along the lines by dynamic programming."
_WITH_NO_LOGS = (
    "Reflectors were then picked automatically. A reflector is an echo that is continuous, stands out from the ground "
    "around it, and lies above the depth of penetration. Ringing, diffractions and echoes through the air were "
    "rejected."
)
_AS_NAMED = "The interpreter chose which reflectors are the layers' bottoms."
_BY_MOVEOUT = (
    "The lines were recorded at two antenna separations, s₁ and s₂. The normal move-out of an echo between them gives "
    "the RMS velocity v above it, by t₂² − t₁² = (s₂² − s₁²) / v² (Gerhards et al. 2008). It was corrected for dip, "
    "and for the change of phase at wide angles."
)
_BY_BASIS = {
    Basis.HOLES: (
        "At each hole, the logged thickness h and the echo's two-way time t give the velocity v. For the top layer, "
        "v = √(4h² + s²) / t, where s is the antenna separation. The relative permittivity is ε = (c / v)², where c is "
        "the speed of light. A water model then turns ε into the volumetric water content θ (after Cui et al. 2021)."
    ),
    Basis.SAMPLES: "A layer with no usable echo has its water content from the samples, by kriging.",
    Basis.BASELINE: f"The holes and the water models are those of the baseline survey. {CHANGE}",
    Basis.SURFACE: (
        "The top layer's permittivity is from the surface's echo against that of a metal plate (Shapovalov "
        "et al. 2022)."
    ),
    Basis.GATHERS: "Velocity is from records in which the antennas were moved apart (CMP or WARR gathers).",
    Basis.MOVEOUT: _BY_MOVEOUT,
    Basis.GROUND_WAVE: "Velocity is from the lag of the ground wave behind the air wave (Galagedara et al. 2005).",
    Basis.STATED: (
        "Velocity was measured by the surveyor. Its error is the one that they stated, plus an allowance for the "
        "variation of the ground from place to place."
    ),
    Basis.PROBES: "Velocity is from readings of a moisture probe in the topsoil.",
    Basis.HYPERBOLAS: "Velocity is from the hyperbolas that buried objects draw on the lines, and holds only nearby.",
    Basis.SETTING: "Where no velocity was measured, depths use an assumed one, and no water content is given.",
}
_BETWEEN_HOLES = {
    "joint": (
        "Between the holes, a later echo can mean a thicker layer or a wetter one. Thickness and velocity were "
        "therefore estimated together, by universal cokriging of the echo times, the logs and any samples. The trends "
        "follow the terrain, the first arrivals and the strength of the echoes. The Matérn covariances are maximum a "
        "posteriori estimates."
    ),
    "interpolated_depth": (
        "Between the holes, the logged depths were interpolated by kriging, and the velocity follows from the echo's "
        "time. So any unseen change of depth appears as a change of water content."
    ),
}
_BY_DRILLING = (
    'The user chose the method "drilling". So the depths were kriged from the logs, and the water content from the '
    "samples. The radar was not used for either."
)
_TERMS = {
    "Station": "a point on a radar line at which the layers are estimated.",
    "First arrivals": "the pulses that go directly from the transmitter to the receiver, through the air and the soil.",
    "Tied": "matched to the depth that a hole's log gives, which fixes the velocity there.",
    "Held-out hole": "a hole that was left out of the estimate, so that it can test it.",
    "Drilling alone": "kriging of the holes' logs and samples, with no radar.",
    "Stored water": "water content times thickness. 1 mm is 1 litre for each m².",
}
_MODEL_FORMS = {
    "line": "linear in √ε",
    "roth": "the complex refractive index mixing model (CRIM), with a fitted permittivity of the dry soil",
    "cubic": "a cubic in ε, fitted by least squares",
}
_SOUNDED = {
    Sounded.USER: "the surveyor",
    Sounded.GATHER: "gathers",
    Sounded.HYPERBOLA: "diffraction hyperbolas",
    Sounded.PROBE: "moisture probes",
}
_BY_ECHOES = (
    "The attenuation α follows from the amplitude of each interface's echo, after allowing for spreading, reflection "
    "and transmission. With α in nepers per metre, the resistivity in Ω·m is 188.4 / (α·√ε). This is the low-loss "
    "approximation. It holds at the radar's frequency, and is lower than a direct-current survey would give."
)
_BY_LOSSES = {
    Losses.MEASURED: (
        "The measured resistivities were kriged with the radar's pattern as a covariate. Cross-validation sets the "
        "weight of that estimate against kriging them alone."
    ),
    Losses.INTERPOLATED: "Where the radar does not improve on measured resistivities, they are kriged alone.",
    Losses.OTHER_DEPTHS: "A layer with no measured resistivity takes the mean of those measured at other depths.",
    Losses.ECHOES: _BY_ECHOES,
    Losses.UNCALIBRATED_ECHOES: _BY_ECHOES,
    Losses.DECAY: (
        "An uncalibrated level of resistivity is from the decay of the echoes with depth, after Arévalo-Lomas et al. "
        "(2022)."
    ),
    Losses.ZONES: "Resistivity is by the method of Arévalo-Lomas et al. (2022), which is uncalibrated.",
}


def methods(findings: Findings) -> list[Block]:
    """The chapter on only those methods that `findings` rest on, with the sources that it cites."""
    layers, method, texts = findings.ground.layers, findings.survey.settings.ground.method, []
    texts.append(
        "The traces were processed with the steps that the settings below list. "
        + (_WITH_LOGS if layers[0].soil else _WITH_NO_LOGS if findings.survey.settings.horizons is None else _AS_NAMED)
    )
    texts += _edits(findings.survey)
    for layer in layers:
        is_drilled = method == "drilling" and layer.basis is Basis.SAMPLES and layer.soil
        texts.append(
            _BY_DRILLING if is_drilled else _BY_BASIS[layer.basis if layer.basis.is_measured else Basis.SETTING]
        )
        if layer.basis is Basis.HOLES and method in _BETWEEN_HOLES:
            texts.append(_BETWEEN_HOLES[method])
    texts += [
        _water_model(layer)
        for layer in layers
        if layer.soil and layer.calibration.is_fitted and layer.calibration.model.name in _MODEL_FORMS
    ]
    texts += [_BY_MOVEOUT] * bool(np.any(findings.ground.has_moveout))
    if findings.ground.is_sounding_used.any():
        counts = findings.ground.velocities.measured.soundings.source[findings.ground.is_sounding_used].value_counts(
            sort=False
        )
        sources = ", ".join(f"{count} from {_SOUNDED[source]}" for source, count in counts.items())
        texts.append(f"The estimate uses velocities that were measured at single places, with their errors: {sources}.")
    if any(layer.fringe for layer in layers):
        texts.append(
            "The water table echoes from the capillary fringe above it. The fringe follows the retention curve of van "
            "Genuchten, fitted to the samples, and its water is part of the layer's mean."
        )
    if any(layer.basis.is_measured and not layer.calibration.is_fitted for layer in layers):
        texts.append("Where no samples calibrate a soil, water content is by the general curve of Topp et al. (1980).")
    elif findings.ground.ties:
        texts.append("Each soil's model is shown against the general curve of Topp et al. (1980).")
    texts += _cross_validation(findings)
    texts += [_BY_LOSSES[layer.losses] for layer in layers if layer.has_resistivity]
    texts += _topsoil(findings)
    if findings.echo_maps:
        texts.append(
            "Echo strength is the envelope of the migrated lines, levelled from line to line. It shows where the "
            "ground changes sharply, and is not a measure of water."
        )
    if findings.maps:
        texts.append(
            "The maps were interpolated from the stations along the lines by ordinary kriging, with a Matérn "
            "covariance that was fitted by maximum likelihood. A map follows the terrain, another raster or a "
            "direction only if that improves a leave-one-line-out cross-validation. The note under the map says so. "
            "A map's variance is the kriging variance plus that of the stations. The error of a site mean assumes "
            "that the errors are fully correlated over two line spacings."
        )
    texts.append(
        "These methods assume that the ground consists of gently dipping layers. The error bars do not cover a wrong "
        "log, or a wrongly tracked echo that no hole contradicts."
    )
    texts = list(dict.fromkeys(texts))
    cited = [source for authors, source in SOURCES.items() if authors in " ".join(texts)]
    terms = Bullets([f"{term}: {meaning}" for term, meaning in _TERMS.items()], is_aside=True)
    return [Heading("Methods"), *map(Paragraph, texts), Bullets(cited, is_aside=True), Heading("Terms"), terms]


def _water_model(layer: Layer) -> str:
    """With its coefficients, so that a reader can check a value."""
    model, powers = layer.calibration.model, ["", "·√ε", "·ε", "·ε^1.5", "·ε²", "·ε^2.5", "·ε³"]
    terms = [f"{value:.4g}{power}" for value, power in zip(model.coefficients, powers, strict=False) if value]
    formula = " + ".join(terms).replace("+ -", "− ").replace("-", "−")
    lowest, highest = model.permittivity_range
    return (
        f"The water model of {layer.soil} is {_MODEL_FORMS[model.name]}: θ = {formula}. "
        f"Samples calibrate it for ε from {lowest:.1f} to {highest:.1f}."
    )


def _cross_validation(findings: Findings) -> list[str]:
    """Only what was really tested: with no samples, that is the depths."""
    held_out, method = findings.ground.held_out, findings.survey.settings.ground.method
    if not held_out:
        return []
    folds = min(FOLDS, np.count_nonzero(findings.evidence.hole_station >= 0))
    weights = [
        f"{tested.radar_weight:.2f} in layer {number}"
        for number, tested in enumerate(held_out, 1)
        if np.isfinite(tested.water.mean + tested.measured_water.mean).any()
    ]
    text = (
        f"The errors {'of water content and depth' if weights else 'of depth'} were measured by {folds}-fold "
        "cross-validation. Each group of holes was held out in turn, and the estimate was repeated without it. "
        "The standard deviations were then scaled toward the errors that this found, by a factor between "
        f"{WIDENING_LIMITS[0]:g} and {WIDENING_LIMITS[1]:g}."
    )
    if weights and method != "drilling":
        text += " The same test was made for kriging of the drill samples alone."
    if weights and method == "joint":
        text += (
            " The result is a weighted mean of the radar estimate and the drilling-only estimate. The odds start at "
            f"{np.exp(RADAR_PRIOR_LOG_ODDS):.0f} to 1 for the radar, and the cross-validation updates them. The "
            f"radar's weight is {', '.join(weights)}."
        )
    return [text]


def _topsoil(findings: Findings) -> list[str]:
    if (topsoil := findings.topsoil) is None:
        return []
    source, depth_m = "Oden et al. 2008", findings.evidence.wavelength_m / 2
    if topsoil.basis == Basis.GROUND_WAVE:
        source, depth_m = "Galagedara et al. 2005", float(np.nanmean(topsoil.sensed_m))
    text = f"The topsoil's values are from {topsoil.basis} ({source}). They hold for about the top {depth_m:.1g} m."
    if findings.ground.surface:
        text = f"The topsoil's values are from {topsoil.basis} (Shapovalov et al. 2022)."
    return [text + " They are blank where the signal gives no solution." * bool(topsoil.no_solution.any())]


def _edits(survey: Survey) -> list[str]:
    """A reader must know where a person overruled the automatic result."""
    picks, fits, lines = survey.picks, survey.fits, survey.settings.lines
    names_by_edit = {
        "picked horizons on {}": picks.line[picks.twt_ns.notna()],
        "erased parts of horizons on {}": picks.line[picks.twt_ns.isna()],
        "fitted or accepted velocity curves on {}": fits.line[fits.use],
        "deleted automatic velocity fits on {}": fits.line[~fits.use],
        "trimmed {}": [name for name, line in lines.items() if line.trim_m],
        "left out {}": [name for name, line in lines.items() if line.skip],
    }
    edits = [edit.format(listed(sorted(set(names)), 6)) for edit, names in names_by_edit.items() if len(names)]
    return [f"The interpreter {'; '.join(edits)}. The survey folder holds these edits."] * bool(edits)
