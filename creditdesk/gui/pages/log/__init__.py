"""The Log: every decision."""
