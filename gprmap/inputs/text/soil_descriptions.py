"""The main soil of a bed, from its description."""

import re
from dataclasses import dataclass
from functools import cache, lru_cache

from gprmap.inputs.text import soil_vocabulary
from gprmap.inputs.text.labels import EAST_ASIAN
from gprmap.inputs.text.soil_vocabulary import COARSENESS, FILL, TOPSOIL

_LETTER = rf"[^\W\d_{EAST_ASIAN}]"
_CLAUSE_END = ",;:.()（）、。，"
# In Chinese, "含" starts an adjective where it stands before the noun, and a lesser part where it follows a comma.
_LESSER_PART = re.compile(
    rf"(?:\b(?:{soil_vocabulary.LESSER_PART})\b|[夹夾]|(?<=[{_CLAUSE_END} ])(?:含|局部|偶见))[^{_CLAUSE_END}]*",
    re.IGNORECASE,
)
_CLAUSE_BREAK = re.compile(rf"[{_CLAUSE_END}/&+及与和]|\b(?:and|or|to|of|in|on|at|und|bis)\b| - |(?<=[\u3400-\u9fff]) ")
_USCS = re.compile(r"\b(?:([GS])[WPMC]|([MC])[LHI]|(O[LH]|PT))\b")
_DIN = re.compile(r"^(?:[fmg]([GS])\b|([GSUT]), ?[fmg]?[gsuth]\b)")
_ISO = re.compile(rf"(?:[fmc]?(?:gr|sa|si|cl|or))*[FMC]?({'|'.join(soil_vocabulary.BY_ISO)})(?:$|,)")
_LEGEND = re.compile(r"^(\d{3})$|\((\d{3})\)$")
MOST_LETTERS = 400  # the main soil is named before this, and the rest is remarks
UNKNOWN_UNLIKENESS = 2  # steps of coarseness: neither alike nor far apart


@dataclass(frozen=True)
class MainSoil:
    """The material that a bed mostly is, such as the clay of "sandy clay"."""

    name: str  # the vocabulary's, else the description's own words
    noun: str  # as this description writes it

    @property
    def is_known(self) -> bool:
        """Whether the vocabulary has this soil."""
        return self.name in COARSENESS or self.name == FILL


def soil_key(name: str) -> str:
    """One spelling for a soil's `name`: in lower case, with single spaces and no punctuation at its ends.

    >>> soil_key(" Silty_Sand.")
    'silty sand'
    """
    return re.sub(r"[\s_-]+", " ", name.lower()).strip(" .,;:。，") or name.strip()


@lru_cache(maxsize=2**14)
def main_soil(description: str) -> MainSoil:
    """The main soil of a bed's `description`.

    It is the first of these that the description has: topsoil or fill, a noun in capitals, a code, the head noun.

    >>> [main_soil(text).name for text in ("Firm sandy CLAY with SAND partings", "sand, trace clay", "粉质黏土夹砂")]
    ['clay', 'sand', 'clay']
    """
    whole = description[:MOST_LETTERS].replace("_", " ")
    main_part = _LESSER_PART.sub("", whole)
    return (
        next((soil for soil, _ in _nouns(main_part.lower()) if soil.name in (TOPSOIL, FILL)), None)
        or _head_noun(_capitals(main_part))
        or _coded(whole)
        or _head_noun(main_part)
        or _head_noun(_capitals(whole))
        or _head_noun(whole)
        or _unlisted(main_part)
        or MainSoil(soil_key(description), soil_key(description))
    )


def is_logged(description: str) -> bool:
    """Whether a `description` tells of the ground. It does not for a stretch in which no core came up."""
    return main_soil(description).is_known or not re.search(soil_vocabulary.NOT_LOGGED, description, re.IGNORECASE)


def qualifiers(description: str) -> frozenset[str]:
    """The words of a `description`, without those of its lesser parts. Each East Asian character is a word."""
    main_part = _LESSER_PART.sub("", description[:MOST_LETTERS]).lower()
    return frozenset(re.findall(rf"{_LETTER}+|[{EAST_ASIAN}]", main_part))


def known_letters(text: str) -> str:
    """The letters of all the soil nouns in `text`."""
    return "".join(soil.noun for soil, _ in _nouns(text.lower()))


