"""Deciding applications, one at a time or in batches, and the papers that follow."""
