"""Drill holes in their places beside the lines, with the mean of each layer's samples."""
