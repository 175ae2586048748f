"""Values as a picture for the plugin, which has no numpy.

The file holds the values as little-endian 32-bit floats, column by column. After them comes each value's colour as one
byte, row by row, with each row padded to a multiple of four bytes. Copies of those colours follow, each half as wide as
the last, so that a long line draws quickly and does not shimmer.
"""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import Colormap

from gprmap.core.arrays import Floats
from gprmap.output.colours import CLIP_PERCENTILE, Scale, crameri

BLANK = 255  # the colour of NaN; the others are a scale, whose middle colour is zero in a radargram
PALETTES = {"blue_red": "vik", "dark": "berlin"}  # Crameri's; any other name is one of matplotlib's
MOST_COLUMNS = 30_000  # Qt paints no image wider than 32,767
COARSEST_COLUMNS = 1000  # about a canvas's width, so a narrower copy would seldom be used
MOST_CLIP_TRACES = 500  # are enough to find the amplitude at which the scale is clipped


@dataclass(frozen=True)
class Display:
    """How a radargram is shown. None of it changes a value or a result."""

    gain_db: float = 0.0  # of the last row over the first; it rises evenly between them
    contrast: float = 1.0  # the scale is clipped at CLIP_PERCENTILE of the sizes, over this
    palette: str = "gray"


def amplitude_picture(values: Floats, display: Display, path: str) -> dict[str, Any]:
    """Write `values` of both signs, shaped (column, row), to `path` as the `display` says. Returns its layout."""
    gain = (10 ** (np.linspace(0, display.gain_db, values.shape[1]) / 20)).astype(np.float32)
    sample = values[:: len(values) // MOST_CLIP_TRACES + 1]
    is_known = np.isfinite(sample)
    # Raw traces can ride on a large offset.
    offset = np.float32(np.median(sample[is_known]) if is_known.any() else 0)
    sizes = np.abs((sample - offset) * gain)[is_known]
    limit = (float(np.percentile(sizes, CLIP_PERCENTILE)) if len(sizes) else 0) / display.contrast + 1e-30
    shares = values - offset
    shares *= gain / np.float32(2 * limit)
    shares += np.float32(0.5)
    name = display.palette
    return write_picture(values, shares, crameri(PALETTES[name]) if name in PALETTES else colormaps[name], path)


def property_picture(values: Floats, scale: Scale, path: str) -> dict[str, Any]:
    """Write `values` shaped (column, row) to `path`, in the colours of a `scale`. Returns its layout."""
    return write_picture(values, scale.norm(np.ma.masked_invalid(values)).filled(np.nan), scale.colour_map, path)


def write_picture(values: Floats, shares: Floats, colour_map: Colormap, path: str) -> dict[str, Any]:
    """Write a picture's file, and return its "widths", its "height" and its "colours" as 32-bit ARGB.

    Args:
        values: Shaped (column, row).
        shares: The place of each on the colour map, from 0 to 1, or NaN. It is used up.
        colour_map: From the low end to the high.
        path: Where to write.
    """
    np.clip(shares, 0, 1, out=shares)
    shares *= BLANK - 1
    shares += 0.5
    levels = [np.fmin(shares, BLANK, out=shares).astype(np.uint8)]
    while len(finer := levels[-1]) > COARSEST_COLUMNS:
        left, right = finer[:-1:2], finer[1::2]
        levels.append(
            np.where(np.maximum(left, right) == BLANK, np.uint8(BLANK), (left >> 1) + (right >> 1) + (left & 1))
        )
    with Path(path).open("wb") as file:
        file.write(np.ascontiguousarray(values, "<f4").data)
        for level in levels:
            file.write(np.ascontiguousarray(np.pad(level, ((0, -len(level) % 4), (0, 0))).T).data)
    rgb = colour_map(np.linspace(0, 1, BLANK), bytes=True)[:, :3].astype(int) @ [1 << 16, 1 << 8, 1]
    return {
        "widths": [len(level) for level in levels],
        "height": values.shape[1],
        "colours": [*(0xFF000000 + rgb).tolist(), 0],
    }
