"""Each line's part of the results, for its section. A wide channel has those of the lines that it belongs to."""

from dataclasses import fields, replace

import numpy as np

from gprmap.estimation.ground import Ground
from gprmap.horizons.evidence import Evidence
from gprmap.horizons.reflector_paths import ReflectorGuide
from gprmap.horizons.tracking import Tracking
from gprmap.inputs.lines.line import Line
from gprmap.layers.column import Columns, columns_of
from gprmap.layers.layer import Losses, bases_of
from gprmap.output.contents.section import LineGround
from gprmap.physics.rays import wide_time_ns
from gprmap.survey.survey import Survey


def line_grounds(
    survey: Survey, evidence: Evidence, tracking: Tracking, ground: Ground
) -> list[tuple[Line, LineGround]]:
    """For each of the recorded lines of the `survey`, its part of the `evidence`, the `tracking` and the `ground`."""
    layers, stations = ground.layers, evidence.stations
    columns, quality = columns_of(layers), np.column_stack([layer.quality for layer in layers])
    twt_ns = np.where([layer.has_echo for layer in layers], evidence.echoes.shown_ns, np.nan)
    has_bottom = np.isfinite([layer.known_bottom_m.mean for layer in layers]).T
    markers = {
        marker.name: np.column_stack([marker.twt_ns, ground.depth_of(marker, stations).mean])
        for marker in tracking.markers
    }
    grounds = [
        (
            line,
            LineGround(
                stations.distance_m[rows],
                columns[rows],
                quality[rows],
                twt_ns[rows],
                has_bottom[rows],
                evidence.echoes.signal_end_ns[rows],
                guides,
                bases_of(layers),
                layers[0].losses is Losses.ZONES,
                {name: places[rows] for name, places in markers.items()},
            ),
        )
        for line, rows, guides in zip(survey.lines, stations.by_line, tracking.guides, strict=True)
    ]
    return grounds + [(line, _channel_ground(line, grounds)) for line in survey.recorded_lines[len(grounds) :]]


def _channel_ground(recording: Line, lines: list[tuple[Line, LineGround]]) -> LineGround:
    """The ground along the `recording`, which is a channel of some of the `lines`. Its picks are at its own times."""
    parts = [
        (channel.own_distance_m(ground.station_m), line, ground)
        for line, ground in lines
        for channel in line.channels
        if channel.line.name == recording.name
    ]
    own_m = np.concatenate([at_m for at_m, _, _ in parts])
    order = np.argsort(own_m)[: max(np.isfinite(own_m).sum(), 1)]

    def joined(owners: list[Columns] | list[LineGround], name: str) -> np.ndarray:
        return np.concatenate([getattr(owner, name) for owner in owners])[order]

    grounds = [ground for _, _, ground in parts]
    columns = Columns(*(joined([ground.columns for ground in grounds], field.name) for field in fields(Columns)))
    thickness_m = np.diff(columns.bottom_m, axis=1, prepend=0) + 1e-9
    rms_squared = np.cumsum(thickness_m * columns.index, axis=1) / np.cumsum(thickness_m / columns.index, axis=1)
    near_m = np.concatenate([line.antenna.separation_m + 0 * ground.station_m for _, line, ground in parts])[order]
    rms_index, widening_m2 = np.sqrt(rms_squared), recording.antenna.separation_m**2 - near_m[:, None] ** 2
    station_m, quality = np.nan_to_num(own_m[order]), joined(grounds, "quality")
    twt_ns = wide_time_ns(joined(grounds, "twt_ns"), rms_index, widening_m2)
    return replace(
        grounds[0],
        station_m=station_m,
        columns=columns,
        quality=quality,
        twt_ns=twt_ns,
        has_bottom=joined(grounds, "has_bottom"),
        signal_end_ns=wide_time_ns(joined(grounds, "signal_end_ns"), rms_index[:, -1], widening_m2[:, 0]),
        guides=[ReflectorGuide(station_m, *pair) for pair in zip(twt_ns.T, quality.T, strict=True)],
        is_zoned=False,
        markers={},
    )
