"""Payment histories, and the chains learned from them."""
