"""Which descriptions are one soil of the site, and which are only lenses."""

from collections import Counter, defaultdict
from collections.abc import Collection, Mapping
from itertools import combinations, count

from gprmap.inputs.soils.beds import Logs
from gprmap.inputs.soils.placing import BELOW, place_beds
from gprmap.inputs.soils.sequence import Unit, align_logs, layers_among
from gprmap.inputs.soils.varieties import varieties_of
from gprmap.inputs.text.soil_descriptions import MainSoil, is_logged, may_be_called, soil_key

LENS = ""  # the group of a description that names no layer
LONGEST_NAME = 40  # letters; a longer description does not fit a legend
LIKE_THICKNESS = 2.0  # a layer's thickness varies by up to this factor between holes
LEAST_OVERLAP = 1 / 3  # of the thinner of two units, in their usual depths
LEAST_STANDING_IN = 0.25  # of a description's beds; the others lie beside beds of the usual name
_PLACES = {2: ("upper", "lower"), 3: ("upper", "middle", "lower")}


def group_descriptions(
    logs: Logs, wordings: Mapping[str, str], soils: Mapping[str, MainSoil], given: Mapping[str, str]
) -> dict[str, str]:
    """For each description's key, the name of the layers that it belongs to, or LENS.

    Descriptions are first grouped by their main soil and its varieties. Then two groups that are one layer are joined,
    and at last rare descriptions join the layer that they stand in for. Both loops end, because each pass leaves one
    group fewer, or fewer descriptions without a group.

    Args:
        logs: With beds that are named by their descriptions' keys.
        wordings: For each key, the description as it was written.
        soils: For each key, its main soil.
        given: The user's grouping, which is kept.
    """
    given = {key: LENS for key, text in wordings.items() if not is_logged(text)} | dict(given)
    groups = _by_variety(logs, wordings, soils) | {key: name for key, name in given.items() if key in wordings}
    kept = {groups[key] for key in given if key in groups} - {LENS}
    units = align_logs(logs.renamed(groups))
    while twins := _twins(units, logs, usual_soils(logs, groups, soils), kept):
        groups = {key: twins[0] if name == twins[1] else name for key, name in groups.items()}
        units = align_logs(logs.renamed(groups))
    layers = layers_among(units, logs.renamed(groups), kept)
    names = {layer.name for layer in layers}
    groups = {key: name if name in names else LENS for key, name in groups.items()}
    # One name that is understood can place the next.
    while joining := {key: name for key, name in _stand_ins(logs, groups, soils, layers).items() if key not in given}:
        groups |= joining
    return groups


def usual_soils(logs: Logs, groups: Mapping[str, str], soils: Mapping[str, MainSoil]) -> dict[str, MainSoil]:
    """The commonest main soil of each group, counted in beds.

    Args:
        logs: With beds that are named by their descriptions' keys.
        groups: For each key, its group's name.
        soils: For each key, its main soil.
    """
    uses = Counter((groups[bed.name], soils[bed.name]) for beds in logs.beds.values() for bed in beds)
    return dict(pair for pair, _ in reversed(uses.most_common()))


def _by_variety(logs: Logs, wordings: Mapping[str, str], soils: Mapping[str, MainSoil]) -> dict[str, str]:
    """A group's name for each description's key, with a group for each variety of each main soil.

    A variety with one short description keeps it as its name. Any other is named by its commonest noun.
    """
    keys_by_soil = defaultdict(list)
    for key, soil in soils.items():
        keys_by_soil[soil.name].append(key)
    uses = Counter(bed.name for beds in logs.beds.values() for bed in beds)
    groups: dict[str, str] = {}
    taken: set[str] = set()
    for keys in keys_by_soil.values():
        varieties = varieties_of(frozenset(keys), logs, wordings) if len(keys) > 1 else [frozenset(keys)]
        nouns = Counter(soils[key].noun for key in keys for _ in range(uses[key]))
        noun = soil_key(nouns.most_common(1)[0][0][:LONGEST_NAME])
        for number, variety in enumerate(varieties):
            name = f"{_PLACES[len(varieties)][number]} {noun}" if len(varieties) in _PLACES else noun
            if len(variety) == 1 and 0 < len(min(variety)) <= LONGEST_NAME:
                name = min(variety)
            name = next(free for k in count(1) if (free := f"{name} {k}" if k > 1 else name or "soil") not in taken)
            taken.add(name)
            groups |= dict.fromkeys(variety, name)
    return groups


def _twins(
    units: list[Unit], logs: Logs, usual: Mapping[str, MainSoil], kept: Collection[str]
) -> tuple[str, str] | None:
    """The commoner and the rarer of two names for one layer, or None.

    They are like soils at a like depth, and no hole has both. But where each keeps to its own part of the site, the
    ground does change there, and they are two layers.
    """
    holes_by_name = defaultdict[str, set[int]](set)
    for unit in units:
        holes_by_name[unit.name] |= unit.beds.keys()
    repeated = sorted((unit for unit in units if len(unit.beds) > 1), key=lambda unit: -len(unit.beds))
    for common, rare in combinations(repeated, 2):
        overlap_m = min(common.bottom_m, rare.bottom_m) - max(common.top_m, rare.top_m)
        holes = common.beds.keys() | rare.beds.keys()
        if (
            not holes_by_name[common.name] & holes_by_name[rare.name]
            and rare.name not in kept
            and may_be_called(usual[common.name], usual[rare.name])
            and 1 / LIKE_THICKNESS <= rare.thickness_m / common.thickness_m <= LIKE_THICKNESS
            and overlap_m > LEAST_OVERLAP * min(common.thickness_m, rare.thickness_m)
            and not logs.lie_together(rare.beds.keys(), holes)
        ):
            return common.name, rare.name
    return None


def _stand_ins(
    logs: Logs, groups: Mapping[str, str], soils: Mapping[str, MainSoil], layers: list[Unit]
) -> dict[str, str]:
    """Rare descriptions that are a layer under another name: a like soil that takes its place in a hole."""
    usual, hosts = usual_soils(logs, groups, soils), defaultdict[str, list[str]](list)
    for keyed, beds in zip(logs.beds.values(), logs.renamed(groups).beds.values(), strict=True):
        if not layers or all(bed.name for bed in beds):
            continue
        placed = place_beds(beds, [soils[bed.name] for bed in keyed], layers, usual, logs.thin_m)
        if (placed == BELOW).all():  # with no name to go by, its first thick bed is tried as the top layer
            placed[: 1 + next((k for k, bed in enumerate(beds) if bed.thickness_m > logs.thin_m), 0)] = 0
        for key, bed, number in zip((bed.name for bed in keyed), beds, placed, strict=True):
            host, in_same_layer = layers[number], [other for other, k in zip(beds, placed, strict=True) if k == number]
            stands_in = (
                number != BELOW
                and all(other.name != host.name for other in in_same_layer)
                and bed.thickness_m > logs.thin_m
                and LIKE_THICKNESS * sum(other.thickness_m for other in in_same_layer) >= host.thickness_m
                and may_be_called(usual[host.name], soils[key])
            )
            hosts[key] += [] if bed.name else [host.name if stands_in else LENS]
    return {
        key: name
        for key, names in hosts.items()
        for name, votes in Counter(filter(None, names)).most_common(1)
        if votes >= LEAST_STANDING_IN * len(names)
    }
