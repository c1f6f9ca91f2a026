"""Running accounts: their histories, the chains learned from them, and their reviews and limits."""
