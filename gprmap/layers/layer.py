"""One layer's properties at every station, and what they rest on."""

from dataclasses import dataclass, field
from enum import StrEnum

import numpy as np

from gprmap.calibration.choice import SOIL_SD, Calibration
from gprmap.calibration.model import USUAL_POROSITY
from gprmap.core.arrays import Flags, Floats
from gprmap.geostats.estimate import Estimate, unknown
from gprmap.inputs.holes.fringe import Fringe
from gprmap.inputs.holes.layer_samples import USUAL_SCATTER

PRESENT_SDS = 1.5  # a layer that pinches out counts as present where it is thicker than this many of its errors
# The standard deviation of a uniform distribution from dry to saturated. No measurement can leave more doubt.
MOST_WATER_SD = USUAL_POROSITY / 12**0.5
ASSUMED_INDEX_SD = 0.25  # relative; soils run from 0.06 to 0.15 m/ns
ARCHIE_EXPONENT = 1.3  # conductivity goes as about this power of water content
RESISTIVITY_VARIATION_SD = 0.35  # of ln ρ within one layer of a site, as salts and clay vary


class Basis(StrEnum):
    """Where a layer's velocity comes from."""

    HOLES = "echoes tied to holes"
    SAMPLES = "the samples"
    BASELINE = "echo times, against the baseline survey"
    SURFACE = "the surface's echo, against a metal plate"
    GATHERS = "CMP or WARR gathers"
    HYPERBOLAS = "diffraction hyperbolas"
    MOVEOUT = "the move-out between two separations"
    GROUND_WAVE = "the ground wave"
    STATED = "velocities that the user measured"
    PROBES = "probe readings"
    SETTING = "an assumed velocity, from the settings"
    UNCHANGED = "an assumed velocity, the baseline's"
    ELSEWHERE = "an assumed velocity, from measurements elsewhere"
    DEFAULT = "an assumed velocity, the default"

    @property
    def is_measured(self) -> bool:
        """False where the velocity is assumed."""
        return self not in (Basis.SETTING, Basis.UNCHANGED, Basis.ELSEWHERE, Basis.DEFAULT)

    @property
    def is_by_velocities(self) -> bool:
        """Whether it is a measurement of velocity, in a survey with no logs."""
        return self.is_measured and self not in (Basis.HOLES, Basis.SAMPLES, Basis.BASELINE, Basis.SURFACE)


class Losses(StrEnum):
    """Where a layer's attenuation and resistivity come from."""

    MEASURED = "the radar's attenuation, tied to measured resistivities"
    INTERPOLATED = "measured resistivities alone"
    OTHER_DEPTHS = "resistivities measured at other depths"
    ECHOES = "the strength of tied echoes, against the first arrivals"
    UNCALIBRATED_ECHOES = "the strength of tied echoes, uncalibrated"
    DECAY = "the decay of the echoes, uncalibrated"
    ZONES = "the decay of the envelope (Arévalo-Lomas et al.), uncalibrated"

    @property
    def is_measured(self) -> bool:
        """Whether resistivities that were measured in the holes set the level."""
        return self in (Losses.MEASURED, Losses.INTERPOLATED, Losses.OTHER_DEPTHS)


