"""Charts of many designs at once: the trade-off, and level against efficiency."""
