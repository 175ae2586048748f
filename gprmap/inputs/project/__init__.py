"""A survey folder and a results folder: their files, settings and coordinate system."""
