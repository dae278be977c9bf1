"""Reading a user's file into typed columns.

bytes (source, archives) -> rows of text (charsets, delimited, workbook) -> header and body (layout,
header) -> types (typed, with number_columns, date_columns and strays) -> table and target (dataset)

Sources that name their columns (parquet, folders, stata, arff, json_tables) give an Arrow table.
"""

from csd.reading.options import ReadOptions
from csd.reading.tables import read_table

__all__ = ["ReadOptions", "read_table"]
