"""Each layer's thickness, permittivity and water content, and their cross-validation."""
