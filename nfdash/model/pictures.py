"""Moved to nfdash.pictures."""

from ..pictures import *  # noqa: F403
