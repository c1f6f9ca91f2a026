"""Models: the points and how well they work."""
