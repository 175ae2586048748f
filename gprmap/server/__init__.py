"""The back end of the QGIS plugin."""
