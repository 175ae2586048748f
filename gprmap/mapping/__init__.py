"""Grids, depth slices and contours."""
