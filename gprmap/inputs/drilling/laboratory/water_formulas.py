"""Every way from a sheet's columns to water content, and how well those ways agree.

With w the water's share of the dry mass, ρ the dry density and ρ' the wet one, and water at 1 g/cm³:

    θ = water / volume = w ρ = ρ' − ρ        w = water / dry soil        ρ = dry soil / volume = ρ' / (1 + w)

Here θ is the volumetric water content, and "water" is the wet mass less the oven-dry mass: the gravimetric method.
A share W of the wet mass gives w = W / (1 − W).
"""

import operator
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gprmap.core.arrays import Flags, Floats
from gprmap.inputs.drilling.laboratory import water_columns as lab
from gprmap.inputs.tables import Column

# Two ways to one quantity agree if they differ by less than these: an amount, and a share of the quantity.
# Sheets round masses to 0.1 g, densities to 0.01 g/cm³, and water contents to a whole percent.
_ROUNDING = {"mass": (0.15, 0.002), "density": (0.01, 0.01), "content": (0.006, 0.02)}
# Where the weighed density is under this share of the stated one, only a part of the ring's soil was dried. Mistaking
# wet for dry, or gross for net, changes it by less.
LEAST_FILLED = 0.65


@dataclass(frozen=True)
class Worked:
    """A value for each row, and its formula with the columns' names in braces."""

    values: Floats
    formula: str

    def __add__(self, other: "Worked") -> "Worked":
        return self._combined(operator.add, f"({self.formula} + {other.formula})", other)

    def __sub__(self, other: "Worked") -> "Worked":
        return self._combined(operator.sub, f"({self.formula} − {other.formula})", other)

    def __mul__(self, other: "Worked") -> "Worked":
        return self._combined(operator.mul, f"{self.formula} × {other.formula}", other)

    def __truediv__(self, other: "Worked") -> "Worked":
        return self._combined(operator.truediv, f"{self.formula} / {other.formula}", other)

    @property
    def column_names(self) -> list[str]:
        """The names of the columns that its formula uses."""
        return re.findall(r"\{(\w+)\}", self.formula)

    def _combined(self, operation: Callable[[Floats, Floats], Floats], formula: str, other: "Worked") -> "Worked":
        with np.errstate(all="ignore"):
            values = operation(self.values, other.values)
        return Worked(np.where(np.isfinite(values), values, np.nan), formula)


@dataclass(frozen=True)
class Comparison:
    """Two ways to one quantity."""

    quantity: str
    ways: tuple[Worked, Worked]
    misfit: Floats  # for each row, in units of what rounding explains

    @cached_property
    def usual_misfit(self) -> float:
        """The median over the rows. Up to 1, the two ways agree."""
        return float(np.nanmedian(self.misfit))


@dataclass(frozen=True)
class Derived:
    """All that follows from a sheet's columns. Each list holds the ways to one quantity, the most direct first."""

    count: int  # of rows
    water_g: list[Worked]
    dry_soil_g: list[Worked]
    weighed_density: list[Worked]  # dry, in g/cm³, from a dry mass and a volume
    other_density: list[Worked]  # dry, as stated or from a wet density
    water_content: list[Worked]  # m³/m³
    comparisons: list[Comparison]

    @cached_property
    def content(self) -> Floats:
        """Each row's volumetric water content, by the most direct way that gives one."""
        return first_known(self.water_content, self.count)

    @property
    def is_impossible(self) -> bool:
        """Whether the mass of the water, or that of the dry soil, is negative in most rows."""
        masses = [ways[0].values for ways in (self.water_g, self.dry_soil_g) if ways]
        return any(_is_mostly(values < 0, values) for values in masses)


def first_known(ways: list[Worked], count: int) -> Floats:
    """For each of `count` rows, the value from the first of the `ways` that gives one, or NaN."""
    values = np.full(count, np.nan)
    for way in reversed(ways):
        values = np.where(np.isfinite(way.values), way.values, values)
    return values


