"""What a header says: its terms, units and numbers, in whichever language and order they were written."""

import re
import unicodedata
from dataclasses import dataclass, replace
from functools import lru_cache

from gprmap.inputs.text.ags import meaning_of
from gprmap.inputs.text.header_vocabulary import SIMPLIFIED, WORDS_BY_TERMS
from gprmap.inputs.text.units import HEADER_UNITS

LONGEST_LABEL = 120  # letters; a longer cell is a remark
LONGEST_WORD = 45
LONGEST_PHRASE = 5  # words and digits, as in "cm3 cm-3"

EAST_ASIAN = "\u3040-\u30ff\u3400-\u9fff\uac00-\ud7af"
_TOKEN = re.compile(rf"\d+(?:[.,]\d+)?|[+#]|[{EAST_ASIAN}]+|[^\W\d_{EAST_ASIAN}]+")
_ENDING = re.compile("[аеиоуыэюяьмхвг]{0,3}|e[mnrs]?|[aoiuy]s?|")
_BRACKETED = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
# A form's own symbols, as in "Mass of tin, m1" and "Weight W3".
_MASS_SYMBOL = re.compile(r"(?<![\w/])[mwMW][\dc]\b(?= ?(?:[(\[),]|$|k?g))")
_MASS_WORD = re.compile(r"mass|weight|wt|质量|масса|peso|\(g\)", re.IGNORECASE)


@dataclass(frozen=True)
class Label:
    """The meaning of one header. Its terms are the keys of `header_vocabulary.WORDS_BY_TERMS`."""

    terms: frozenset[str] = frozenset()
    words: tuple[str, ...] = ()  # that gave the terms
    units: tuple[str, ...] = ()  # as `squash` spells them
    numbers: tuple[float, ...] = ()
    unknown_words: tuple[str, ...] = ()
    unknown_remarks: tuple[str, ...] = ()  # the unknown words in brackets

    def __add__(self, other: "Label") -> "Label":
        return Label(
            self.terms | other.terms,
            self.words + other.words,
            self.units + other.units,
            self.numbers + other.numbers,
            self.unknown_words + other.unknown_words,
            self.unknown_remarks + other.unknown_remarks,
        )


def _plain(text: str) -> str:
    """In lower case, and without accents."""
    letters = unicodedata.normalize(
        "NFKD", text.casefold().translate(SIMPLIFIED).replace("ł", "l").replace("%", " pct ")
    )
    return unicodedata.normalize("NFC", "".join(letter for letter in letters if not unicodedata.combining(letter)))


_TERMS = {
    _plain(word).replace("_", ""): frozenset(terms.split())
    for terms, words in WORDS_BY_TERMS.items()
    for word in words.split()
}
_UNITS = {_plain(unit): unit for unit in HEADER_UNITS}


@lru_cache(maxsize=2**14)
def read_label(text: str) -> Label:
    """The terms, units and numbers in the `text` of a header.

    >>> label = read_label("Mass of wet soil + container (g)")
    >>> sorted(label.terms), label.units
    (['mass', 'soil', 'tin', 'wet', 'with'], ('g',))
    >>> read_label("盒+湿土质量/g").terms == label.terms, sorted(read_label("XCOLLAR").terms)
    (True, ['collar', 'x'])
    """
    if len(text) > LONGEST_LABEL:
        return Label(unknown_words=(text,))
    text = meaning_of(text)
    if _MASS_WORD.search(text):
        text = _MASS_SYMBOL.sub("", text)
    label = _read_words(_BRACKETED.sub(" ", text))
    for remark in map(_read_words, _BRACKETED.findall(text)):
        label += replace(remark, unknown_words=(), unknown_remarks=remark.unknown_words)
    terms = {*label.terms, *(["datum"] if {"masl", "mamsl"} & {*label.units} else [])}
    if {"water", "content"} <= terms or {"water", "volumetric"} <= terms or {"water", "gravimetric"} <= terms:
        terms = terms - {"water"} | {"moisture"}
    return replace(label, terms=frozenset(terms - {"content"} if "moisture" in terms else terms))


def _read_words(text: str) -> Label:
    """Read from left to right, each time taking the longest phrase that is a unit or is in the vocabulary."""
    tokens = _TOKEN.findall(_plain(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)))
    label, start = Label(), 0
    while start < len(tokens):
        for end in range(min(start + LONGEST_PHRASE, len(tokens)), start, -1):
            phrase = "".join(tokens[start:end])
            # "in" is the inch only at the end.
            if phrase in _UNITS and (phrase != "in" or end == len(tokens)):
                label += Label(units=(_UNITS[phrase],))
                break
            if end > start + 1 and phrase in _TERMS:
                label += Label(_TERMS[phrase], (phrase,))
                break
        else:
            end, word = start + 1, tokens[start]
            label += Label(numbers=(float(word.replace(",", ".")),)) if word[0].isdecimal() else _read_word(word)
        start = end
    return label


def _read_word(word: str) -> Label:
    """A word of the vocabulary, or several that are run together, perhaps with a unit at the end."""
    return _whole(word) or (len(word) <= LONGEST_WORD and _compound(word)) or _in_part(word)


def _in_part(word: str) -> Label:
    """East Asian words are not set apart, so those that are known are picked out from the rest."""
    label, start = Label(unknown_words=(word,)), 0
    while start < len(word) and re.match(f"[{EAST_ASIAN}]", word):
        end = next((end for end in range(len(word), start + 1, -1) if word[start:end] in _TERMS), start + 1)
        label += Label(_TERMS[word[start:end]], (word[start:end],)) if end > start + 1 else Label()
        start = end
    return label


def _whole(word: str) -> Label | None:
    """The word as one entry of the vocabulary, perhaps with a grammatical ending. None if it is not one."""
    stems = [word[:cut] for cut in range(len(word), 1, -1) if _ENDING.fullmatch(word, cut)]
    forms = [word, *(f"{stem}*" for stem in stems)]
    return next((Label(_TERMS[form], (word,)) for form in forms if form in _TERMS), None)


@lru_cache(maxsize=2**14)
def _compound(word: str) -> Label | None:
    """The word as several entries that are run together, such as "wetmass". None if it cannot be split so."""
    for cut in range(len(word) - 1, 0, -1):
        start, rest = word[:cut], word[cut:]
        first = Label(units=(start,)) if start == "pct" else _whole(start)
        tail = Label(units=(_UNITS[rest],)) if rest in _UNITS else first and (_whole(rest) or _compound(rest))
        if not first or not tail:
            continue
        # Short pieces would spell anything, so a single letter must mean something, and join a longer word.
        letters = [piece for piece, text in ((first, start), (tail, rest)) if len(text) == 1 and text.isascii()]
        if all(len(word) > 3 and (piece.terms or piece.units) for piece in letters):
            return first + tail
    return None
