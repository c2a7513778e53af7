"""What several tests and benchmarks need to know about the settings."""

# These are the six sliders of the first screen.
MAIN_SLIDERS = (
    "elements",
    "frequency",
    "focus-range",
    "focus-angle",
    "beamwidth-factor",
    "beamdepth-factor",
)
