"""Editing a scorecard's bins by hand."""