@dataclass(frozen=True)
class Layer:
    """One layer's means through its thickness. Arrays and estimates have a value for each station."""

    soil: str | None  # None where there are no logs
    basis: Basis
    has_echo: bool  # off its bottom
    thickness_m: Estimate
    bottom_m: Estimate
    index: Estimate  # given even where assumed, for the depth axis; its sd is NaN far from where it was measured
    water_content: Estimate  # NaN where the velocity is assumed
    quality: Floats  # of the echo off its bottom, from 0 to 1
    calibration: Calibration
    water_thickness_covariance_m: Floats | float = 0.0
    water_trend: Floats = field(default_factory=lambda: np.zeros(2))  # through the layer; see `trend_shapes`
    local_profile: Floats = field(default_factory=lambda: np.zeros((1, 2)))  # (station, shape); see `local_shapes`
    fringe: Fringe | None = None  # if its bottom is the water table
    fringe_scale_m: Floats | float = 0.0  # at each station; zero with no fringe
    drained_water: Estimate | None = None  # the water content above that fringe
    ring_scatter: float = USUAL_SCATTER  # m³/m³; of single ring samples about that trend
    sampling_sd: float = 0.0  # the part of the water's error that comes from the depths that were not sampled
    has_bottom: Flags | bool = True  # false with no logs and no reflector; `bottom_m` is then only as deep as is known
    pinches_out: bool = False  # some hole lacks it
    log_attenuation: Estimate = field(default_factory=lambda: unknown(1))  # of Np/m; measured last
    log_resistivity: Estimate = field(default_factory=lambda: unknown(1))  # of Ω·m; follows the attenuation
    losses: Losses = Losses.DECAY
    has_resistivity_pattern: bool = False  # if not, the resistivity is one level for the site, or unknown
    resistivity_pattern_sd: float = RESISTIVITY_VARIATION_SD  # the part of ln ρ's error that differs between stations
    loss_correction: float = 1.0  # permittivity over the square of the index that the echoes travel at
    has_converged: bool = True  # the fit behind its thickness and water content
    have_losses_converged: bool = True
    horizon: str | None = None  # the user's name for its bottom

    @property
    def title(self) -> str | None:
        """Its soil, or else the named horizon that it lies on."""
        return self.soil or (self.horizon and f"above {self.horizon}")

    @property
    def is_present(self) -> Flags:
        """False where the layer has pinched out, or is too thin to tell from that."""
        return self.thickness_m.mean > (PRESENT_SDS * self.thickness_m.sd if self.pinches_out else 0)

    @property
    def is_extrapolated(self) -> Flags:
        """Where the water model is used outside the range that it was fitted on."""
        has_water = self.is_present & np.isfinite(self.water_content.mean)
        model = self.calibration.model
        index = model.index(self.drained_water.mean) if self.drained_water else self.index.mean
        return has_water & self.basis.is_measured & model.is_extrapolated(index)

    @property
    def known_bottom_m(self) -> Estimate:
        """The depth to its bottom, and NaN where it has none."""
        return self.bottom_m.where(np.broadcast_to(self.has_bottom, self.quality.shape))

    @property
    def has_resistivity(self) -> bool:
        """Whether any station has a value."""
        return bool(np.any(np.isfinite(self.log_resistivity.mean) & self.is_present))

    @property
    def resistivity_basis(self) -> str:
        """What the resistivity rests on, in words that also say if it is only a level."""
        is_level = self.has_resistivity and not self.has_resistivity_pattern
        return self.losses.value + ", as one level" * is_level

    @property
    def permittivity(self) -> Estimate:
        """ε = n² times the loss correction, with the error 2·n·σ(n). NaN where the velocity is assumed."""
        index = self.index.mean if self.basis.is_measured else np.full(len(self.quality), np.nan)
        return Estimate(self.loss_correction * index**2, 2 * index * self.index.sd).where(np.isfinite(self.index.sd))


def bases_of(layers: list[Layer]) -> str:
    """Where the velocities of the `layers` come from, in words and without repeats."""
    return "; ".join(dict.fromkeys(layer.basis.value for layer in layers))


def stacked_bottom(above: list[Layer], thickness_m: Estimate) -> Estimate:
    """The depth to the bottom of a layer of `thickness_m` under the layers `above`. The errors add in quadrature."""
    if not above:
        return thickness_m
    return Estimate(above[-1].bottom_m.mean + thickness_m.mean, np.hypot(above[-1].bottom_m.sd, thickness_m.sd))


def water_from_index(index: Estimate, calibration: Calibration) -> Estimate:
    """The water content θ in m³/m³ that a soil's `calibration` gives for a refractive `index` n.

    Its variance is (dθ/dn·σ(n))² + (slope_sd·(n − m))² + level_sd² + SOIL_SD², where m is the middle of the range of
    index that the model was fitted on.
    """
    model = calibration.model
    off_middle = index.mean - np.sqrt(model.permittivity_range).mean()
    variance = (model.slope(index.mean) * index.sd) ** 2 + (calibration.slope_sd * off_middle) ** 2
    sd = np.sqrt(variance + calibration.level_sd**2 + SOIL_SD**2)
    return Estimate(model.water_content(index.mean), np.minimum(sd, MOST_WATER_SD))
