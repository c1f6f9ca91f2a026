"""Learning a chain from monthly payment histories, and testing it."""
