"""Figures of what was measured on one file."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gprmap.layers.quantities import RESISTIVITY
from gprmap.output.colours import Scale
from gprmap.output.figures.figure_parts import BLUE, GREY, ORANGE, colour_bar

UNITS = {"1": "", "m3 m-3": "m³/m³", "S m-1": "S/m", "m-1": "per m", "ohm m": "Ω·m"}
# The variables of an air-launched measurement, grouped by the panel that they share.
LAYER_PANELS = [
    ["surface_index", "mean_index"],
    ["surface_water_content", "water_content"],
    ["front_depth_m", "polynomial_front_depth_m"],
    ["twt_ns"],
    ["attenuation_np_m", "envelope_attenuation_np_m"],
    ["conductivity_s_m", "envelope_conductivity_s_m"],
    ["relative_reflectivity"],
    ["reflectivity_slope_per_m"],
]
MOST_MARKED_POINTS = 40  # with more, markers and error bars would overlap, so a curve gets a band
MOST_LINEAR_TIME_RATIO = 30  # the last time over the first; beyond this, a linear axis crowds the early records


def _axis_label(values: xr.DataArray) -> str:
    unit = UNITS.get(values.units, values.units)
    return f"{values.long_name} ({unit})" if unit else str(values.long_name)


def resistivity_figure(section: xr.Dataset) -> Figure:
    """A resistivity `section`, under its signed logarithmic radargram and beside one trace's envelope and zones."""
    figure = Figure(figsize=(11, 6.5), layout="constrained")
    figure.suptitle(f"{section.title}: resistivity after Arévalo-Lomas et al., uncalibrated", x=0.01, ha="left")
    (radar, envelope), (image, zones) = figure.subplots(2, 2, width_ratios=(5, 1), sharey=True)
    distance_m = section.distance_m.to_numpy()
    depth_m = section.depth_m.to_numpy()
    resistivity = section.resistivity_ohm_m
    extent, limit = (distance_m[0], distance_m[-1], depth_m[-1], depth_m[0]), float(np.abs(section.log_amplitude).max())
    radar.imshow(section.log_amplitude.T, cmap="gray", vmin=-limit, vmax=limit, extent=extent, aspect="auto")
    radar.set(title="Signed logarithm of amplitude", ylabel="Depth (m)")
    image.set(
        title="Resistivity; blank under the noise, or with no decay",
        xlabel="Distance (m)",
        ylabel="Depth (m)",
        xlim=extent[:2],
    )
    if resistivity.notnull().any():
        low, high = np.nanpercentile(resistivity, [2, 98])
        scale = Scale(RESISTIVITY, low / 1.5, high * 1.5)
        image.imshow(
            resistivity.T, cmap=scale.colour_map, norm=scale.norm, extent=extent, aspect="auto", interpolation="nearest"
        )
        colour_bar(figure, image.inset_axes((1.01, 0, 0.02, 1)), scale)
        trace = section.isel(distance_m=int(np.argmax(section.envelope.count("depth_m").to_numpy())))
        envelope.plot(np.log(trace.envelope), depth_m, color=BLUE)
        envelope.set(title=f"Trace at {float(trace.distance_m):.1f} m", xlabel="ln envelope")
        zones.plot(trace.attenuation_np_m, depth_m, color=ORANGE)
        zones.set(xlabel="Attenuation (Np/m)", xlim=(0, None))
    return figure


def _curves_figure(measured: xr.Dataset, along: xr.DataArray, panels: list[list[str]]) -> Figure:
    """A panel for each group of variables that has any value, with their standard deviations where they have them."""
    known = [[name for name in names if name in measured and measured[name].notnull().any()] for names in panels]
    shown = [names for names in known if names]
    columns = 1 if len(shown) < 5 else 2
    rows = -(-max(len(shown), 1) // columns)
    figure = Figure(figsize=(7 + 4 * (columns - 1), 0.9 + 1.9 * rows), layout="constrained")
    figure.suptitle(measured.title if shown else f"{measured.title}: nothing could be measured", x=0.01, ha="left")
    for number, names in enumerate(shown):
        axes = figure.add_subplot(rows, columns, number + 1, sharex=figure.axes[0] if number else None)
        for name, colour, marker in zip(names, (BLUE, ORANGE, GREY), "os^", strict=False):
            _draw_curve(axes, along, measured[name], measured.get(f"{name}_sd"), colour, marker)
        unit = UNITS.get(measured[names[0]].units, measured[names[0]].units)
        axes.set(ylabel=unit, xlabel=_axis_label(along) if number >= len(shown) - columns else "")
        if len(names) > 1:
            axes.legend(
                loc="lower left", bbox_to_anchor=(0, 1), frameon=False, borderaxespad=0, borderpad=0.1, fontsize=8
            )
        else:
            axes.set_title(measured[names[0]].long_name, size=9)
    return figure


def _draw_curve(
    axes: Axes, along: xr.DataArray, values: xr.DataArray, sd: xr.DataArray | None, colour: str, marker: str
) -> None:
    is_sparse = len(along) <= MOST_MARKED_POINTS
    axes.plot(along, values, color=colour, marker=marker if is_sparse else "", ms=4, lw=1, label=values.long_name)
    if sd is not None and is_sparse:
        axes.errorbar(along, values, sd, fmt="none", color=colour, lw=0.8)
    elif sd is not None:
        axes.fill_between(along, values - sd, values + sd, color=colour, alpha=0.2, lw=0)


def _along_line(measured: xr.Dataset) -> xr.DataArray:
    """The horizontal axis: distance if every trace has one, and otherwise the trace's number."""
    return measured.distance_m if measured.distance_m.notnull().all() else measured.trace


def topsoil_figure(measured: xr.Dataset) -> Figure:
    """The topsoil's properties and the antennas' height along the line, as they were `measured`."""
    return _curves_figure(
        measured, _along_line(measured), [["permittivity"], ["water_content"], ["conductivity_s_m"], ["height_m"]]
    )


def reflector_figure(measured: xr.Dataset) -> Figure:
    """A reflector's `measured` reflection and permittivity against frequency, with any Cole–Cole fit."""
    panels = [
        ["reflection", "measured_reflection"],
        ["permittivity", "cole_cole_permittivity"],
        ["permittivity_loss", "cole_cole_permittivity_loss"],
    ]
    titled = measured.assign_attrs(title=f"{measured.title}: a reflector {measured.depth_m:.2f} m deep")
    return _curves_figure(titled, measured.frequency_mhz, panels)


def air_launched_figure(measured: xr.Dataset) -> Figure:
    """The antennas' height and the top layer's properties along the line, as they were `measured`."""
    return _curves_figure(measured, _along_line(measured), [["height_m"], ["thickness_m"], *LAYER_PANELS])


def drainage_figure(measured: xr.Dataset) -> Figure:
    """A layer's `measured` properties against time.

    Water drains in minutes at first and in days at last, so a long series has a logarithmic axis after its first step.
    """
    figure, times_h = _curves_figure(measured, measured.time_h, LAYER_PANELS), np.abs(measured.time_h.to_numpy())
    if (
        figure.axes
        and np.any(times_h > 0)
        and times_h.max() > MOST_LINEAR_TIME_RATIO * (first_h := times_h[times_h > 0].min())
    ):
        figure.axes[0].set_xscale("symlog", linthresh=10 ** np.floor(np.log10(first_h)), linscale=0.5)
        figure.axes[0].xaxis.set_major_formatter(lambda value, _: f"{value:g}")
        figure.axes[0].set_xlim(float(measured.time_h.min()) - first_h / 10, 1.5 * times_h.max())
    return figure
