"""The gprmap plugin for QGIS."""

from typing import Any


def classFactory(iface: Any) -> Any:
    """The plugin for the QGIS whose interface is `iface`. QGIS calls this by name."""
    from .plugin import Plugin

    return Plugin(iface)
