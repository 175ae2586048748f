"""Figures that show a velocity's fit on the traces it came from."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke

from gprmap.core.arrays import Floats
from gprmap.inputs.lines.file_velocity import FileVelocity, LineVelocities
from gprmap.output.colours import CLIP_PERCENTILE, crameri
from gprmap.radar.processing.picture import apply_gain
from gprmap.radar.profile import Profile
from gprmap.radar.velocity.dix import Reflection
from gprmap.radar.velocity.events import section_of
from gprmap.radar.velocity.gathers import GatherVelocities
from gprmap.radar.velocity.hyperbolas import Hyperbola, without_level_echoes
from gprmap.radar.velocity.reflections import Semblance

AIR, GROUND, ECHO = "#56b4e9", "#f0e442", "#ff6a2b"  # told apart on grey, and by the colour-blind
MOST_CLOSE_UPS = 4
SHOWN_PERIODS = 20  # at least; the rest of a long record is noise
CURVE: dict[str, Any] = {"linewidth": 1.5, "path_effects": [withStroke(linewidth=2.5, foreground="black")]}


def velocity_figure(result: FileVelocity) -> Figure:
    """The figure that suits `result`: that of a line's hyperbolas, or that of a gather."""
    if isinstance(result.velocities, LineVelocities):
        return hyperbola_figure(result.velocities.cleaned, result.velocities.hyperbolas, result.name)
    return gather_figure(result.velocities, result.name)


def gather_figure(gather: GatherVelocities, name: str) -> Figure:
    """The `gather` with its fitted events, and beside it the semblance, under the title `name`."""
    picture, profile = gather.picture, gather.picture.profile
    figure = Figure(figsize=(10, 6.5), layout="constrained")
    figure.suptitle(name if picture.semblance else f"{name}: no velocity", parse_math=False)
    axes = figure.add_subplot(1, 2 if picture.semblance else 1, 1)
    _draw_traces(axes, profile, section_of(profile).balanced.real, 1.2)
    axes.set_xlabel("Offset (m)" if picture.semblance else "Distance from the first trace (m)")
    last_ns = [1.2 * np.hypot(echo.twt_ns, echo.span_m[1] / echo.rms.m_ns) for echo in gather.reflections]
    for label, wave, velocity, colour in (
        ("Air wave", picture.air, gather.air, AIR),
        ("Ground wave", picture.ground, gather.ground, GROUND),
    ):
        if wave is not None:
            ends_m = np.array(wave.span_m)
            axes.plot(ends_m, wave.time_ns(ends_m), color=colour, label=f"{label}, {velocity}", **CURVE)
            last_ns.append(1.1 * wave.time_ns(ends_m)[1])
    for k, echo in enumerate(gather.reflections):
        offset_m = np.linspace(*echo.span_m)
        time_ns = np.hypot(echo.twt_ns, offset_m / echo.rms.m_ns)
        axes.plot(offset_m, time_ns, color=ECHO, label=None if k else "Reflections", **CURVE)
    _limit_time(axes, profile, last_ns)
    if picture.semblance is not None:
        axes.legend(loc="lower left", framealpha=0.9)
        axes.set_title("Traces, with every event scaled alike", fontsize="medium")
        _draw_semblance(figure.add_subplot(1, 2, 2, sharey=axes), picture.semblance, gather.reflections)
    return figure


def hyperbola_figure(cleaned: Profile, hyperbolas: Sequence[Hyperbola], name: str) -> Figure:
    """The whole line, over close-ups of the most certain hyperbolas with level echoes removed.

    Args:
        cleaned: The line's traces, before any gain.
        hyperbolas: Those that were fitted, which are numbered in this order. There may be none.
        name: The figure's title.
    """
    surest = sorted(range(len(hyperbolas)), key=lambda k: hyperbolas[k].velocity.sd_share)[:MOST_CLOSE_UPS]
    figure = Figure(figsize=(10, 6.5 if surest else 4), layout="constrained")
    figure.suptitle(name if surest else f"{name}: no clear hyperbola", parse_math=False)
    grid = figure.add_gridspec(2 if surest else 1, max(len(surest), 2))
    gained = apply_gain(cleaned).amplitudes
    fitted = without_level_echoes(cleaned) if surest else cleaned
    whole = figure.add_subplot(grid[0, :])
    _draw_traces(whole, cleaned, gained, float(np.quantile(np.abs(gained), CLIP_PERCENTILE / 100)))
    _limit_time(whole, cleaned, [1.5 * hyperbola.twt_ns for hyperbola in hyperbolas])
    for k, hyperbola in enumerate(hyperbolas):
        _draw_hyperbola(whole, cleaned, hyperbola)
        whole.annotate(
            str(k + 1),
            (hyperbola.distance_m, hyperbola.twt_ns),
            xytext=(0, 7),
            textcoords="offset points",
            ha="center",
            path_effects=[withStroke(linewidth=3, foreground="white")],
        )
    for column, k in enumerate(sorted(surest)):
        axes = figure.add_subplot(grid[1, column])
        _draw_close_up(axes, fitted, hyperbolas[k])
        axes.set_title(f"{k + 1}: {hyperbolas[k].velocity}\n{hyperbolas[k].depth_m:.2f} m deep", fontsize="medium")
    return figure


