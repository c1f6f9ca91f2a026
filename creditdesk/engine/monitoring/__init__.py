"""How decisions turned out, and whether the applicants have changed."""
