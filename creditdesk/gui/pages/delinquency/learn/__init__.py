"""The wizard that learns a chain from payment histories."""
