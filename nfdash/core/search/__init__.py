"""The highest gain over regions: in zones and over the band, outside the focal box, at a range."""

from .leakage import envelope, focal_box, spill
from .peaks import Peak, fits, highest, local_peaks

__all__ = ["Peak", "envelope", "fits", "focal_box", "highest", "local_peaks", "spill"]
