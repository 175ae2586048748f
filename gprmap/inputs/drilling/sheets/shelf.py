"""The files of a survey that may hold drill tables, each read at most once."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from gprmap.inputs.drilling.records.columns import EVERY_COLUMN
from gprmap.inputs.lines.coordinate_tables import is_named_after
from gprmap.inputs.settings import TableSettings
from gprmap.inputs.tables import Source
from gprmap.inputs.tables.blocks import Block, continued, find_blocks
from gprmap.inputs.tables.columns import POSITION_COLUMNS, match_headings
from gprmap.inputs.tables.grids import READ_ERRORS, read_grids, read_head
from gprmap.inputs.tables.headers import Wanted
from gprmap.inputs.text.ags import USED_GROUPS

# Of the files that might be a drill table under another name. The settings can name any other.
MOST_SEARCHED, MOST_SEARCHED_BYTES, MOST_SEARCHED_TOTAL_BYTES = 2000, 10 * 10**6, 40 * 10**6


@dataclass
class Shelf:
    """The survey's table files, and the blocks of those that have been read."""

    folder: Path
    files: list[Path]  # nearest the top first
    wanted: Wanted
    line_stems: list[str]  # of the radar files, whose coordinate tables are not searched
    _blocks: dict[tuple[Path, str | None, int | None], list[Block]] = field(default_factory=dict)
    _is_drill_table: dict[Path, bool] = field(default_factory=dict)

    def blocks(self, path: Path, given: TableSettings, sheet: str | None = None) -> list[Block]:
        """The tables in one file. It may raise any of READ_ERRORS.

        Args:
            path: The file.
            given: The user's settings, of which the encoding and the header's row are used.
            sheet: The only one that is needed, if any. The other layers of a large GeoPackage are then not read.
        """
        if (key := (path, given.encoding, given.header_row)) not in self._blocks:
            wanted = replace(self.wanted, header_row=given.header_row)
            only = sheet if path.suffix.lower() == ".gpkg" and path.stat().st_size > MOST_SEARCHED_BYTES else None
            grids = read_grids(path, only, wanted.rate, given.encoding)
            is_alone = len(grids) == 1 and (grids[0].sheet != sheet or sheet is None) and path.suffix.lower() != ".ags"
            blocks: list[Block] = []
            for grid in grids:
                source = Source(path, None if is_alone else grid.sheet)
                sequel = continued(blocks[-1], source, grid, wanted) if blocks else None
                blocks += [sequel] if sequel else find_blocks(source, grid, wanted)
            if only:
                return blocks
            self._blocks[key] = blocks
        return self._blocks[key]

    def search(self, given: TableSettings) -> list[Block]:
        """The tables of every readable file that could hold a drill table, read with the `given` settings."""
        blocks, total_bytes = [], 0
        for path in self.files[:MOST_SEARCHED]:
            with suppress(*READ_ERRORS):
                if path.stat().st_size <= MOST_SEARCHED_BYTES and self._may_hold_one(path):
                    total_bytes += path.stat().st_size
                    blocks += self.blocks(path, given) if total_bytes <= MOST_SEARCHED_TOTAL_BYTES else []
        return [block for block in blocks if not block.grid.is_ags or block.grid.sheet in (*USED_GROUPS, None)]

    def opened(self, path: Path) -> list[Block]:
        """The tables that have been read so far from the file at `path`."""
        return [block for key, blocks in self._blocks.items() if key[0] == path for block in blocks]

    def _may_hold_one(self, path: Path) -> bool:
        """The positions of traces come in many long files, which need not be read through."""
        if path not in self._is_drill_table:
            head = read_head(path, self.wanted.rate)
            headers = [block.header for block in find_blocks(Source(path), head, self.wanted)] if head else []
            columns = {heading.column for header in headers for heading in match_headings(header, EVERY_COLUMN)}
            is_track = bool(columns & {*POSITION_COLUMNS}) and any(
                is_named_after(path, stem) for stem in self.line_stems
            )
            has_more = bool(columns - {*POSITION_COLUMNS} or self.wanted.given_headers)
            self._is_drill_table[path] = head is None or (has_more and not is_track)
        return self._is_drill_table[path]
