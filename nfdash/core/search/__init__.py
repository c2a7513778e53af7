"""The highest gain over regions: in zones and over the band, outside the focal box, at a range."""

from .leakage import envelope, focal_box, spill
from .peaks import Peak, highest, local_peaks
from .tiles import fits, scattered_places

__all__ = [
    "Peak",
    "envelope",
    "fits",
    "focal_box",
    "highest",
    "local_peaks",
    "scattered_places",
    "spill",
]
