"""Reading, checking, merging and replaying the log."""
