"""Reading a user's file into typed columns.

bytes (source) -> rows of text (delimited, workbook) -> header and body (layout) -> types (typed)
"""

from csd.reading.options import ReadOptions
from csd.reading.tables import read_table

__all__ = ["ReadOptions", "read_table"]
