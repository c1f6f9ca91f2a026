"""The Desk: queue, form and live recommendation."""
