"""The one reader behind every import."""

from creditdesk.files.tables.options import Ambiguity, ReadOptions
from creditdesk.files.tables.simple import Parsed, Table, parse_number, read_table

__all__ = ["Ambiguity", "Parsed", "ReadOptions", "Table", "parse_number", "read_table"]
