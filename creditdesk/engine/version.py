"""The release number, which every logged decision carries."""

VERSION = "0.1.0"
