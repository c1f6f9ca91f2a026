"""Building, assessing and comparing scoring models."""
