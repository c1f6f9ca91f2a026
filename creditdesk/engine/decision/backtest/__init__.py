"""What a policy would have earned on past loans."""
