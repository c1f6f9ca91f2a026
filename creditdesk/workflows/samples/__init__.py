"""The sample workspace, and the synthetic data behind it."""
