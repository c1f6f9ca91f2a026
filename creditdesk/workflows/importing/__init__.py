"""From a lender's table to loans, applications and their roles."""
