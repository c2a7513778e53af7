"""The page's CSS and JavaScript: inside the installed package, or beside it in a checkout."""

from pathlib import Path

_PACKAGED = Path(__file__).with_name("static")
ASSETS = _PACKAGED if _PACKAGED.is_dir() else Path(__file__).parent.with_name("assets")
