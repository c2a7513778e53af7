"""The pages that the navbar offers."""
