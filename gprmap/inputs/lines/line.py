"""One radar line of a survey. It holds no samples, so that a survey of any size fits in memory."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from gprmap.core.arrays import Floats, Integers
from gprmap.core.recent import remembered
from gprmap.core.reuse import fingerprint
from gprmap.inputs.lines.track import Track
from gprmap.radar.air_launched.echoes import from_surface
from gprmap.radar.air_launched.plate import Plate
from gprmap.radar.formats import read_signal
from gprmap.radar.processing.filters import drop_dead_traces
from gprmap.radar.processing.onsets import onsets_ns
from gprmap.radar.processing.recipe import Recipe, before_time_zero, clean, clean_declipped, despiked
from gprmap.radar.processing.repairs import declip
from gprmap.radar.processing.time_zero import zero_after
from gprmap.radar.profile import Antenna, Profile
from gprmap.radar.pulse import Pulse

SHORTEST_LINE_WAVELENGTHS = 2.0  # a shorter line sees only one spot of ground
GAP_STEPS = 5  # a channel has left its line where two shared places are this many usual steps apart


@dataclass(frozen=True)
class Channel:
    """A recording at a wider separation, and the places at which it runs along a line."""

    line: "Line"  # the recording itself
    host_m: Floats  # the distance of each place along the line that it belongs to, rising
    own_m: Floats  # that of the same place along the recording
    apart_m: float  # the usual distance between the two tracks
    polarity: float = 1.0  # −1 if its pulse is upside down beside the line's, as when an antenna is turned round

    def own_distance_m(self, host_m: Floats) -> Floats:
        """The recording's distance at each of `host_m`; NaN where it does not run along the line."""
        steps_m = np.diff(self.host_m)
        step = np.clip(np.searchsorted(self.host_m, host_m) - 1, 0, len(steps_m) - 1)
        own_m = np.interp(host_m, self.host_m, self.own_m, left=np.nan, right=np.nan)
        return np.where(steps_m[step] > GAP_STEPS * np.median(steps_m), np.nan, own_m)


@dataclass(frozen=True)
class Line:
    """How to read, place and clean one channel of a radar file."""

    name: str
    path: Path
    channel: int
    sample_interval_ns: float
    record_ns: float
    antenna: Antenna
    pulse: Pulse
    recipe: Recipe
    track: Track
    clipped_until_ns: float  # after the onset; amplitudes before this mean nothing
    is_gained: bool  # in the field, so that no amplitude means anything
    onset_ns: float  # this and the stamp are its `Recording`'s
    stamp: str
    plate: Plate | None = None  # of an air-launched line
    channels: tuple[Channel, ...] = ()
    untrimmed: Track | None = None  # if `track` is only a part of it
    first_trace: int = 0  # the index in the file of that part's first trace

    @property
    def whole_track(self) -> Track:
        """With a row for every trace in the file, also those that are trimmed off."""
        return self.untrimmed or self.track

    @property
    def key(self) -> str:
        """Under which what follows from its own traces can be cached."""
        return fingerprint(replace(self, channels=()))

    @property
    def usual_zero_ns(self) -> float:
        """The time in the record from which its picks count. It is 0 where no setting can move that."""
        if self.plate or "time_zero" not in self.recipe.steps:
            return 0.0
        found_ns = float(zero_after(np.array(self.onset_ns), self.antenna, self.recipe.pulse_delay_ns))
        return found_ns if self.recipe.time_zero_ns is None else self.recipe.time_zero_ns

    def time_zeros_ns(self) -> tuple[Integers, Floats]:
        """The index in the file of each trace that gets a time zero, and that time in the record."""
        if self.plate or "time_zero" not in self.recipe.steps:
            return np.empty(0, int), np.empty(0)
        raw = despiked(self.raw(), self.recipe)
        # Numbers in place of the distances show which traces are left.
        numbered = before_time_zero(
            replace(raw, distance_m=self.first_trace + np.arange(float(len(raw.distance_m)))), self.recipe
        )
        if self.recipe.time_zero_ns is not None:
            return numbered.distance_m.astype(int), np.full(len(numbered.distance_m), self.recipe.time_zero_ns)
        return numbered.distance_m.astype(int), zero_after(
            onsets_ns(numbered), self.antenna, self.recipe.pulse_delay_ns
        )

    def cleaned(self) -> Profile:
        """Its traces after the recipe's processing. They are cached and shared, so they must not be changed."""
        return remembered((Profile, self.key), self._clean, lambda profile: profile.amplitudes.nbytes)

    def for_pictures(self) -> Profile:
        """As `cleaned`, but declipped if the recipe says so. Redrawn crests are guesses, so no physics may use it."""
        if "declip" not in self.recipe.steps or self.recipe.clip_level is None:
            return self.cleaned()
        if self.plate is None:
            return clean_declipped(self.raw(), self.recipe, self.recipe.clip_level)
        return self._from_surface(declip(despiked(self.raw(), self.recipe), self.recipe.clip_level), self.plate)

    def _clean(self) -> Profile:
        if self.plate is None:
            return clean(self.raw(), self.recipe)
        return self._from_surface(despiked(self.raw(), self.recipe), self.plate)

    def _from_surface(self, raw: Profile, plate: Plate) -> Profile:
        steps = tuple(step for step in self.recipe.steps if step not in ("despike", "dead_traces", "dc", "time_zero"))
        return clean(from_surface(drop_dead_traces(raw), plate), replace(self.recipe, steps=steps))

    def raw(self) -> Profile:
        """Its traces as they were recorded, read from the file again."""
        amplitudes = read_signal(self.path, self.channel).amplitudes[self.first_trace :][: len(self.track.distance_m)]
        whole = recorded(amplitudes, self.track.distance_m, self.sample_interval_ns, self.antenna)
        return replace(whole, start_m=self.track.start_m)


def recorded(amplitudes: Floats, distance_m: Floats, interval_ns: float, antenna: Antenna) -> Profile:
    """Traces as a profile whose time counts from the first sample, and not from time zero.

    Args:
        amplitudes: Shaped (trace, sample).
        distance_m: Of each trace along the line.
        interval_ns: Between samples.
        antenna: The one that recorded them.
    """
    return Profile(amplitudes, distance_m, np.arange(amplitudes.shape[1]) * interval_ns, antenna)
