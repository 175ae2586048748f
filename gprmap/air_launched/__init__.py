"""A layer under an air-launched antenna, and its drainage (Shapovalov et al. 2022)."""
