"""Learning from a book in which many loans have not ended."""
