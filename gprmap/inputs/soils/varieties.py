"""Telling two varieties of one soil, such as fine sand over coarse sand, from two wordings of one variety."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from itertools import groupby

import numpy as np

from gprmap.inputs.soils.beds import Bed, Logs, is_subsequence
from gprmap.inputs.text.soil_descriptions import qualifiers

MOST_CONTRARY = 0.1  # of the holes that show an order; loggers slip
LEAST_EXPLAINED = 0.6  # of the holes in which the wording changes at all
SURE_BITS = 2  # of evidence beyond what trying many divisions explains; chance gives that one time in four at most

Keys = frozenset[str]


def varieties_of(keys: Keys, logs: Logs, wordings: Mapping[str, str]) -> list[Keys]:
    """The descriptions of one main soil, divided wherever the logs stack them in one order.

    The best division in two is taken, and each part is then divided in the same way. The uppermost variety is first.

    Args:
        keys: The names of that soil's beds.
        logs: With beds that are named by their descriptions' keys.
        wordings: For each key, the description as it was written.
    """
    stacks = [stack for beds in logs.beds.values() if (stack := [bed for bed in beds if bed.name in keys])]
    changing = [stack for stack in stacks if len({bed.name for bed in stack}) > 1]
    if not changing:
        return [keys]
    best: tuple[float, Keys] | None = None
    # Tidy logs all list the same few names, and need no test against chance.
    is_tidy = len(changing) == len(stacks) and any({bed.name for bed in stack} == keys for stack in stacks)
    for marked, cost_bits in _divisions(keys, changing, wordings):
        orders = Counter(tuple(flag for flag, _ in groupby(bed.name in marked for bed in stack)) for stack in changing)
        usual_order, count = max(orders.items(), key=lambda entry: entry[1] * (len(entry[0]) > 1))
        contrary = sum(holes for order, holes in orders.items() if not is_subsequence(order, usual_order))
        is_ordered = (
            len(usual_order) > 1 and contrary <= MOST_CONTRARY * count and count >= LEAST_EXPLAINED * len(changing)
        )
        is_sure = count - contrary >= cost_bits or (is_tidy and count == len(stacks))
        if is_ordered and is_sure and (best is None or count - contrary > best[0]):
            upper = marked if usual_order[0] else keys - marked
            if all(_is_a_layer(part, stacks, logs) for part in (upper, keys - upper)):
                best = (count - contrary, upper)
    if best is None:
        return [keys]
    return [*varieties_of(best[1], logs, wordings), *varieties_of(keys - best[1], logs, wordings)]


def _divisions(keys: Keys, stacks: list[list[Bed]], wordings: Mapping[str, str]) -> Iterator[tuple[Keys, float]]:
    """Ways to part the descriptions in two, each with the number of holes that must agree before it is believed.

    A hole agrees with an order by chance half of the time, so each hole is one bit of evidence, and choosing one of
    n divisions and one of its two orders costs log₂ 2n bits.
    """
    if len(keys) == 2:
        yield frozenset([min(keys)]), 2
        return
    by_word = defaultdict(set)
    for key in sorted(keys):
        for word in sorted(qualifiers(wordings[key])):
            by_word[word].add(key)
    divisions = [part for part in dict.fromkeys(map(frozenset, by_word.values())) if part != keys]
    for part in divisions:
        yield part, math.log2(2 * len(divisions)) + SURE_BITS
    # Varieties that share no word can still be told by their places in the logs, if each wording is used often.
    if len(keys) + SURE_BITS <= len(stacks) or any(len(stack) >= len(keys) for stack in stacks):
        places = defaultdict(list)
        for stack in stacks:
            for number, bed in enumerate(stack):
                places[bed.name].append(number / (len(stack) - 1))
        from_top = sorted(keys, key=lambda key: (np.mean(places[key] or 0.5), key))
        for cut in range(1, len(keys)):
            yield frozenset(from_top[:cut]), len(keys) + SURE_BITS


def _is_a_layer(keys: Keys, stacks: list[list[Bed]], logs: Logs) -> bool:
    """Whether the beds of these keys are mostly thick, sampled or last in their hole, and can be followed."""
    parts = [part for stack in stacks if (part := [bed for bed in stack if bed.name in keys])]
    counted = [
        sum(bed.thickness_m for bed in part) > logs.thin_m or any(bed.is_sampled or bed.ends_hole for bed in part)
        for part in parts
    ]
    holes = [part[0].hole for part in parts]
    # Only the holes that are deep enough can show it.
    top_m = float(np.median([part[0].top_m for part in parts]))
    among = {stack[0].hole for stack in stacks if stack[-1].bottom_m > top_m} | set(holes)
    return 2 * sum(counted) >= len(counted) and logs.can_follow(holes, among)
