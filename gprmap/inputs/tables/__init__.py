"""One reader for every table that a user supplies, however it was typed and saved."""

from gprmap.inputs.tables.columns import Column
from gprmap.inputs.tables.findings import Findings
from gprmap.inputs.tables.sources import Source, find_table
from gprmap.inputs.tables.table import Table, read_table

__all__ = ["Column", "Findings", "Source", "Table", "find_table", "read_table"]
