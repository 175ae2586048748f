"""Which steps a line goes through, and with what values."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, get_args

from gprmap.radar.processing import filters, picture
from gprmap.radar.processing.spacing import space_evenly
from gprmap.radar.processing.time_zero import set_time_zero
from gprmap.radar.profile import Profile

Step = Literal[
    "dead_traces",
    "dc",
    "time_zero",
    "dewow",
    "bandpass",
    "even_spacing",
    "background",
    "gain",
    "migration",
    "topography",
]
ALL_STEPS: tuple[Step, ...] = get_args(Step)
BAND = (0.25, 2.5)  # of the nominal frequency; the ground pulls an antenna's band down, so the low side is wide
DEWOW_PERIODS = 2.5  # the default dewow window; much longer than the pulse, so that echoes keep their shape


@dataclass(frozen=True)
class Recipe:
    """The steps that one line goes through, in order, and their settings."""

    steps: tuple[Step, ...]
    band_mhz: tuple[float, float]
    dewow_ns: float
    even_spacing_m: float
    pulse_delay_ns: float  # see `set_time_zero`
    time_zero_ns: float | None  # in the record, for all traces; None finds it in each trace


def clean(profile: Profile, recipe: Recipe) -> Profile:
    """`profile` after those steps of `recipe` that keep true amplitudes, in the recipe's order."""
    return _run(
        profile,
        recipe,
        {
            "dead_traces": filters.drop_dead_traces,
            "dc": filters.remove_dc,
            "time_zero": lambda p: set_time_zero(p, recipe.pulse_delay_ns, recipe.time_zero_ns),
            "dewow": lambda p: filters.dewow(p, recipe.dewow_ns),
            "bandpass": lambda p: filters.bandpass(p, recipe.band_mhz),
            "even_spacing": lambda p: space_evenly(p, recipe.even_spacing_m),
            "background": filters.remove_background,
        },
    )


def picture_of(cleaned: Profile, recipe: Recipe, velocity_m_ns: float) -> Profile:
    """A line after the steps that only make it easier to read. Topography comes later, when the section is drawn.

    Args:
        cleaned: The result of `clean`.
        recipe: Says whether gain and migration are run, and in which order.
        velocity_m_ns: The velocity to migrate with.
    """
    steps: dict[Step, Callable[[Profile], Profile]] = {
        "gain": picture.apply_gain,
        "migration": lambda p: picture.migrate(p, velocity_m_ns),
    }
    return _run(cleaned, recipe, steps)


def _run(profile: Profile, recipe: Recipe, steps: dict[Step, Callable[[Profile], Profile]]) -> Profile:
    for step in recipe.steps:
        if step in steps:
            profile = steps[step](profile)
    return profile
