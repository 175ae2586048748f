"""NMEA sentences, and the logs that tie them to traces."""

import math
import re

import pynmea2

from gprmap.radar.formats.fixes import Fix, Position

# A sentence counts only if it fills its line, or the quotes of a GP2 row. Where sentences run into each other, the
# logger had fallen behind, so even a valid one may belong to another trace.
_SENTENCES = {
    kind: re.compile(rf'(?:^|")(\$[A-Z]{{2}}{kind}[^$*\n]*\*[0-9A-Fa-f]{{2}})"?$', re.MULTILINE)
    for kind in ("GGA", "GNS", "RMC")
}


def split_log(lines: list[str], heading: re.Pattern[str]) -> list[tuple[int, str]]:
    """Each trace number that `heading` captures in a log's `lines`, with the text up to the next heading."""
    parts = heading.split("\n".join(lines))
    return [(int(number), text) for number, text in zip(parts[1::2], parts[2::2], strict=True)]


def fixes_in(blocks: list[tuple[int, str]]) -> list[Fix]:
    """The first valid position in each of `blocks`, which are pairs of a trace and its text.

    RMC sentences have no height or quality, so they are used only where the log has no GGA and no GNS.
    """
    pattern = _SENTENCES[next((kind for kind in ("GGA", "GNS") if any(kind in text for _, text in blocks)), "RMC")]
    return [(trace, next(filter(None, map(_position, pattern.findall(text))), None)) for trace, text in blocks]


def _position(sentence: str) -> Position | None:
    try:
        message = pynmea2.parse(sentence, check=True)
        if message.lat_dir not in ("N", "S") or message.lon_dir not in ("E", "W") or not (message.lat and message.lon):
            return None
        clock = re.fullmatch(r"(\d\d)(\d\d)(\d\d(?:\.\d+)?)", message.data[0])
        time_s = 3600 * int(clock[1]) + 60 * int(clock[2]) + float(clock[3]) if clock else math.nan
        if isinstance(message, pynmea2.RMC):
            return Position(message.longitude, message.latitude, math.nan, time_s) if message.status == "A" else None
        # A GNS has a letter for each system of satellites, which is N where that gives no fix.
        is_gns = isinstance(message, pynmea2.GNS)
        if not ((message.mode_indicator or "").strip("N") if is_gns else int(message.gps_qual or 0)):
            return None
        height_m = math.nan if message.altitude in (None, "") else float(message.altitude)
        return Position(message.longitude, message.latitude, height_m, time_s)
    except ValueError:  # pynmea2's own errors are of this kind too
        return None


def gga_sentence(position: Position) -> str:
    """A GGA sentence for `position`, as a plain GPS fix at noon."""
    latitude = (_degrees_minutes(position.lat_deg, digits=2), "S" if position.lat_deg < 0 else "N")
    longitude = (_degrees_minutes(position.lon_deg, digits=3), "W" if position.lon_deg < 0 else "E")
    height = "" if math.isnan(position.height_m) else f"{position.height_m:.3f}"
    return str(
        pynmea2.GGA("GP", "GGA", ("120000.00", *latitude, *longitude, "1", "", "", height, "M", "", "M", "", ""))
    )


def _degrees_minutes(angle_deg: float, digits: int) -> str:
    # Rounding first keeps 59.9999999 minutes from being printed as 60.
    degrees, minutes = divmod(round(abs(angle_deg) * 60, 6), 60)
    return f"{int(degrees):0{digits}d}{minutes:09.6f}"
