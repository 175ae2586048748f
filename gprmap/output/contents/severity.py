"""How much each warning matters, so that the worst come first. It goes by their words, so it suits old results."""

from collections.abc import Iterable
from enum import IntEnum


class Severity(IntEnum):
    """The worst is the least."""

    SERIOUS = 0  # data were left out, or a result may be wrong by more than its error bar says
    CHECK = 1  # worth a look; any warning that is not listed below is of this kind
    NOTE = 2  # says what was done, or what the error bars already allow for


PHRASES = {
    Severity.SERIOUS: (
        " was skipped. ",
        "your pick",
        "do not rely on",
        "the maps are wrong there",
        "the maps are metres out",
        "the air is mapped as soil",
        "no coordinates were found",
        "no line has coordinates",
        "are misplaced",
        "can be 100 m or more apart",
        "the positions after it are wrong",
        "gprmap cannot read these files",
        "above or below the line's own heights",
        "so check that point",
        "did not converge",
        "the true error can be twice",
        "its error is not measured",
        "the velocity is assumed",
        "no continuous reflector was found, so no layer",
        "the log and the echo disagree",
        "than on the line that crosses it",
        "every water content is off",
        "the step is wrong",
        "the columns do not agree",
        " disagree on ",
        "from the baseline's, and have no water content",
        "its change is not known",
    ),
    Severity.NOTE: (
        "the data support no pattern of resistivity",
        "the radar adds nothing to the measured resistivities",
        "so it ties to no echo",
        "the earliest amplitudes are clipped",
        "which were bridged",
        "gps fixes dropped",
        "it is read in the seg-y dialect",
        "are padding, and are left out",
        "processed copies are left out",
        "their mean is used",
        "a depth with no measurement is left out",
        "is taken as a remark",
        "its layers are those of the grouping",
        "not written by gprmap, so it was kept as",
    ),
}


def severity_of(warning: str) -> Severity:
    """That of a `warning`."""
    text = warning.casefold()
    return next((level for level, phrases in PHRASES.items() if any(map(text.count, phrases))), Severity.CHECK)


def worst_first(warnings: Iterable[str]) -> list[str]:
    """The `warnings` by their severity. Those of one severity keep their order."""
    return sorted(warnings, key=severity_of)
