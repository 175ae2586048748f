"""What an installed gprmap hands out: its QGIS plugin and its sample site."""
