"""The release number, which every logged decision carries."""

VERSION = "0.2.0"
FIRST_VERSION = "0.1.0"
"""Its entries replay with the scores and reasons that it gave, though some have since been corrected."""