def _draw_close_up(axes: Axes, profile: Profile, hyperbola: Hyperbola) -> None:
    antenna, ends_m = profile.antenna, np.array(hyperbola.span_m)
    last_ns = hyperbola.time_ns(ends_m, antenna.separation_m).max() + 2 * antenna.period_ns
    traces = np.abs(profile.distance_m - hyperbola.distance_m) <= 0.8 * np.ptp(ends_m)
    samples = (profile.time_ns >= hyperbola.twt_ns - 2 * antenna.period_ns) & (profile.time_ns <= last_ns)
    near = Profile(
        profile.amplitudes[traces][:, samples], profile.distance_m[traces], profile.time_ns[samples], antenna
    )
    _draw_traces(axes, near, near.amplitudes, float(np.quantile(np.abs(near.amplitudes), CLIP_PERCENTILE / 100)))
    _draw_hyperbola(axes, profile, hyperbola)


def _draw_traces(axes: Axes, profile: Profile, amplitudes: Floats, limit: float) -> None:
    half_m = max(float(np.ptp(profile.distance_m)), 1e-6) / max(len(profile.distance_m) - 1, 1) / 2
    extent = (profile.distance_m[0] - half_m, profile.distance_m[-1] + half_m, profile.time_ns[-1], profile.time_ns[0])
    axes.imshow(amplitudes.T, cmap=crameri("grayC"), vmin=-limit, vmax=limit, extent=extent, aspect="auto")
    axes.set(xlabel="Distance (m)", ylabel="Time (ns)", xlim=extent[:2], ylim=extent[2:])


def _limit_time(axes: Axes, profile: Profile, needed_ns: list[float]) -> None:
    """Show the record down to the latest of `needed_ns`, and for at least SHOWN_PERIODS if it is that long."""
    period_ns = profile.antenna.period_ns
    last_ns = min(profile.time_ns[-1], max([SHOWN_PERIODS * period_ns, *needed_ns]))
    axes.set_ylim(last_ns, max(profile.time_ns[0], -period_ns))


def _draw_hyperbola(axes: Axes, cleaned: Profile, hyperbola: Hyperbola) -> None:
    distance_m = np.linspace(*hyperbola.span_m)
    axes.plot(distance_m, hyperbola.time_ns(distance_m, cleaned.antenna.separation_m), "--", color=ECHO, linewidth=1.6)


def _draw_semblance(axes: Axes, semblance: Semblance, reflections: Sequence[Reflection]) -> None:
    mesh = axes.pcolormesh(
        semblance.velocity_m_ns,
        semblance.twt_ns,
        semblance.values,
        cmap=crameri("oslo_r"),
        vmin=0,
        vmax=1,
        rasterized=True,
    )
    axes.figure.colorbar(mesh, ax=axes, label="Semblance")
    axes.set(xlabel="Velocity (m/ns)", ylabel="Time at zero offset (ns)")
    axes.set_title("How well each hyperbola fits", fontsize="medium")
    if not reflections:
        return
    twt_ns, m_ns, sd_m_ns = np.array([(echo.twt_ns, echo.rms.m_ns, echo.rms.sd_m_ns) for echo in reflections]).T
    axes.errorbar(m_ns, twt_ns, xerr=sd_m_ns, fmt="o", color=ECHO, markersize=4, label="RMS velocity ± 1 sd")
    top_ns = 0.0
    for echo in reflections:
        if echo.interval is not None:
            label = None if top_ns else "Interval velocity"
            axes.plot([echo.interval.m_ns] * 2, [top_ns, echo.twt_ns], color=GROUND, label=label, **CURVE)
            top_ns = echo.twt_ns
    axes.legend(loc="lower right", framealpha=0.9)
