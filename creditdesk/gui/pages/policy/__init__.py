"""The Policy: editing a draft and activating it."""
