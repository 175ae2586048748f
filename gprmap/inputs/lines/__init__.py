"""Radar files as lines, with the position of each trace."""
