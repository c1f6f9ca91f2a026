"""Scoring methods, each behind the one model contract."""
