"""Permittivity, water content and resistivity along the lines."""
