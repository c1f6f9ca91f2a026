"""The table in which a lender's own scorecard, or a bureau's bad rates, are typed, imported and exported."""
