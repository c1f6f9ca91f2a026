"""How the logged decisions turned out."""
