"""How well one score does, at a cutoff that the user moves."""
