"""Markov chains of lateness: what they imply, how they are learned, and their tests."""
