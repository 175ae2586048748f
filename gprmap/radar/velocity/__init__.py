"""Velocity without holes: from CMP and WARR gathers, and from diffraction hyperbolas."""
