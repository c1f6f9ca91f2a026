"""The right half of the Policy page: what the draft would have done."""
