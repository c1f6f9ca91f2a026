"""Payments, APR, and what a loan is worth if repaid or defaulted."""
