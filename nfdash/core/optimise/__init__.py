"""Reshape a taper to lower one peak sidelobe level while other limits hold.

SLSQP moves the coefficients of a cosine series added to the starting weights. Each cut must fall
all the way to the mainlobe's edge and rise just after it, which keeps the first minimum where it
was: without that, a lobe could hide inside the mainlobe, or the mainlobe could swallow one. Each
of the user's limits has a dearly priced slack, so limits out of reach give the nearest design.
"""

from .goal import Goal
from .problem import refine

__all__ = ["Goal", "refine"]
