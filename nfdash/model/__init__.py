"""The settings and tapers, and their evaluation to results in the user's units."""
