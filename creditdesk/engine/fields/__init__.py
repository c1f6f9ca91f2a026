"""What the lender's columns are, and what each may be used for."""
