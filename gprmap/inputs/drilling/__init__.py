"""The drill holes of a survey, with their logs and samples, from tables as people and programs write them."""

from gprmap.inputs.drilling.reading import Drilling, read_drilling

__all__ = ["Drilling", "read_drilling"]
