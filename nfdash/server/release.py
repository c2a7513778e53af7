"""A name for the code that is running, for addresses whose answers are kept for long."""

import hashlib
import importlib.metadata
from functools import cache
from pathlib import Path

from ..assets import ASSETS

_PACKAGE = Path(__file__).parent.parent
_LIBRARIES = ("dash", "dash-bootstrap-components", "numpy", "plotly", "scipy")


@cache
def source_digest() -> str:
    """The version number is not enough, as a clone is served between releases too."""
    digest = hashlib.sha256(" ".join(map(importlib.metadata.version, _LIBRARIES)).encode())
    for file in [*sorted(_PACKAGE.rglob("*.py")), *sorted(ASSETS.glob("*.js"))]:
        digest.update(file.read_bytes())
    return digest.hexdigest()
