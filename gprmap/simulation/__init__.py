"""Simulated surveys with known truth, for trying the product and for measuring its accuracy."""

from gprmap.simulation.design import SiteDesign
from gprmap.simulation.writing import simulate

__all__ = ["SiteDesign", "simulate"]
