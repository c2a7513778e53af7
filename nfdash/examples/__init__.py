"""The gallery's examples as data, and their loader."""
