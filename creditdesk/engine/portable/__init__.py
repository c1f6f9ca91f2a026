"""A scorecard as plain steps that another program can follow."""
