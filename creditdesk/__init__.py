"""CreditDesk: whether to lend, on what terms, and why."""
