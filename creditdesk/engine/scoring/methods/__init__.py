"""The scoring methods other than the scorecard, one module each."""
