"""From the bytes of a text table to its text."""

import codecs
import contextlib
import re

# UTF-32 comes first, because its mark begins with UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def decode(content: bytes) -> tuple[str, str | None]:
    """The text, and the name of the code page where one had to be inferred."""
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return content.decode(encoding, errors="replace"), None
    # Digits and delimiters leave every second byte of UTF-16 empty.
    if content.count(0) > len(content) / 4:
        is_little_endian = content[1::2].count(0) > content[::2].count(0)
        return content.decode("utf-16-le" if is_little_endian else "utf-16-be", errors="replace"), None
    with contextlib.suppress(UnicodeDecodeError):
        text = content.decode("utf-8")
        # The GBK for "sand" is valid UTF-8 too, where it spells a phonetic symbol.
        if not (re.search("[\u0250-\u02af]", text) and _is_chinese(content)):
            return text, None
    code_page = "UTF-8" if _is_damaged_utf8(content) else _code_page(content)
    return content.decode(code_page, errors="replace"), code_page


def _is_damaged_utf8(content: bytes) -> bool:
    """Other code pages form a valid sequence by chance now and then, but never three times in four."""
    foreign = re.findall(r"[^\x00-\x7f]", content.decode("utf-8", errors="replace"))
    return 0 < foreign.count("\ufffd") <= len(foreign) / 4


def _code_page(content: bytes) -> str:
    """Judge by the shape of words. A table has too few of them for a statistical detector."""
    if _is_chinese(content):
        return "GBK"
    # Accented letters stand among plain ones, while Cyrillic words have no plain letters.
    letters = len(re.findall(rb"[\xc0-\xff]", content))
    among_plain = len(re.findall(rb"(?<=[A-Za-z])[\xc0-\xff]|[\xc0-\xff](?= ?[A-Za-z])", content))
    return "Windows-1251" if among_plain < letters / 2 else "Windows-1252"


def _is_chinese(content: bytes) -> bool:
    try:
        content.decode("GBK")
    except UnicodeDecodeError:
        return False
    # Punctuation and the 3755 everyday characters. Cyrillic read in pairs lands mostly on rare ones.
    pairs = re.findall(rb"[\x81-\xfe].", content)
    return sum(0xA1 <= lead <= 0xD7 and trail >= 0xA1 for lead, trail in pairs) > len(pairs) / 2