def derive(measured: Mapping[Column, Floats], count: int) -> Derived:
    """Work out every quantity in every way that the columns allow, by the equations at the top of this module.

    Args:
        measured: The values of columns that are not vague, in g, cm³, g/cm³ and fractions.
        count: The number of rows.
    """

    def stated(column: Column) -> list[Worked]:
        return [Worked(measured[column], f"{{{column.name}}}")] if column in measured else []

    def less(first: Column, second: Column) -> list[Worked]:
        return [whole - part for whole in stated(first) for part in stated(second)]

    def per_volume(masses: list[Worked]) -> list[Worked]:
        return [mass / volume for mass in masses for volume in stated(lab.VOLUME)]

    unity = Worked(np.ones(count), "1")
    wet, dry = stated(lab.WET_NET) + less(lab.WET_GROSS, lab.TIN), stated(lab.DRY_NET) + less(lab.DRY_GROSS, lab.TIN)
    wet_in_ring, dry_in_ring = less(lab.WET_IN_RING, lab.RING), less(lab.DRY_IN_RING, lab.RING)
    water_in_ring = less(lab.WET_IN_RING, lab.DRY_IN_RING)
    water = less(lab.WET_GROSS, lab.DRY_GROSS)
    # Where the ring was weighed and a tin as well, only a part of the ring's soil went into the tin.
    is_subsample = lab.WET_IN_RING in measured and lab.WET_GROSS in measured
    if not is_subsample:
        wet, dry, water = wet + wet_in_ring, dry + dry_in_ring, water + water_in_ring
    if not water or (lab.WET_NET in measured and lab.DRY_NET in measured):
        water += [whole - part for whole in wet[:1] for part in dry[:1]]
    water += stated(lab.WATER_MASS)
    gravimetric = [mass / soil for mass in water[:1] for soil in dry[:1]] + stated(lab.ON_DRY_MASS)
    gravimetric += [of_wet / (unity - of_wet) for of_wet in stated(lab.ON_WET_MASS)]

    weighed = per_volume(dry_in_ring if is_subsample else dry[:1])
    wet_density = stated(lab.WET_DENSITY) + ([] if weighed else per_volume(wet_in_ring if is_subsample else wet[:1]))
    density = stated(lab.DRY_DENSITY) + [rho / (unity + w) for rho in wet_density[:1] for w in gravimetric[:1]]
    by_weighing = per_volume(water_in_ring if is_subsample else water[:1])
    if weighed and density and _is_mostly(weighed[0].values < LEAST_FILLED * density[0].values, density[0].values):
        weighed, by_weighing = [], []  # only a part of the ring's soil was dried
    by_density = [w * rho for w in gravimetric for rho in density + weighed]
    by_density += less(lab.WET_DENSITY, lab.DRY_DENSITY)
    comparisons = [
        *_compared("the wet soil's mass", wet, "mass"),
        *_compared("the dry soil's mass", dry, "mass"),
        *_compared("the water's mass", water, "mass"),
        *_compared("the gravimetric water content", gravimetric, "content"),
        *_compared("the dry density", weighed + density, "density"),
        *_compared("the water content", stated(lab.VOLUMETRIC) + (by_weighing + by_density)[:1], "content"),
    ]
    return Derived(count, water, dry, weighed, density, stated(lab.VOLUMETRIC) + by_weighing + by_density, comparisons)


def _is_mostly(holds: Flags, values: Floats) -> bool:
    """Whether `holds` is true in over half as many rows as have a value."""
    return bool(holds.sum() > np.isfinite(values).sum() / 2)


def _compared(quantity: str, ways: list[Worked], kind: str) -> list[Comparison]:
    """Compare each later way to a quantity with the first, where some row has both.

    For the first way's value a and the other's b, the misfit is |b − a| / (amount + share·|a|), from `_ROUNDING`.
    """
    amount, share = _ROUNDING[kind]
    return [
        Comparison(quantity, (ways[0], other), misfit)
        for other in ways[1:]
        for misfit in [np.abs(other.values - ways[0].values) / (amount + share * np.abs(ways[0].values))]
        if np.isfinite(misfit).any()
    ]
