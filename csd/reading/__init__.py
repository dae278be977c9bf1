"""Reading a user's file into typed columns.

bytes (source, archives) -> rows of text (charsets, delimited, workbook) -> header and body (layout,
header) -> types (typed, with number_columns, date_columns and strays) -> table and target (dataset)
"""

from csd.reading.options import ReadOptions
from csd.reading.tables import read_table

__all__ = ["ReadOptions", "read_table"]
