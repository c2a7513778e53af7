"""One module to a view or panel: its layout, what each frame draws in it, and its own callbacks."""
