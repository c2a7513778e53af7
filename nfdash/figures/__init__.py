"""Results in, figures out. A figure is a plain dict in Plotly's schema, holding NumPy arrays."""
