"""Which files and sheets are the holes, the logs and the samples: by the settings, by name, or by their columns."""

import re
from collections.abc import Sequence
from pathlib import Path, PureWindowsPath
from typing import NamedTuple

from gprmap.inputs.drilling.records.columns import RESISTIVITY
from gprmap.inputs.drilling.records.register import Register
from gprmap.inputs.drilling.records.sample_table import DEPTH_COLUMNS, has_water
from gprmap.inputs.drilling.sheets.parts import Part, Place, prepare
from gprmap.inputs.drilling.sheets.shelf import Shelf
from gprmap.inputs.drilling.sheets.table_settings import unknown_headers
from gprmap.inputs.project.folder import path_from
from gprmap.inputs.settings import TableSettings
from gprmap.inputs.tables import Findings, Source, find_table
from gprmap.inputs.tables.blocks import Block
from gprmap.inputs.tables.findings import quoted
from gprmap.inputs.tables.grids import READ_ERRORS
from gprmap.inputs.tables.headers import Wanted
from gprmap.inputs.tables.table import NO_SETTINGS, unreadable
from gprmap.inputs.text.dates import has_year, without_date
from gprmap.inputs.text.labels import read_label
from gprmap.inputs.text.names import name_key

# Where several tables have the right columns, one with such a name is the likelier.
_USUAL_NAMES = {
    "holes": r"hole|collar|loca|^point|boring|bohr|sonde|скважин|钻孔|坐标",
    "layers": r"layer|lith|geol|strat|\blogs?\b|schicht|слои|литолог|地层|岩性|分层",
    "samples": r"sample|moist|water|dens|vwc|\blab|probe|muestra|humedad|проб|влажн|含水|样",
}
_RESISTIVITY = re.compile(r"resist|widerstand|сопротив|уэс|电阻", re.IGNORECASE)
_STALE = re.compile(
    r"(?<![a-z])(old|copy|backup|bak|archived?|draft|previous|superseded|template|example|kopie|alt|copia)(?![a-z])|копия|副本|备份|旧",
    re.IGNORECASE,
)


class _Standing(NamedTuple):
    """How unlikely a part is to be of the table. The fields are compared in this order, and the least is best."""

    is_stale: bool
    has_doubtful_holes: bool
    has_unusual_name: bool
    folder_depth: int


def find_parts(kind: str, shelf: Shelf, given: TableSettings, register: Register, findings: Findings) -> list[Part]:
    """The parts of one drill table: several if it is split over sheets or files, and none if it is absent.

    Args:
        kind: "holes", "layers" or "samples".
        shelf: The survey's files.
        given: The user's settings for this table. If they name files or sheets, no others are looked at.
        register: The known holes, by which a column or a sheet of holes is recognised.
        findings: Gets the problems and warnings.
    """
    if given.skip:
        return []
    if not (given.files or given.sheets):
        return _searched_parts(kind, shelf, given, register, findings)
    groups = [
        [prepare(kind, block, given, shelf.wanted, register) for block in blocks]
        for blocks in _given_blocks(kind, shelf, given, findings)
    ]
    return [part for parts in groups for part in [part for part in parts if part.fits] or _likeliest(parts)]


def _searched_parts(
    kind: str, shelf: Shelf, given: TableSettings, register: Register, findings: Findings
) -> list[Part]:
    """The file or sheet that is called `kind`, with any that continue it; or else the likeliest with the columns."""

    def prepared(blocks: Sequence[Block]) -> list[Part]:
        return [prepare(kind, block, given, shelf.wanted, register) for block in blocks]

    source = find_table(shelf.files, kind, on_namesakes := Findings())
    try:
        blocks = shelf.blocks(source.path, given, source.sheet) if source else []
        by_name = prepared([block for block in blocks if source and source.sheet in (None, block.grid.sheet)])
    except READ_ERRORS as error:
        findings.problems.append(unreadable(source or Source(shelf.folder), error))
        return []
    if source and not by_name:
        findings.warnings.append(f"{source}: it is empty.")
    fitting = [part for part in by_name if part.fits and (part.block.rows or len(by_name) == 1)]
    # Rows and columns that the settings give by number would fit any file.
    is_by_number = given.header_row is not None or any(isinstance(header, int) for header in given.columns.values())
    blocks = [] if by_name and is_by_number else shelf.search(given)
    others = [block for block in blocks if block.rows and all(block is not part.original for part in by_name)]
    candidates = [part for part in prepared(others) if part.fits and not part.is_blank]
    candidates = [part for part in candidates if not unknown_headers(kind, given, [part])]
    extras = [part for part in candidates if _adds_resistivities(part, register, shelf.folder)]
    if fitting and not (candidates and all(part.is_blank for part in fitting)):
        parts = _with_sequels(kind, fitting, candidates, extras, shelf, findings)
    elif by_name and not any(map(_has_usual_name, candidates)):
        parts = fitting or _likeliest(by_name)
    else:
        if by_name:
            findings.warnings.append(f"{source} does not hold the {kind} table, so another is used in its place.")
        if kind == "holes":
            candidates = [part for part in candidates if _is_referred_to(part, others, shelf.wanted)]
        best = min((_standing(part, shelf.folder) for part in candidates), default=None)
        equals = [part for part in candidates if _standing(part, shelf.folder) == best]
        parts = _joined(equals, [part for part in extras if part not in equals], shelf, findings)
    if sum(_name(part.block).casefold() == kind for part in parts) < 2:
        findings.warnings.extend(on_namesakes.warnings)
    if not parts and (given.columns or given.values):
        findings.problems.append(
            f"survey.toml: no table has the columns of [tables.{kind}]. Check them, and name its file."
        )
    return parts


