"""Antennas held above the ground: the metal-plate calibration, and each trace as a few echoes."""
