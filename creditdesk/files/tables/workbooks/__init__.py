"""Workbooks: one module for each format's quirks, and the choice of a sheet."""
