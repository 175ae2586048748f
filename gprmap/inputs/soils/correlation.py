"""The site's layers from its logs, and the place of every logged bed in them."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from difflib import SequenceMatcher

import numpy as np
import pandas as pd

from gprmap.core.arrays import Flags, Floats
from gprmap.core.notices import listed
from gprmap.inputs.soils.beds import Bed, Logs
from gprmap.inputs.soils.grouping import LENS, group_descriptions, usual_soils
from gprmap.inputs.soils.placing import BELOW, place_beds
from gprmap.inputs.soils.sequence import align_logs, layers_among, without_unit
from gprmap.inputs.soils.strata import Strata, strata_of
from gprmap.inputs.text.soil_descriptions import MainSoil, main_soil

ALIKE_SPELLING = 0.75  # one letter in four
NOTABLE_LENS_SHARE = 0.25  # of a layer's thickness in a hole; more changes its echo's time by what a tie can see


@dataclass(frozen=True)
class Correlation:
    """The site's layers, and the beds of the logs that make them up."""

    strata: Strata
    # hole (its index), top_m, bottom_m, description, layer (BELOW where it is in none), is_lens (it is not the layer's
    # soil); sorted by hole and depth
    beds: pd.DataFrame
    grouping: dict[str, str]  # for each description as first written, its layers' name; empty for a lens
    warnings: tuple[str, ...] = ()

    def in_lens(self, samples: pd.DataFrame) -> Flags:
        """Whether each of the `samples`, by its hole and depth_m, is in a bed that is not a layer's soil.

        That is true of all the samples of a hole whose log shows none of the layers.
        """
        unplaced = self.beds.hole[self.strata.last_layer[self.beds.hole] < 0]
        return _inside(samples, self.beds[self.beds.is_lens]).any_bed | samples.hole.isin(unplaced).to_numpy()


def correlate_logs(
    logs: pd.DataFrame, hole_names: Sequence[str], points_m: Floats, samples: pd.DataFrame, given: Mapping[str, str]
) -> Correlation:
    """Group the descriptions, and then find the layers from that grouping alone. So a saved grouping repeats them.

    Args:
        logs: With hole (its index), top_m, bottom_m, soil (the description's key) and description; sorted by hole and
            depth.
        hole_names: Of all holes, logged or not.
        points_m: Of those holes, shaped (hole, 2).
        samples: With hole and depth_m. A thin bed is likelier to be a layer if it was sampled.
        given: The user's grouping: for a description's key, its layer's name.
    """
    beds = logs.reset_index(drop=True).assign(layer=BELOW, is_lens=True)
    wordings = dict(beds.drop_duplicates("soil")[["soil", "description"]].to_numpy())
    soils = {key: main_soil(text) for key, text in wordings.items()}
    keyed = _logs_of(beds, points_m, samples)
    groups = group_descriptions(keyed, wordings, soils, given) if len(beds) else {}
    grouped, usual = keyed.renamed(groups), usual_soils(keyed, groups, soils)
    layers = layers_among(align_logs(grouped), grouped, set(groups.values()))
    while layers:
        beds["layer"] = np.concatenate(
            [
                place_beds(grouped.beds[hole], [soils[bed.name] for bed in hole_beds], layers, usual, keyed.thin_m)
                for hole, hole_beds in keyed.beds.items()
            ]
        )
        names = np.array([layer.name for layer in layers], object)
        beds["is_lens"] = (beds.layer == BELOW) | (beds.soil.map(groups) != names[beds.layer])
        # A layer's beds can all turn out to fit another of the same name.
        if not (empty := {*range(len(layers))} - {*beds.layer[~beds.is_lens]}):
            break
        layers = without_unit(layers, max(empty))
    warnings = _slips({key: soil for key, soil in soils.items() if key not in given})
    if unlogged := [f'"{key}"' for key in given if key not in wordings]:
        warnings.append(f"grouping: no log has the description {listed(unlogged)}.")
    return Correlation(
        strata_of(beds[beds.layer != BELOW], tuple(layer.name for layer in layers), len(hole_names)),
        beds.drop(columns="soil"),
        {text: groups.get(key, LENS) for key, text in wordings.items()},
        (*warnings, *_poor_fits(beds, hole_names)),
    )


@dataclass(frozen=True)
class _Inside:
    any_bed: Flags  # for each sample
    any_sample: Flags  # for each bed


def _inside(samples: pd.DataFrame, beds: pd.DataFrame) -> _Inside:
    """A sample on a bed's edge is not inside it, unless that edge is the surface."""
    inside = _Inside(np.zeros(len(samples), bool), np.zeros(len(beds), bool))
    rows_by_hole, depth_m = samples.groupby("hole").indices, samples.depth_m.to_numpy(float)
    for number, (hole, top_m, bottom_m) in enumerate(zip(beds.hole, beds.top_m, beds.bottom_m, strict=True)):
        rows = rows_by_hole.get(hole, np.zeros(0, int))
        rows = rows[((depth_m[rows] > top_m) | (top_m == 0)) & (depth_m[rows] < bottom_m)]
        inside.any_bed[rows], inside.any_sample[number] = True, len(rows) > 0
    return inside


def _logs_of(beds: pd.DataFrame, points_m: Floats, samples: pd.DataFrame) -> Logs:
    is_sampled, ends_hole = _inside(samples, beds).any_sample, beds.hole != beds.hole.shift(-1)
    by_hole = defaultdict(list)
    for fields in zip(beds.hole, beds.top_m, beds.bottom_m, beds.soil, is_sampled, ends_hole, strict=True):
        by_hole[fields[0]].append(Bed(*fields))
    return Logs(dict(by_hole), points_m)


def _slips(soils: Mapping[str, MainSoil]) -> list[str]:
    """Warnings of unknown soils that look like a misspelt known one. None is corrected, because salt is not silt."""
    nouns = dict.fromkeys(soil.noun for soil in soils.values() if soil.is_known and len(soil.noun) > 3)
    return [
        f'logs: "{word}" is not a known soil. Did you mean "{noun}"?'
        for word in dict.fromkeys(soil.noun for soil in soils.values() if not soil.is_known)
        for noun in nouns
        if sorted(word) == sorted(noun) or SequenceMatcher(a=word, b=noun).ratio() >= ALIKE_SPELLING
    ]


def _poor_fits(beds: pd.DataFrame, hole_names: Sequence[str]) -> list[str]:
    """Warnings of logs that the layers describe poorly."""
    warnings, placed = [], beds[beds.layer != BELOW]
    if unplaced := [hole_names[hole] for hole in sorted({*beds.hole} - {*placed.hole})]:
        warnings.append(f"{listed(unplaced)}: its log shows none of the site's layers, so it is not used.")
    below = beds[(beds.layer == BELOW) & beds.hole.isin(placed.hole)]
    if below.hole.nunique() > max(placed.hole.nunique() / 2, 1):
        warnings.append(
            "logs: under the last layer, most holes show soils that are in no layer. If they are one layer, give them "
            f"one name in the grouping: {listed(list(below.description.unique()))}."
        )
    thickness_m = placed.bottom_m - placed.top_m
    lens_m, layer_m = (
        values.groupby([placed.hole, placed.layer]).sum() for values in (thickness_m * placed.is_lens, thickness_m)
    )
    for layer, holes in lens_m[lens_m > NOTABLE_LENS_SHARE * layer_m].reset_index().groupby("layer").hole:
        warnings.append(
            f"{listed([hole_names[hole] for hole in holes])}: over a quarter of layer {layer + 1} is other soil, "
            "which cannot be followed from hole to hole. The maps do not show it. Check the grouping."
        )
    return warnings
