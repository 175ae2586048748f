"""Scores of a results folder against the truth of a simulated site.

Each error stands beside that of kriging the drill data alone, at the same points. A ratio under 1 means that the radar
added something. This package reads only files and imports nothing from gprmap, so it cannot share a fault with it.
"""

from scorers.change import score_change
from scorers.layers import score_layers
from scorers.slices import score_slices

__all__ = ["score_change", "score_layers", "score_slices"]
