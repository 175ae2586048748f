"""Which steps a line goes through, and with what values."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal, get_args

from gprmap.core.arrays import Floats
from gprmap.radar.processing import filters, picture, repairs
from gprmap.radar.processing.onsets import onsets_ns
from gprmap.radar.processing.spacing import space_evenly
from gprmap.radar.processing.time_zero import set_time_zero
from gprmap.radar.profile import Antenna, Profile

Step = Literal[
    "despike",
    "declip",
    "dead_traces",
    "dc",
    "time_zero",
    "dewow",
    "bandpass",
    "even_spacing",
    "background",
    "gain",
    "agc",
    "fk_filter",
    "migration",
    "topography",
]
DipAction = Literal["keep", "reject"]
OPTIONAL_STEPS: tuple[Step, ...] = ("despike", "declip", "fk_filter", "agc")
DEFAULT_STEPS: tuple[Step, ...] = tuple(step for step in get_args(Step) if step not in OPTIONAL_STEPS)
BAND = (0.25, 2.5)  # of the nominal frequency; the ground pulls an antenna's band down, so the low side is wide
DEWOW_PERIODS = 2.5  # the default dewow window; much longer than the pulse, so that echoes keep their shape
AGC_PERIODS = 5.0  # the default window; a few echoes long, so that a strong one still stands out
DESPIKE_THRESHOLD = 5.0  # the default; a pulse with four samples a period reaches 3.6, and noise almost never 5
FK_DIPS_NS_M = (-5.0, 5.0)  # kept by default; the flanks of echoes through the air dip by 2/c = 6.7 ns/m


@dataclass(frozen=True)
class Recipe:
    """The steps that one line goes through, in order, and their settings. Those of a step that is off may be None."""

    steps: tuple[Step, ...]
    band_mhz: tuple[float, float]
    dewow_ns: float
    even_spacing_m: float
    pulse_delay_ns: float  # see `set_time_zero`
    time_zero_ns: float | None  # in the record, for all traces; None finds it in each trace
    despike_threshold: float | None = None
    clip_level: float | None = None  # None also where the level is not known, and then nothing is declipped
    fk_dips_ns_m: tuple[float, float] | None = None
    fk_action: DipAction | None = None
    agc_window_ns: float | None = None


def with_optional_defaults(recipe: Recipe, antenna: Antenna, full_scale: float | None) -> Recipe:
    """`recipe` with a value for each setting of the optional steps that it lists.

    The defaults follow from the `antenna`, and from the `full_scale` of the file, which is None where it is not known.
    """
    if "despike" in recipe.steps:
        recipe = replace(recipe, despike_threshold=recipe.despike_threshold or DESPIKE_THRESHOLD)
    if "declip" in recipe.steps:
        recipe = replace(recipe, clip_level=recipe.clip_level or full_scale)
    if "fk_filter" in recipe.steps:
        recipe = replace(recipe, fk_dips_ns_m=recipe.fk_dips_ns_m or FK_DIPS_NS_M, fk_action=recipe.fk_action or "keep")
    if "agc" in recipe.steps:
        recipe = replace(recipe, agc_window_ns=recipe.agc_window_ns or AGC_PERIODS * antenna.period_ns)
    return recipe


def clean(profile: Profile, recipe: Recipe) -> Profile:
    """`profile` after those steps of `recipe` that keep true amplitudes: despiking, then the rest in their order."""
    return _clean(despiked(profile, recipe), recipe, None)


def despiked(raw: Profile, recipe: Recipe) -> Profile:
    """The `raw` profile without its spikes, if `recipe` lists that step."""
    if "despike" in recipe.steps and recipe.despike_threshold:
        return repairs.despike(raw, recipe.despike_threshold)
    return raw


def clean_declipped(raw: Profile, recipe: Recipe, clip_level: float) -> Profile:
    """As `clean` for the `raw` profile and the `recipe`, but with the crests redrawn that were cut at `clip_level`.

    Those are guesses, so this is for pictures only. Time zero is that of the traces as recorded, since a taller first
    lobe would have a later onset, and the picture would then not match the picks.
    """
    raw, onset_ns = despiked(raw, recipe), None
    if "dead_traces" in recipe.steps:
        raw = filters.drop_dead_traces(raw)
    recipe = replace(recipe, steps=tuple(step for step in recipe.steps if step != "dead_traces"))
    if "time_zero" in recipe.steps:
        onset_ns = onsets_ns(before_time_zero(raw, recipe))
    return _clean(repairs.declip(raw, clip_level), recipe, onset_ns)


def before_time_zero(profile: Profile, recipe: Recipe) -> Profile:
    """The despiked `profile` as the step "time_zero" of the `recipe` gets it."""
    return _clean(profile, replace(recipe, steps=recipe.steps[: recipe.steps.index("time_zero")]), None)


def picture_of(cleaned: Profile, recipe: Recipe, velocity_m_ns: float) -> Profile:
    """A line after the steps that only make it easier to read. Topography comes later, when the section is drawn.

    Args:
        cleaned: The result of `clean` or `clean_declipped`.
        recipe: Says which of those steps are run, and in which order.
        velocity_m_ns: The velocity to migrate with.
    """
    return _run(cleaned, recipe, _unmigrated_steps(recipe) | {"migration": lambda p: picture.migrate(p, velocity_m_ns)})


def radargram_of(cleaned: Profile, recipe: Recipe) -> Profile:
    """The `cleaned` line after the picture steps of `recipe` but migration, so that its echoes lie at their picks.

    It is gained even if the recipe lists no gain, because picks are checked and corrected on it.
    """
    if not {"gain", "agc"} & {*recipe.steps}:
        recipe = replace(recipe, steps=(*recipe.steps, "gain"))
    return unmigrated_picture(cleaned, recipe)


def unmigrated_picture(cleaned: Profile, recipe: Recipe) -> Profile:
    """The `cleaned` line after just those picture steps that the `recipe` lists, but for migration."""
    return _run(cleaned, recipe, _unmigrated_steps(recipe))


def _clean(profile: Profile, recipe: Recipe, onset_ns: Floats | None) -> Profile:
    return _run(
        profile,
        recipe,
        {
            "dead_traces": filters.drop_dead_traces,
            "dc": filters.remove_dc,
            "time_zero": lambda p: set_time_zero(p, recipe.pulse_delay_ns, recipe.time_zero_ns, onset_ns),
            "dewow": lambda p: filters.dewow(p, recipe.dewow_ns),
            "bandpass": lambda p: filters.bandpass(p, recipe.band_mhz),
            "even_spacing": lambda p: space_evenly(p, recipe.even_spacing_m),
            "background": filters.remove_background,
        },
    )


def _unmigrated_steps(recipe: Recipe) -> dict[Step, Callable[[Profile], Profile]]:
    steps: dict[Step, Callable[[Profile], Profile]] = {"gain": picture.apply_gain}
    if window_ns := recipe.agc_window_ns:
        steps["agc"] = lambda p: picture.automatic_gain(p, window_ns)
    if dips_ns_m := recipe.fk_dips_ns_m:
        steps["fk_filter"] = lambda p: picture.filter_dips(p, dips_ns_m, keep=recipe.fk_action != "reject")
    return steps


def _run(profile: Profile, recipe: Recipe, steps: dict[Step, Callable[[Profile], Profile]]) -> Profile:
    for step in recipe.steps:
        if step in steps:
            profile = steps[step](profile)
    return profile
