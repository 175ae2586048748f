"""What the figures share."""

import logging
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from io import BytesIO
from pathlib import Path
from typing import Any

from matplotlib import font_manager, rc_context
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.cm import ScalarMappable
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator
from PIL import Image

from gprmap.core.saving import check_target, replace_file
from gprmap.output.colours import Scale

PAGE_WIDTH_IN = 8.2  # a report shows it at 18 cm, so that 9-point text prints at nearly 8
DOTS_PER_INCH = 160
FIGURE_TYPES = (".png", ".pdf", ".svg")
BLUE, ORANGE, GREY = "#0072b2", "#d55e00", "#52606d"  # told apart by the colour-blind
# matplotlib's own font has Latin, Greek and Cyrillic, and this one Chinese, Japanese and Korean.
CJK_FONT = Path(str(files("noto_cjk_sans_otc") / "NotoSansCJK-Regular.ttc"))
FIRST_CJK_LETTER = 0x2E80  # from this code point on, letters are taken to be wide and to need that font
MISSING_GLYPH = "Glyph .* missing from"  # matplotlib's warning about a script that neither font has
WATER_MARK: dict[str, Any] = {"marker": "v", "ms": 6, "mfc": BLUE, "mec": "white", "mew": 0.6, "ls": ""}

_DRAWING = threading.Lock()  # matplotlib's settings are global, and a Dask worker has threads


@dataclass(frozen=True)
class Drawing:
    """A finished figure: a PNG to be saved, and a JPEG of about a third of the bytes for the reports."""

    png: bytes
    jpeg: bytes
    size: tuple[int, int]  # width and height in pixels


@contextmanager
def _drawing() -> Iterator[None]:
    """Apply the figures' style, in one thread at a time. Names are users' text, so a dollar sign starts no formula."""
    style: Any = {
        "font.size": 9,
        "text.parse_math": False,
        "text.hinting": "no_hinting",  # it takes a tenth of a figure's time, and does not show at this resolution
        "axes.titlelocation": "left",
        "axes.titlesize": 10,
        "axes.titley": 1.0,  # placing a title by what lies under it is slow
        "axes.formatter.useoffset": False,
        "axes.formatter.limits": (-5, 9),
        "hatch.linewidth": 0.5,
    }
    with _DRAWING, rc_context(style | {"font.family": _fonts()}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", MISSING_GLYPH)
        yield


def axes_at(figure: Figure, left_in: float, top_in: float, width_in: float, height_in: float) -> Axes:
    """Add axes at a fixed place, which is exact and several times quicker than a layout engine.

    Args:
        figure: Must already have its final size.
        left_in, top_in: From the figure's top left corner to that of the axes.
        width_in, height_in: Of the axes, without their labels.
    """
    whole_width_in, whole_height_in = figure.get_size_inches()
    bottom = 1 - (top_in + height_in) / whole_height_in
    return figure.add_axes((left_in / whole_width_in, bottom, width_in / whole_width_in, height_in / whole_height_in))


def colour_bar(figure: Figure, axes: Axes, scale: Scale, orientation: str = "vertical") -> None:
    """Draw a labelled colour bar, with round ticks on a logarithmic scale too.

    Args:
        figure: The one that holds the axes.
        axes: The bar fills them.
        scale: Gives the colours, the range and the label.
        orientation: "vertical" or "horizontal".
    """
    mappable = ScalarMappable(scale.norm, scale.colour_map)
    bar = figure.colorbar(mappable, cax=axes, label=scale.label, orientation=orientation, ticks=_round_ticks(5))
    if scale.quantity.is_logarithmic:
        axis = axes.yaxis if orientation == "vertical" else axes.xaxis
        ratio = scale.high / scale.low
        axis.set_major_locator(_round_ticks(4) if ratio < 4 else LogLocator(subs=(1, 2, 5) if ratio < 100 else (1,)))
        axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        axis.set_minor_locator(NullLocator())
    bar.outline.set(linewidth=0.5)


def _round_ticks(most_steps: int) -> MaxNLocator:
    return MaxNLocator(most_steps, steps=[1, 2, 5, 10])


def draw(make: Callable[..., Figure], *arguments: Any) -> Drawing:
    """Call `make` with `arguments` in the figures' style, and render the figure that it returns."""
    with _drawing():
        figure = make(*arguments)
        figure.set_dpi(DOTS_PER_INCH)
        canvas = FigureCanvasAgg(figure)
        canvas.draw()
    size = canvas.get_width_height()
    image, png, jpeg = Image.frombuffer("RGBA", size, bytes(canvas.buffer_rgba())).convert("RGB"), BytesIO(), BytesIO()
    image.save(png, "png", compress_level=1, dpi=(DOTS_PER_INCH,) * 2)
    image.save(jpeg, "jpeg", quality=85, subsampling=0)
    return Drawing(png.getvalue(), jpeg.getvalue(), size)


def save_figure(path: Path, make: Callable[..., Figure], *arguments: Any) -> None:
    """Make a figure in the figures' style, and save it.

    Args:
        path: Its extension chooses among FIGURE_TYPES.
        make: Returns the figure.
        arguments: Passed to `make`.
    """
    check_target(path, FIGURE_TYPES)
    buffer = BytesIO()
    with _drawing():
        make(*arguments).savefig(buffer, format=path.suffix[1:].lower(), dpi=DOTS_PER_INCH)
    replace_file(path, buffer.getvalue())


def shortened(name: str, length: int) -> str:
    """`name` in at most `length` characters, with its middle left out if it is longer.

    >>> shortened("north_block_line_0017", 12)
    'north…e_0017'
    """
    return name if len(name) <= length else f"{name[: (length - 1) // 2]}…{name[-(length // 2) :]}"


@cache
def _fonts() -> list[str]:
    """The font families in order of preference. The first call registers the CJK font with matplotlib."""
    logging.getLogger(font_manager.__name__).setLevel(logging.ERROR)  # it would say that this font has no bold
    font_manager.fontManager.addfont(CJK_FONT)
    families = {font.name for font in font_manager.fontManager.ttflist if font.fname == str(CJK_FONT)}
    return ["DejaVu Sans", "Noto Sans CJK SC" if "Noto Sans CJK SC" in families else min(families)]
