"""From a layer's attenuation α in Np/m to its resistivity ρ in Ω·m, and back.

Where the refractive index n is measured, the relation is the low-loss one, ρ = 188.4 / (α·n). Otherwise, and for their
method of zones, it is the empirical one of Arévalo-Lomas et al. (2022), ρ = 45 / α^1.15.
"""

from dataclasses import replace

import numpy as np

from gprmap.estimation.resistivity.patterns import levelled
from gprmap.geostats.estimate import Estimate
from gprmap.layers.layer import Layer, Losses
from gprmap.physics.waves import EMPIRICAL_POWER, empirical_resistivity, low_loss_resistivity


def radar_log_resistivity(layer: Layer) -> Estimate:
    """ln ρ from the attenuation of the `layer`.

    The error is √(σ(ln α)² + (2·σ(n)/n)²), times 1.15 for the empirical relation.
    """
    attenuation_np_m = np.exp(layer.log_attenuation.mean)
    sd = np.hypot(layer.log_attenuation.sd, 2 * np.nan_to_num(layer.index.sd) / layer.index.mean)
    if layer.basis.is_measured and layer.losses is not Losses.ZONES:
        return Estimate(np.log(low_loss_resistivity(attenuation_np_m, layer.index.mean**2)), sd)
    return Estimate(np.log(empirical_resistivity(attenuation_np_m)), EMPIRICAL_POWER * sd)


def with_resistivity(layer: Layer, log_resistivity: Estimate, has_pattern: bool) -> Layer:
    """The layer with a resistivity, and with the attenuation that goes with it.

    Args:
        layer: Gives the index.
        log_resistivity: ln ρ at each station.
        has_pattern: If not, resistivity and attenuation each become one level over the stations that have the layer.
    """
    if layer.basis.is_measured:
        # The low-loss relation is its own inverse.
        attenuation_np_m = low_loss_resistivity(np.exp(log_resistivity.mean), layer.index.mean**2)
        log_attenuation = Estimate(np.log(attenuation_np_m), log_resistivity.sd)
    else:
        log_ratio = np.log(empirical_resistivity(np.ones(1))) - log_resistivity.mean
        log_attenuation = Estimate(log_ratio / EMPIRICAL_POWER, log_resistivity.sd / EMPIRICAL_POWER)
    if not has_pattern:
        log_resistivity = levelled(log_resistivity.where(layer.is_present))
        log_attenuation = levelled(log_attenuation.where(layer.is_present))
    return replace(
        layer, log_resistivity=log_resistivity, log_attenuation=log_attenuation, has_resistivity_pattern=has_pattern
    )
