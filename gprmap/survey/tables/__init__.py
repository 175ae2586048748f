"""One reader for every table that a user supplies, however it was typed and saved."""

from gprmap.survey.tables.columns import Column
from gprmap.survey.tables.findings import Findings
from gprmap.survey.tables.sources import Source, find_table
from gprmap.survey.tables.table import Table, read_table

__all__ = ["Column", "Findings", "Source", "Table", "find_table", "read_table"]
