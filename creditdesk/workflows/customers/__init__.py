"""Existing customers: their accounts, reviews and limits."""
