"""Short warnings about results that are right but easy to misread."""

from .notice import Notice, Rank
from .scenario import about_scenario, root_cause
from .tapers import about_hardware, about_mirror, about_taper, about_users
from .zones import about_flat_zones, about_quiet_design

__all__ = [
    "Notice",
    "Rank",
    "about_flat_zones",
    "about_hardware",
    "about_mirror",
    "about_quiet_design",
    "about_scenario",
    "about_taper",
    "about_users",
    "root_cause",
]
