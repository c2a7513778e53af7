"""Helpers that the tests of hardware codes share."""

import io

import numpy as np
import pandas as pd

from nfdash import Taper
from nfdash.export import export

SMALL = "elements=32&focus-range=0.03RD&focus-angle=20&zone=-10,-5,0.2m,0.4m"
SIGNED = Taper.from_weights(np.hamming(32) - 0.2).spec


def table(view_results):
    return pd.read_csv(io.BytesIO(export("weights.csv", view_results)))
