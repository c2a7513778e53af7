"""What users ask for and what they get: validated settings, tapers, results, links and files."""
