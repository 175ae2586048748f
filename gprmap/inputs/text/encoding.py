"""From the bytes of a text table to its text."""

import codecs
import contextlib
import re

from gprmap.inputs.text.labels import read_label
from gprmap.inputs.text.soil_descriptions import known_letters

# UTF-32 comes first, because its mark begins with UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# Of those that fit equally well, the first is taken. Each is a name that the `encoding` setting takes too.
CODE_PAGES = ("Windows-1252", "Windows-1250", "GBK", "Windows-1251", "CP932", "CP949", "Big5", "CP866")
# The letters that each language adds to the plain ones. Text in the wrong code page mixes those of several.
_ALPHABETS = {
    "Windows-1252": ("äöüß", "àâæçèéêëîïôœùûü", "áéíñóúü", "àáâãçéêíóôú", "àèéìòù", "åæøé", "åäöé", "áæðéíóöúýþ"),
    "Windows-1250": ("ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "áéíóöőúüű", "ăâîşţ", "čćđšž"),
}
# The first bytes of the punctuation and the everyday characters.
_EVERYDAY_LEADS = {
    "GBK": [*range(0xA1, 0xA4), 0xA6, *range(0xB0, 0xD8)],
    "CP932": [*range(0x81, 0x84), *range(0x88, 0x99)],
    "CP949": [*range(0xA1, 0xA4), *range(0xB0, 0xC9)],
    "Big5": [0xA1, *range(0xA4, 0xC7)],
}
_SIGNS = "°³²µ±·×–—’“”№º"
MOST_WORDS = 300  # that are looked at to infer a code page
MOST_CHECKED_BYTES = 10**6  # that are looked at for damaged UTF-8
UTF16_ZERO_SHARE = 0.25  # of the bytes; digits and delimiters leave every second byte of UTF-16 empty
MOST_DAMAGED_SHARE = 0.25  # other code pages form a valid UTF-8 sequence by chance, but never three times in four
# What a letter adds to a code page's fitness, beside the 1 of a usual letter. A known word is stronger evidence than
# a usual letter, and a byte that cannot be decoded is stronger still.
KNOWN_WORD_WEIGHT, UNDECODED_WEIGHT = 2, 3
# Hangul fills only two thirds of the range of Chinese. So a long or spaced text within that part is Korean, and gets a
# little more weight to break the tie.
MOST_CHANCE_HANGUL, KOREAN_WEIGHT = 8, 1.1  # the first counts distinct letters


def decode(content: bytes, encoding: str | None = None) -> tuple[str, str | None]:
    """The text of a file's `content`, and the name of its code page where that had to be inferred.

    `encoding` is the user's setting. None has it found from a byte-order mark, or else from the bytes themselves.
    """
    if encoding:
        return content.decode(encoding, errors="replace"), None
    for mark, marked_encoding in _MARKS.items():
        if content.startswith(mark):
            return content.decode(marked_encoding, errors="replace"), None
    if content.count(0) > UTF16_ZERO_SHARE * len(content):
        is_little_endian = content[1::2].count(0) > content[::2].count(0)
        return content.decode("utf-16-le" if is_little_endian else "utf-16-be", errors="replace"), None
    with contextlib.suppress(UnicodeDecodeError):
        text = content.decode("utf-8")
        # The GBK for "sand" is valid UTF-8 too, where it spells a phonetic symbol.
        if not (re.search("[\u0250-\u02af]", text) and _code_page(content) == "GBK"):
            return text, None
    code_page = "UTF-8" if _is_damaged_utf8(content) else _code_page(content)
    return content.decode(code_page, errors="replace"), code_page


def _is_damaged_utf8(content: bytes) -> bool:
    """Whether a few of the characters beyond ASCII are not valid UTF-8, while the rest are."""
    foreign = re.findall(r"[^\x00-\x7f]", content[:MOST_CHECKED_BYTES].decode("utf-8", errors="replace"))
    return 0 < foreign.count("\ufffd") <= MOST_DAMAGED_SHARE * len(foreign)


def _code_page(content: bytes) -> str:
    """The code page that fits best, by the shape of the words and by which of them are known.

    A table has too few words for a statistical detector.
    """
    pieces: dict[bytes, None] = {}
    # No code page uses a byte below 0x40 as the second of a pair.
    for match in re.finditer(rb"[\x40-\xff]+(?: [\x80-\xff][\x40-\xff]*)*", content):
        if not match[0].isascii():
            pieces[match[0]] = None
        if len(pieces) == MOST_WORDS:
            break
    return max(CODE_PAGES, key=lambda code_page: _fitness(b",".join(pieces), code_page))


def _fitness(content: bytes, code_page: str) -> float:
    """How well a code page reads these comma-separated words.

    It is (usual letters + 2 × letters in known words − 3 × undecoded bytes) / letters, counting none that are ASCII.
    """
    text = content.decode(code_page, errors="replace")
    words = text.split(",")
    known = known_letters(text) + "".join(word for cell in words for word in read_label(cell).words if len(word) > 1)
    count = max(len(_foreign(text)), 1)
    usual = _usual_letters(words, code_page) + sum(sign in _SIGNS for sign in text if code_page not in _EVERYDAY_LEADS)
    # Russian bytes, read in pairs, look like Chinese or Korean. Only a byte left over at a word's end shows the error.
    return (usual + KNOWN_WORD_WEIGHT * len(_foreign(known)) - UNDECODED_WEIGHT * text.count("\ufffd")) / count


def _foreign(text: str) -> str:
    return re.sub(r"[\x00-\x7f]", "", text)


def _usual_letters(words: list[str], code_page: str) -> float:
    """How many of the letters beyond ASCII are such as a language of this code page would write."""
    if leads := _EVERYDAY_LEADS.get(code_page):
        # A Latin word with an accent, read in pairs, has a lone character in the middle of plain letters.
        letters = _foreign(re.sub(r"(?<=[a-z])[^\x00-\x7f](?![^\x00-\x7f])", "", " ".join(words)))
        pairs = [letter.encode(code_page, errors="replace") for letter in letters]
        least_trail = 0xA1 if code_page in ("GBK", "CP949") else 0x40
        usual = sum(len(pair) == 2 and pair[0] in leads and pair[1] >= least_trail for pair in pairs)
        is_long_or_spaced = len(set(letters)) > MOST_CHANCE_HANGUL or any(" " in word for word in words)
        return usual * (KOREAN_WEIGHT if code_page == "CP949" and is_long_or_spaced else 1)
    if alphabets := _ALPHABETS.get(code_page):
        # Accented letters stand among plain ones.
        words = " ".join(words).split()
        letters = _foreign("".join(word for word in words if len(word) == 1 or re.search("[A-Za-z]", word)).lower())
        return max(sum(letter in alphabet for letter in letters) for alphabet in alphabets)
    # A Cyrillic word has no plain letters, and is in one case after its first letter.
    runs = re.findall(r"[^\W\d_]+", " ".join(words))
    return sum(len(run) for run in runs if re.fullmatch("[А-ЯЁІЇЄ]?[а-яёіїє]*|[А-ЯЁІЇЄ]+", run))
