"""How the logs' descriptions were grouped, for the user to check."""

from typing import Any

import pandas as pd

from gprmap.core.notices import listed
from gprmap.inputs.soils.placing import BELOW
from gprmap.inputs.text.soil_descriptions import soil_key

LONGEST_DESCRIPTION = 70  # letters that are shown of one


def grouping_account(beds: pd.DataFrame, soils: tuple[str, ...]) -> list[dict[str, Any]]:
    """For each layer: its descriptions, and those of the lenses in it, each with its number of beds.

    `beds` are those of a `Correlation`, and `soils` names the layers. A last entry with no layer has the beds in none.
    """
    first_spelling = beds.description.groupby(beds.description.map(soil_key)).transform("first")
    layers = [*range(len(soils)), *[BELOW] * bool((beds.layer == BELOW).any())]
    return [
        {
            "layer": None if layer == BELOW else layer + 1,
            "soil": None if layer == BELOW else soils[layer],
            "n_holes": int(beds.hole[inside & (~beds.is_lens | (layer == BELOW))].nunique()),
            "descriptions": _counts(first_spelling[inside & ~beds.is_lens]),
            "lenses": _counts(first_spelling[inside & beds.is_lens]),
        }
        for layer in layers
        for inside in [beds.layer == layer]
    ]


def in_words(counts: dict[str, int], most: int) -> str:
    """The first `most` descriptions in `counts`, which lists the commonest first, each with its number of beds."""
    texts = [
        f'"{text if len(text) <= LONGEST_DESCRIPTION else text[: LONGEST_DESCRIPTION - 1] + "…"}" ({count})'
        for text, count in counts.items()
    ]
    return listed(texts, most)


def _counts(descriptions: pd.Series) -> dict[str, int]:
    return {
        text: int(count)
        for text, count in descriptions.value_counts(sort=False).sort_values(ascending=False, kind="stable").items()
    }
