"""The one reader behind every import."""

from creditdesk.files.tables.numerals import parse_number
from creditdesk.files.tables.options import Ambiguity, ReadOptions
from creditdesk.files.tables.quantities import Measure
from creditdesk.files.tables.reading import read_table
from creditdesk.files.tables.table import Parsed, Table

__all__ = ["Ambiguity", "Measure", "Parsed", "ReadOptions", "Table", "parse_number", "read_table"]
