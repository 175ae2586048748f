"""What the rows of a log say: a bed, more of the bed above, a band within a bed, or no bed at all."""

import re

import pandas as pd

from gprmap.inputs.drilling.records import columns as named
from gprmap.inputs.drilling.records.register import DITTO
from gprmap.inputs.tables import Table
from gprmap.inputs.text.labels import read_label
from gprmap.inputs.text.soil_descriptions import main_soil

_END_OF_HOLE = re.compile(
    r"\b(e\.?o\.?[hb]|t\.?d|end of \w+|bottom of (bore)?(hole|boring|pit)|(total|final) depth|terminated|refusal|"
    r"endteufe|endtiefe|fin del? \w+|забой)\b|终孔|孔底",
    re.IGNORECASE,
)
_AS_ABOVE = re.compile(
    r"\W*((same )?as (above|before)|same\b|ditto|dito|idem|becom(es|ing)|grad(es|ing)|wie (oben|vor)|то же|同上)",
    re.IGNORECASE,
)


def descriptions_of(table: Table) -> list[str]:
    """The description of each row of a log's `table`, with ditto marks resolved.

    A soil code is added only where it changes the main soil. "As above, wet" is put after the words that it refers to.
    """
    texts, has_soil, has_code = table.names(named.SOIL), table.filled(named.SOIL), table.filled(named.SOIL_CODE)
    above = ""
    for index, code in enumerate(table.names(named.SOIL_CODE)):
        text = texts[index] if has_soil[index] else ""
        if above and text.casefold() in DITTO:
            texts[index] = texts[index - 1] or above
        elif above and _AS_ABOVE.match(text) and not main_soil(re.split("[,;]| with ", text)[0]).is_known:
            texts[index] = f"{above}; {text}"
        else:
            coded = f"{text} ({code})" if text and has_code[index] else text
            code_matters = coded != text and main_soil(coded).is_known and main_soil(coded).name != main_soil(text).name
            texts[index] = (coded if code_matters else text) or code * bool(has_code[index])
            above = texts[index] or above
    return texts


def kind_of_marker(description: str) -> str:
    """What a row with no thickness marks, by its `description`: "end", "water", or else "bed"."""
    if _END_OF_HOLE.search(description):
        return "end"
    terms = read_label(description).terms
    is_water = "groundwater" in terms or ("water" in terms and not main_soil(description).is_known)
    return "water" if is_water or description.replace(".", "") == "WT" else "bed"


def with_bands_set_in(logs: pd.DataFrame) -> pd.DataFrame:
    """The `logs`, in which a band splits the bed around it in two. They must be sorted by hole and top_m.

    A band is a row that lies wholly within another, and is under half as thick.
    """
    rows: list[dict] = []
    for bed in logs.to_dict("records"):
        host = rows[-1] if rows and rows[-1]["hole"] == bed["hole"] else None
        is_inside = host and host["top_m"] < bed["top_m"] < bed["bottom_m"] < host["bottom_m"]
        if host and is_inside and 2 * (bed["bottom_m"] - bed["top_m"]) < host["bottom_m"] - host["top_m"]:
            rows[-1:] = [host | {"bottom_m": bed["top_m"]}, bed, host | {"top_m": bed["bottom_m"]}]
        else:
            rows.append(bed)
    return pd.DataFrame(rows, columns=logs.columns)
