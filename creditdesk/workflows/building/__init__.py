"""Building, comparing and trying out models and policies."""
