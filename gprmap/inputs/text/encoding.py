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
MOST_WORDS = 300  # that are looked at


def decode(content: bytes, encoding: str | None = None) -> tuple[str, str | None]:
    """The text, and the name of the code page where one had to be inferred."""
    if encoding:
        return content.decode(encoding, errors="replace"), None
    for mark, marked in _MARKS.items():
        if content.startswith(mark):
            return content.decode(marked, errors="replace"), None
    # Digits and delimiters leave every second byte of UTF-16 empty.
    if content.count(0) > len(content) / 4:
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
    """Other code pages form a valid sequence by chance now and then, but never three times in four."""
    foreign = re.findall(r"[^\x00-\x7f]", content[: 10**6].decode("utf-8", errors="replace"))
    return 0 < foreign.count("\ufffd") <= len(foreign) / 4


def _code_page(content: bytes) -> str:
    """A table has too few words for a statistical detector. So judge by their shape, and by which ones are known."""
    pieces: dict[bytes, None] = {}
    # No code page uses a byte below 0x40 as the second of a pair.
    for match in re.finditer(rb"[\x40-\xff]+(?: [\x80-\xff][\x40-\xff]*)*", content):
        if not match[0].isascii():
            pieces[match[0]] = None
        if len(pieces) == MOST_WORDS:
            break
    return max(CODE_PAGES, key=lambda code_page: _fitness(b",".join(pieces), code_page))


def _fitness(content: bytes, code_page: str) -> float:
    """The share of the letters that are usual in this code page, and twice that of those in known words."""
    text = content.decode(code_page, errors="replace")
    words = text.split(",")
    known = known_letters(text) + "".join(word for cell in words for word in read_label(cell).words if len(word) > 1)
    count = max(len(_foreign(text)), 1)
    usual = _usual_letters(words, code_page) + sum(sign in _SIGNS for sign in text if code_page not in _EVERYDAY_LEADS)
    # Russian read in pairs is Chinese or Korean, but for the odd letter at the end of a word.
    return (usual + 2 * len(_foreign(known)) - 3 * text.count("\ufffd")) / count


def _foreign(text: str) -> str:
    return re.sub(r"[\x00-\x7f]", "", text)


def _usual_letters(words: list[str], code_page: str) -> float:
    if leads := _EVERYDAY_LEADS.get(code_page):
        # A Latin word with an accent, read in pairs, has a lone character in the middle of plain letters.
        letters = _foreign(re.sub(r"(?<=[a-z])[^\x00-\x7f](?![^\x00-\x7f])", "", " ".join(words)))
        pairs = [letter.encode(code_page, errors="replace") for letter in letters]
        least_trail = 0xA1 if code_page in ("GBK", "CP949") else 0x40
        usual = sum(len(pair) == 2 and pair[0] in leads and pair[1] >= least_trail for pair in pairs)
        # Hangul fills only two thirds of the range of Chinese. So a long or spaced text within it is Korean.
        is_korean = code_page == "CP949" and (len(set(letters)) > 8 or any(" " in word for word in words))
        return usual * (1.1 if is_korean else 1)
    if alphabets := _ALPHABETS.get(code_page):
        # Accented letters stand among plain ones.
        words = " ".join(words).split()
        letters = _foreign("".join(word for word in words if len(word) == 1 or re.search("[A-Za-z]", word)).lower())
        return max(sum(letter in alphabet for letter in letters) for alphabet in alphabets)
    # A Cyrillic word has no plain letters, and is in one case after its first letter.
    runs = re.findall(r"[^\W\d_]+", " ".join(words))
    return sum(len(run) for run in runs if re.fullmatch("[А-ЯЁІЇЄ]?[а-яёіїє]*|[А-ЯЁІЇЄ]+", run))
