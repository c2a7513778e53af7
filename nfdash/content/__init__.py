"""The lessons and the gallery's examples, which are data, and their loaders."""
