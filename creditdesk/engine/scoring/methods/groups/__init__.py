"""Models in which applicants belong to groups, each with an effect of its own."""
