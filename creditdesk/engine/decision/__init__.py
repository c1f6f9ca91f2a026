"""The policy, and the one path from an application to a recommendation."""
