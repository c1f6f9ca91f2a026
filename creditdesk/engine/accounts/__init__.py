"""Borrowers' existing accounts: their behaviour, risk, value and review."""
