"""Alembic migrations of the workspace format."""
