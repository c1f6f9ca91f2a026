"""Delinquency: the chain of lateness, its tests and what it implies."""
