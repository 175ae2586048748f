"""Permittivity, water content and resistivity along lines."""
