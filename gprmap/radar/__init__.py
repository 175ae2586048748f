"""Radar files and what is done to their traces."""
