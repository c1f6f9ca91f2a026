"""Arithmetic on arrays and frozen records. No Qt, SQL or files."""
