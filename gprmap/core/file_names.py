"""Names that are safe for a file on any system."""

import re

MOST_BYTES = 180  # file systems allow 255, and a name gains an extension and more
_UNSAFE = re.compile(r'[<>:"/\\|?*\x00-\x1f\x7f]')
_RESERVED = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", re.IGNORECASE)


def as_text(name: str) -> str:
    """`name` with each undecodable byte written as %XX.

    A file's name may hold bytes of an old code page, which no output can store.

    >>> as_text("l\\udce9gne")
    'l%E9gne'
    """
    return re.sub(r"[\udc80-\udcff]", lambda byte: f"%{ord(byte[0]) & 0xFF:02X}", name)


def safe_name(name: str) -> str:
    """`name` changed so that Windows, macOS and Linux all accept it. A very long one keeps its end.

    >>> safe_name("../a<b>"), safe_name("NUL"), safe_name("测线 1")
    ('_a_b_', '_NUL', '测线 1')
    """
    name = _UNSAFE.sub("_", as_text(name)).encode()[-MOST_BYTES:].decode(errors="ignore").strip(" .")
    return f"_{name}" if not name or _RESERVED.match(name) else name
