"""Tables as people save them: CSV, Excel or a DataFrame to a header and numbered rows, numbers and dates.

Every function raises an InputError that names the file and the line.
"""

from pycrop.tabular.dates import date_column, dates_from_parts
from pycrop.tabular.numbers import is_missing, number_column
from pycrop.tabular.reading import read_table, table_from_frame
from pycrop.tabular.table import Cell, Table, words

__all__ = [
    "Cell",
    "Table",
    "date_column",
    "dates_from_parts",
    "is_missing",
    "number_column",
    "read_table",
    "table_from_frame",
    "words",
]
