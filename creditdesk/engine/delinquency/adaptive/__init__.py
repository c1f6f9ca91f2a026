"""Boyle's (1974) full Model 4: learning an applicant's chain from each loan, and deciding again."""
