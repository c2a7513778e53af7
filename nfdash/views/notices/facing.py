"""The notice about positions from a file that do not face the focus."""

from ...model.settings.facing import FACINGS, misfacing
from ...model.settings.layouts import Layout
from ...model.settings.quantities import Fix
from .notice import Notice, Rank


def about_facing(array: str | Layout, facing: str) -> Notice | None:
    """A built-in shape faces the way that it is meant to, and gets none."""
    if not isinstance(array, Layout):
        return None
    found = misfacing(array.points, facing)
    if found is None:
        return None
    better = FACINGS[found.facing]
    text = f"The elements {found.problem}. If the array radiates along {better}, turn it."
    return Notice(text, Fix(f"Face {better}", (("array-facing", found.facing),)), Rank.CAUSE)
