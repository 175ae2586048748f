"""Rough sites: simulated surveys with known truth, whose traces come from a 2-D finite-difference model.

The traces have dip, diffraction and scattering, which gprmap's forward model does not. This package imports nothing
from gprmap. A site that was made with the product's physics or file writers could not show a fault in them.

Points are shaped (point, 2), in metres east and north of the start of the first line. Depth is positive down. A seed
fixes the whole site, so the order of the random draws is part of the design: a change to it makes other sites.
"""

from rough_sites.compiler import CompilerError
from rough_sites.designs import DESIGNS, Design
from rough_sites.making import make_repeat, make_site

__all__ = ["DESIGNS", "CompilerError", "Design", "make_repeat", "make_site"]
