"""The engine's messages name flags and settings. In QGIS they name the panel's fields."""

from __future__ import annotations

import re

CRS_FIELD = "the CRS field of the Run tab"
# The first that fits a place is taken.
REWORDINGS = (
    (r'with --crs, or "?--crs local"?', 'in {crs}, or type "local" there'),
    (r"--crs, or crs in survey\.toml", "{crs}"),
    (r"with one --crs", "with the same value in {crs}"),
    (r"with --crs", "in {crs}"),
    (r"gprmap calibrate --out", 'the algorithm "Calibrate water models"'),
    (r"another --out", "another results folder"),
    (r"use fewer --jobs", "close other programs"),
    (r"Set date in survey\.toml, or give --dates", "Fill in each survey's Date in the Run tab"),
    (r"gprmap next-holes suggests", "the Plan tab suggests"),
    (r"Add elevation\.tif", 'Choose a terrain model with "My layers" in the Run tab'),
    (r"Set reversed = true under \[lines\..*?\]( in survey\.toml)?", "Reverse it on the Radar tab's Process page"),
    (r" \(last_bottom\)", ' ("A log ends on" in the Run tab)'),
)


def in_panel_words(text: str, crs_field: str = CRS_FIELD) -> str:
    """The engine's `text` for a user of QGIS. `crs_field` says where that user gives a CRS."""
    for pattern, words in REWORDINGS:
        text = re.sub(pattern, words.format(crs=crs_field), text)
    return text
