"""What the figures share."""

import warnings
from contextlib import AbstractContextManager
from functools import cache
from io import BytesIO
from pathlib import Path
from typing import Any

from matplotlib import font_manager, rc_context
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from gprmap.export.colours import Scale
from gprmap.export.single_files import check_target, replace_file

DOTS_PER_INCH = 130
FIGURE_TYPES = (".png", ".pdf", ".svg")
BLUE, ORANGE, GREEN, GREY = "#0072b2", "#d55e00", "#009e73", "#52606d"  # told apart by the colour-blind
# matplotlib's own font has no Chinese. These come with Windows, macOS and most Linux desktops.
FALLBACK_FONTS = (
    "Microsoft YaHei",
    "PingFang SC",
    "Hiragino Sans GB",
    "Noto Sans CJK SC",
    "Noto Sans CJK JP",
    "WenQuanYi Micro Hei",
)


def figure_style() -> AbstractContextManager[None]:
    """A context for drawing in. Names are users' text, so a dollar sign is not mathematics."""
    return rc_context(
        {
            "font.family": _fonts(),
            "font.size": 9,
            "text.parse_math": False,
            "axes.titlelocation": "left",
            "axes.titlesize": 10,
            "axes.formatter.useoffset": False,
            "axes.formatter.limits": (-5, 9),
        }
    )


def colour_bar(figure: Figure, axes: Axes, scale: Scale) -> None:
    bar = figure.colorbar(ScalarMappable(scale.norm, scale.colour_map), cax=axes, label=scale.quantity.label)
    if scale.quantity.is_logarithmic:
        bar.ax.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if scale.high < 300 * scale.low else (1,)))
        bar.ax.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        bar.ax.yaxis.set_minor_formatter(NullFormatter())


def png_bytes(figure: Figure) -> bytes:
    return _saved(figure, format="png", pil_kwargs={"compress_level": 3})


def save_figure(figure: Figure, path: Path) -> None:
    check_target(path, FIGURE_TYPES)
    replace_file(path, _saved(figure, format=path.suffix[1:].lower()))


def _saved(figure: Figure, **options: Any) -> bytes:
    buffer = BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        figure.savefig(buffer, dpi=DOTS_PER_INCH, **options)
    return buffer.getvalue()


@cache
def _fonts() -> list[str]:
    installed = {font.name for font in font_manager.fontManager.ttflist}
    return ["DejaVu Sans", *(name for name in FALLBACK_FONTS if name in installed)]
