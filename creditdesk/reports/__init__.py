"""Workbooks and other documents for people to read."""
