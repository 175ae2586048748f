"""Plane waves in non-magnetic ground."""

LIGHT_SPEED_M_NS = 0.299792458
