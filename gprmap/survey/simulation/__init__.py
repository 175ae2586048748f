"""Simulated surveys with known truth, for trying the product and for measuring its accuracy."""

from gprmap.survey.simulation.design import SiteDesign
from gprmap.survey.simulation.writing import simulate

__all__ = ["SiteDesign", "simulate"]
