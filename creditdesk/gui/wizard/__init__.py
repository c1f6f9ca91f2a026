"""Setting up: from past loans, a lender's own scorecard, a bureau's score, or rules."""
