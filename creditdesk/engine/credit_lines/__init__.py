"""Credit lines: their value, their limits, and experiments with limits."""