def unlikeness(first: MainSoil, second: MainSoil) -> float:
    """How many steps of coarseness lie between `first` and `second`.

    Where either is not on that scale, it is 0 for the same name, and else UNKNOWN_UNLIKENESS.
    """
    if first.name in COARSENESS and second.name in COARSENESS:
        return abs(COARSENESS[first.name] - COARSENESS[second.name])
    return 0 if first.name == second.name else UNKNOWN_UNLIKENESS


def may_be_called(usual: MainSoil, other: MainSoil) -> bool:
    """Whether a logger might write `other` for a layer that most logs call `usual`.

    Fill and topsoil can be of any soil, but a fill in one hole is not the natural ground of the others.
    """
    if usual.name in (FILL, TOPSOIL) or other.name == FILL:
        return usual.name in (FILL, TOPSOIL)
    return not (usual.is_known and other.is_known) or unlikeness(usual, other) <= 1


@cache
def _noun_pattern() -> tuple[re.Pattern[str], list[tuple[str, bool]]]:
    """A pattern with one group for each noun; and each group's soil, and whether its head noun comes last."""
    entries = [
        (noun, soil, nouns_by_soil is soil_vocabulary.HEAD_LAST)
        for nouns_by_soil in (soil_vocabulary.HEAD_LAST, soil_vocabulary.HEAD_FIRST)
        for soil, nouns in nouns_by_soil.items()
        for noun in nouns.split()
    ]
    spaced = [entry for entry in entries if not re.search(f"[{EAST_ASIAN}]", entry[0])]
    # East Asian words are not set apart, so a rock's name must be tried before the soil's name that begins it.
    unspaced = sorted((entry for entry in entries if entry not in spaced), key=lambda entry: "岩" not in entry[0])

    def groups(noun_entries: list[tuple[str, str, bool]]) -> str:
        nouns = (noun.replace("(", "(?:").replace("_", "[ -]").replace(r"\w", _LETTER) for noun, _, _ in noun_entries)
        return "|".join(f"({noun})" for noun in nouns)

    pattern = rf"(?<!{_LETTER})(?={_LETTER})(?:{groups(spaced)})(?!{_LETTER})|(?=[{EAST_ASIAN}])(?:{groups(unspaced)})"
    return re.compile(pattern), [entry[1:] for entry in spaced + unspaced]


def _nouns(text: str) -> list[tuple[MainSoil, bool]]:
    """Each soil noun in a lower-case text, and whether its language puts the main noun last."""
    pattern, meanings = _noun_pattern()
    return [
        (MainSoil(name, soil_key(match[0])), is_head_last)
        for match in pattern.finditer(text)
        for name, is_head_last in [meanings[(match.lastindex or 1) - 1]]
    ]


def _head_noun(text: str) -> MainSoil | None:
    """The main noun of the first clause that has a soil noun."""
    for clause in _CLAUSE_BREAK.split(text.lower()):
        if nouns := _nouns(clause):
            is_head_last = nouns[0][1]
            return nouns[-1 if is_head_last else 0][0]
    return None


def _capitals(text: str) -> str:
    """The text with a comma for each word that is not in capitals. Capitals mean nothing where all of it has them."""
    return "" if text.isupper() else re.sub(r"[^\W\d_]+", lambda word: word[0] if word[0].isupper() else ",", text)


def _coded(text: str) -> MainSoil | None:
    """The soil that an AGS legend code or a USCS, DIN 4023 or ISO 14688 symbol names."""
    name = None
    if match := _LEGEND.search(text):
        code = match[1] or match[2]
        name = next((soil for start, soil in soil_vocabulary.BY_LEGEND.items() if code.startswith(start)), None)
    elif match := _USCS.search(text):
        name = soil_vocabulary.BY_USCS[match[match.lastindex or 1]]
    elif match := _DIN.search(text):
        name = soil_vocabulary.BY_DIN[match[1] or match[2]]
    elif match := _ISO.match(text):
        name = soil_vocabulary.BY_ISO[match[1]]
    return MainSoil(name, name) if name else None


def _unlisted(text: str) -> MainSoil | None:
    """A material that the vocabulary lacks, named by its words in capitals, else by all but those of appearance."""
    capitals = re.findall(r"[^\W\d_]{4,}", _capitals(text))
    for clause in [" ".join(capitals), *re.split("[,;:(]", text)]:
        if name := " ".join(
            word for word in soil_key(clause).split() if word not in soil_vocabulary.APPEARANCE.split()
        ):
            return MainSoil(name, name)
    return None
