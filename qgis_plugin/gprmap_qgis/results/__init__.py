"""Showing results on the map."""
