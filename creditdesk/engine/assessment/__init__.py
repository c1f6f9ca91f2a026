"""Measures of a score, on rows that it was not fitted to."""
