"""What each layer's resistivity rests on and how far to trust it: its entry in summary.json, and its warnings."""

from dataclasses import asdict
from typing import Any

import numpy as np

from gprmap.core.notices import listed
from gprmap.estimation.resistivity.measured_resistivity import layer_of_measurements
from gprmap.estimation.resistivity.patterns import moisture_part
from gprmap.estimation.resistivity.zoned_decay import CAUTION
from gprmap.geostats.estimate import rms
from gprmap.layers.layer import Layer, Losses
from gprmap.mapping.findings import Findings

SDS_IN_90_PERCENT = 1.645  # nine in ten normal errors are within this many standard deviations


def resistivity_entry(findings: Findings, number: int) -> dict[str, Any] | None:
    """For summary.json, on the layer of `findings` with the index `number`. None if it has no resistivity."""
    layer, use = findings.ground.layers[number], findings.ground.measurement_uses.get(number)
    if not layer.has_resistivity:
        return None
    return {
        "has_pattern": layer.has_resistivity_pattern,
        "median_ohm_m": np.exp(np.nanmedian(layer.log_resistivity.mean[layer.is_present])),
        "factor_90": _factor_90(layer),
        "moisture_share": moisture_part(layer).share,
        "n_holes": use.n_holes if use else 0,
        "radar_weight": use.radar_weight if use else None,
        "held_out": asdict(use.held_out) if use and use.held_out else None,
    }


def resistivity_caveats(findings: Findings, number: int) -> list[str]:
    """The warnings on the resistivity of the layer of `findings` with the index `number`."""
    layer, use = findings.ground.layers[number], findings.ground.measurement_uses.get(number)
    if not layer.has_resistivity:
        return ["its echoes are gained, or too near the noise to show their decay, so there is no resistivity."]
    if layer.losses is Losses.ZONES:
        return [CAUTION]
    texts = []
    if not layer.has_resistivity_pattern:
        advice = "" if use else " Resistivities measured in it would improve that."
        texts.append(
            "the data support no pattern of resistivity, so it has one level and no map. "
            f"The level is based on {layer.losses}, and can be off by a factor of {_factor_90(layer):.2g}.{advice}"
        )
    elif layer.losses is Losses.UNCALIBRATED_ECHOES:
        texts.append(
            "resistivity is uncalibrated, because the first arrivals do not give the radar's gain. "
            f"It can be off by a factor of {_factor_90(layer):.2g}."
        )
    if use and not use.held_out:
        texts.append("too few holes have a measured resistivity to test the result against.")
    elif use and use.held_out and not use.radar_weight and np.isfinite(use.held_out.radar_factor):
        texts.append("at held-out holes, the radar adds nothing to the measured resistivities, so it is not used.")
    return texts


def unused_measurements(findings: Findings) -> list[str]:
    """A warning that names the measured resistivities of `findings` that are in no layer's mean, if there are any."""
    holes, layers = findings.evidence.holes, findings.ground.layers
    rows = holes.resistivities
    if layers[0].losses is Losses.ZONES:
        opening = 'Measured resistivities are not used, because the method is "arevalo_lomas"'
    else:
        rows = rows[~np.isin(layer_of_measurements(layers, findings.evidence), list(findings.ground.measurement_uses))]
        opening = "Resistivities measured in a lens, on an interface or below the last layer are not used"
        if any(layer.losses is Losses.OTHER_DEPTHS for layer in layers):
            opening = "Resistivities measured outside the layers only set the level of layers with none of their own"
    places = [f"{holes.names[row.hole]} at {row.depth_m:g} m" for row in rows.itertuples()]
    return [f"{opening}: {listed(places)}."] if places else []


def _factor_90(layer: Layer) -> float:
    """Nine in ten true values are expected within this factor of the layer's."""
    return float(np.exp(SDS_IN_90_PERCENT * rms(layer.log_resistivity.sd[layer.is_present])))
