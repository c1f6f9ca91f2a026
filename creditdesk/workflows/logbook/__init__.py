"""Reading, checking, merging and monitoring the log."""
