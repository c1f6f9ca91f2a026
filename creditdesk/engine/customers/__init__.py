"""Customers: their cases, their debts and their names."""