def _with_sequels(
    kind: str, by_name: list[Part], candidates: list[Part], extras: list[Part], shelf: Shelf, findings: Findings
) -> list[Part]:
    """The parts that are called after the table, and the candidates that continue them or are `extras`."""
    rest = [part for part in candidates if not _is_stale(part.block, shelf.folder)]
    parts = _joined(by_name, [part for part in rest if part in extras or _continues(part, by_name[0])], shelf, findings)
    _point_out([part for part in rest if kind != "holes" and part not in parts], parts, shelf, findings)
    return parts


def overlooked_samples(blocks: list[Block], shelf: Shelf, register: Register) -> list[str]:
    """For a survey with no samples: a warning for each table that names its holes and has depths.

    Args:
        blocks: The tables that were not used.
        shelf: The survey's files.
        register: The known holes.
    """
    parts = [
        prepare("samples", block, NO_SETTINGS, shelf.wanted, register) for block in blocks if not block.grid.is_ags
    ]
    return [
        f"{part.block.source} is not used, because no column of it is known as a water content. If it holds the "
        f"samples, set {' and '.join(_naming_lines(part.block.source, shelf.folder))} "
        "under [tables.samples] in survey.toml."
        for part in parts
        if any(name in register for name in part.head.names(part.hole_column))
        and any(map(part.head.has, DEPTH_COLUMNS))
        and not any(
            read_label(header).terms & {"dip", "description", "groundwater"} for header in part.head.unused_headers
        )
    ]


def _given_blocks(kind: str, shelf: Shelf, given: TableSettings, findings: Findings) -> list[list[Block]]:
    """The tables that the settings point to: a list for each file, or for each sheet where sheets are named."""
    groups: list[list[Block]] = []
    sheets: dict[tuple[Path, str], list[Block]] = {}
    for name in given.files:
        path = shelf.folder / PureWindowsPath(name).as_posix()
        if not path.is_file():
            findings.problems.append(
                f'survey.toml: [tables.{kind}] names "{name}", which is no file. Give its path from the survey folder.'
            )
            continue
        try:
            groups.append(shelf.blocks(path, given))
        except READ_ERRORS as error:
            findings.problems.append(unreadable(Source(path), error))
    if not given.sheets:
        return groups
    for block in [block for blocks in groups for block in blocks] if given.files else shelf.search(given):
        sheets.setdefault((block.source.path, block.grid.sheet or ""), []).append(block)
    chosen = []
    for name in given.sheets:
        key = name.strip().casefold()
        matches = [blocks for (_, sheet), blocks in sheets.items() if sheet.strip().casefold() == key]
        chosen += matches
        if not matches and (groups or not given.files):
            known = ", ".join(dict.fromkeys(quoted(sheet) for _, sheet in sheets if sheet)) or "none"
            findings.problems.append(
                f'survey.toml: [tables.{kind}] names the sheet "{name}". The sheets with rows are: {known}.'
            )
    return chosen


def _likeliest(parts: list[Part]) -> list[Part]:
    """Of parts that do not fit, the one with the most known columns, so that what it lacks is reported."""
    return [max(parts, key=lambda part: len(part.head.headings))] if parts else []


def _name(block: Block) -> str:
    return block.source.sheet or block.source.path.stem


def _has_usual_name(part: Part) -> bool:
    return bool(re.search(_USUAL_NAMES[part.kind], _name(part.block).replace("_", " "), re.IGNORECASE))


def _is_stale(block: Block, folder: Path) -> bool:
    """Whether it is named like an old copy. The survey's `folder` may have any name, such as Old Pit."""
    path = block.source.path
    subfolder = "" if path.parent == folder else path.parent.name
    return bool(_STALE.search(f"{subfolder} {path.stem} {block.source.sheet or ''}"))


