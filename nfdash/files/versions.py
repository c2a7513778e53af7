"""Format versions. A link or a file takes the lowest that holds all that is in it."""

from collections.abc import Iterable

from ..model.metrics import METRICS
from ..views.view import GROUPS, View

LATEST = 3


def version_of(view: View) -> int:
    """The lowest version of link or scenario file that holds this view."""
    settings = [getattr(view, group).version for group in GROUPS]
    return max(*settings, *(taper.version for taper in view.tapers))


def table_version(keys: Iterable[str]) -> int:
    """That of a table of these metrics. Every such table has caveats, which came with version 2."""
    return max(2, *(METRICS[key].version for key in keys))
