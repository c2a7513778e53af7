"""The state that a link holds: how it is edited, evaluated, sampled and described."""
