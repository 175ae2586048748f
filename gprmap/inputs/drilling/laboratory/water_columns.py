"""The columns of a laboratory's sheet. Some headers say exactly what they hold, and the others are vague.

A gross mass includes the tin that the soil was weighed in, and a net mass does not. A ring is the cylinder of known
volume that cut the sample. The vague columns are those called SOME_…; `water_readings` finds what they hold.
"""

from collections.abc import Collection

from gprmap.inputs.tables import Column
from gprmap.inputs.text.units import BY_MASS, BY_VOLUME, CUBIC_CENTIMETRES, GRAMS, GRAMS_PER_CM3, Units


def _measured(name: str, units: Units, also: str, *needs: str, is_vague: bool = False) -> Column:
    """A column whose header has the terms of one of `needs`, and may have those of `also`.

    A header that also says "mean" serves only where no other does.
    """
    meanings = [f"{terms} {mean} | soil sample replicate test {also}" for mean in ("", "mean") for terms in needs]
    return Column(name, units=units, meanings=tuple(meanings), is_vague=is_vague)


def _by_mass(name: str, basis: str) -> Column:
    return _measured(
        name,
        BY_MASS,
        "moisture gravimetric natural mass basis",
        f"moisture {basis}",
        f"gravimetric {basis}",
        f"water {basis}",
    )


VOLUMETRIC = _measured("water_content", BY_VOLUME, "moisture volume basis", "volumetric", "moisture volume")
ON_DRY_MASS, ON_WET_MASS = _by_mass("gravimetric_dry", "dry"), _by_mass("gravimetric_wet", "wet")

WET_GROSS, DRY_GROSS = (
    _measured(f"{state}_g", GRAMS, "mass with tin tare gross", f"{state} tin", f"{state} gross")
    for state in ("wet", "dry")
)
WET_NET, DRY_NET = (
    _measured(f"{state}_net_g", GRAMS, "mass tin tare ring", f"{state} net") for state in ("wet", "dry")
)
# A ring is weighed as it comes from the ground, so it is wet unless the header says otherwise.
WET_IN_RING = _measured("wet_ring_g", GRAMS, "mass with gross", "wet ring", "ring with soil")
DRY_IN_RING = _measured("dry_ring_g", GRAMS, "mass with gross", "dry ring")
TIN = Column(
    "tin_g", units=GRAMS, meanings=("tin mass | empty tare with", "tin empty | tare", "tare | tin mass", "empty mass")
)
RING = Column("ring_g", units=GRAMS, meanings=("ring mass | empty tin tare", "ring empty"))
WATER_MASS = Column("water_g", units=GRAMS, meanings=("water mass", "moisture mass"))
VOLUME = _measured("volume_cm3", CUBIC_CENTIMETRES, "ring tin bulk", "volume")

# The symbol of a density is also that of a resistivity.
DRY_DENSITY = _measured("bulk_density_g_cm3", GRAMS_PER_CM3, "bulk resistivity natural", "density dry")
WET_DENSITY = _measured(
    "wet_density_g_cm3",
    GRAMS_PER_CM3,
    "bulk resistivity natural wet",
    "density wet",
    "density natural",
    "density final",
)

SOME_CONTENT = _measured("moisture", {**BY_VOLUME, **BY_MASS}, "natural", "moisture", "water", is_vague=True)
SOME_GRAVIMETRIC = _measured(
    "gravimetric", BY_MASS, "moisture natural mass basis", "gravimetric", "moisture mass", is_vague=True
)
SOME_WET, SOME_DRY = (_measured(f"{state} mass", GRAMS, "mass", state, is_vague=True) for state in ("wet", "dry"))
SOME_TIN = Column("tin", units=GRAMS, meanings=("tin",), is_vague=True)  # its mass, or its number
SOME_RING = Column("ring", units=GRAMS, meanings=("ring",), is_vague=True)
SOME_DENSITY = _measured("density", GRAMS_PER_CM3, "bulk resistivity", "density", is_vague=True)

CONTENTS = (VOLUMETRIC, ON_DRY_MASS, ON_WET_MASS, SOME_GRAVIMETRIC, SOME_CONTENT)
WET_MASSES, DRY_MASSES = (WET_NET, WET_GROSS, WET_IN_RING, SOME_WET), (DRY_NET, DRY_GROSS, DRY_IN_RING, SOME_DRY)
DENSITIES = (DRY_DENSITY, WET_DENSITY, SOME_DENSITY)
WATER_COLUMNS = (*CONTENTS, *WET_MASSES, *DRY_MASSES, TIN, RING, SOME_TIN, SOME_RING, WATER_MASS, VOLUME, *DENSITIES)
# In the order in which their conventions are applied.
VAGUE = (SOME_CONTENT, SOME_GRAVIMETRIC, SOME_WET, SOME_DRY, SOME_TIN, SOME_RING, SOME_DENSITY)


def ring_serves_as_tin(filled: Collection[Column]) -> bool:
    """Whether a ring's mass is the tare: the `filled` columns have no tin, and nothing that was weighed in the ring."""
    return not any(column in filled for column in (TIN, WET_IN_RING, DRY_IN_RING))
