"""Covariance fitting, kriging and cross-validation. Knows nothing of radar."""
