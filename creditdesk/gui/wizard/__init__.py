"""Setting up with a lender's own loans."""
