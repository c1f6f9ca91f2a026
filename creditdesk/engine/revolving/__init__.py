"""Credit lines and existing customers."""
