"""The numbers behind the plots: what part is in view, and the samples that draw it."""

from .band import band_levels, focus_track, frequency_hz, spot_peak
from .curves import (
    Sampling,
    cut_curves,
    cut_levels,
    envelope_levels,
    error_band,
    outline,
    sample_cut,
    to_plot_units,
    zone_crossings,
)
from .images import MAP_SIZE, Image, focal_plane_image, map_image
from .windows import angle_window, map_window, range_window

__all__ = [
    "MAP_SIZE",
    "Image",
    "Sampling",
    "angle_window",
    "band_levels",
    "cut_curves",
    "cut_levels",
    "envelope_levels",
    "error_band",
    "focal_plane_image",
    "focus_track",
    "frequency_hz",
    "map_image",
    "map_window",
    "outline",
    "range_window",
    "sample_cut",
    "spot_peak",
    "to_plot_units",
    "zone_crossings",
]
