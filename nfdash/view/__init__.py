"""A view: all that a link holds, how it is edited, its evaluation and the words on it."""
