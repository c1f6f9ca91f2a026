"""Learning a policy's economics from past loans, and trying a draft on them."""
