"""A calibrated ground-coupled antenna, and what its first arrivals and echoes say (Oden et al. 2008)."""