def _continues(part: Part, first: Part) -> bool:
    """Whether its name or its header says that it is more of the table that is called after its kind."""
    name = _name(part.block).casefold().removesuffix(".csv")
    # Holes that are only planned have the header of those that were drilled.
    is_alike = name.startswith(part.kind[:-1]) or (
        part.kind != "holes" and part.original.header == first.original.header
    )
    # A year alone does not show which samples are the survey's, but a whole date does.
    is_dated = has_year(without_date(name))
    folder, first_folder = (either.block.source.path.parent for either in (part, first))
    if name == part.kind:  # in a folder for each line or each hole
        return (
            folder != first_folder and folder.parent == first_folder.parent and not has_year(without_date(folder.name))
        )
    return is_alike and folder == first_folder and not is_dated


def _adds_resistivities(part: Part, register: Register, folder: Path) -> bool:
    """Whether it holds only resistivities, measured in known holes. Such a table joins the samples whatever its name.

    A bare ρ is also the symbol of a density, so the header must have a unit, or else the word.
    """
    head = part.head
    if part.kind != "samples" or has_water(head) or not head.has(RESISTIVITY) or _is_stale(part.block, folder):
        return False
    heading = head.headings[RESISTIVITY]
    is_plain = bool(heading.unit or _RESISTIVITY.search(str(part.block.header[heading.index])))
    return is_plain and any(name in register for name in head.names(part.hole_column))


def _point_out(others: list[Part], parts: list[Part], shelf: Shelf, findings: Findings) -> None:
    """Warn of each unused table that has a usual name and only new places, as it may be more of the table."""
    for other in others:
        is_new = not any(place in part.places for part in parts for place in other.places)
        if is_new and _has_usual_name(other) and _name(other.block).casefold() != other.kind:
            files = ", ".join(
                dict.fromkeys(quoted(path_from(shelf.folder, part.block.source.path)) for part in [*parts, other])
            )
            findings.warnings.append(
                f"{other.block.source} is not used. If it is more of the {other.kind} table, "
                f"set file = [{files}] under [tables.{other.kind}] in survey.toml."
            )


def _standing(part: Part, folder: Path) -> _Standing:
    is_sure = part.head.headings[part.hole_column].is_sure
    is_usual = _has_usual_name(part) or part.block.grid.is_ags
    return _Standing(_is_stale(part.block, folder), not is_sure, not is_usual, len(part.block.source.path.parts))


def _is_referred_to(part: Part, blocks: list[Block], wanted: Wanted) -> bool:
    """Whether its points are holes that logs or samples name, and not stakes or the positions of traces."""
    names = {name_key(name) for name in part.head.names(part.hole_column) if name}
    is_said = "hole" in part.head.headings[part.hole_column].label.terms or _has_usual_name(part)
    if not is_said and sum(name.isdigit() for name in names) > len(names) / 2:
        return False
    register = Register(placed={name: name for name in names})
    referring = (
        prepare(kind, block, NO_SETTINGS, wanted, register) for block in blocks for kind in ("layers", "samples")
    )
    return any(
        other.fits and any(name in register for name in other.head.names(other.hole_column)) for other in referring
    )


def _joined(equals: list[Part], sequels: list[Part], shelf: Shelf, findings: Findings) -> list[Part]:
    """The parts that make up one table, which are those that have no place in common.

    Where two of the `equals` have, the user must choose. One of the `sequels` that has is left out with a warning.
    """
    if len(equals) + len(sequels) < 2:
        return equals
    # A sheet that repeats each hole's position in many rows comes after one that lists each hole once.
    equals = sorted(
        equals, key=lambda part: (_is_stale(part.block, shelf.folder), len(part.block.rows) > len(part.places))
    )
    chosen: list[Part] = []
    owners: dict[Place, Part] = {}
    for part in [*equals, *sequels]:
        rival = next((owners[place] for place in part.places if place in owners), None)
        source, is_ags = part.block.source, part.block.grid.is_ags
        adds_places = any(place not in owners for place in part.places)
        # A sample that stands in both is averaged with itself, which does no harm.
        may_overlap = (
            rival
            and part.kind == "samples"
            and ((is_ags and rival.block.source.path == source.path) or (adds_places and part.agrees_with(rival)))
        )
        if rival is None or may_overlap:
            chosen.append(part)
            owners |= dict.fromkeys(part.places, part)
        elif not adds_places and part.agrees_with(rival):
            continue  # a copy
        elif part in sequels or _is_stale(part.block, shelf.folder):
            findings.warnings.append(
                f"{source} is not used, because it has rows for the same places as {rival.block.source}."
            )
        else:
            findings.ask(
                f'both "{rival.block.source}" and "{source}" look like the {part.kind} table, '
                "and they have rows for the same places.",
                f"tables.{part.kind}",
                "# Name the one to use.",
                *_naming_lines(rival.block.source, shelf.folder),
            )
            break
    return chosen


def _naming_lines(source: Source, folder: Path) -> list[str]:
    return [
        f"file = {quoted(path_from(folder, source.path))}",
        *[f"sheet = {quoted(source.sheet)}"] * bool(source.sheet),
    ]
