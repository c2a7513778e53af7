"""Element positions, written as other tools write them."""

import json

import numpy as np
import pandas as pd
from scipy.io import savemat

from tests.support.file_writers import (
    count,
    matlab_prompt,
    octave_text,
    saved,
    suffixed,
    table,
    workbook,
)

WAVELENGTH_M = 0.02
FORMS = {
    "bare": lambda p: saved(np.savetxt, p),
    "commented": lambda p: saved(np.savetxt, p * 1000, header="x_mm y_mm z_mm"),
    "unit in a comment": lambda p: saved(np.savetxt, p * 1000, header="positions in mm"),
    "three rows": lambda p: saved(np.savetxt, p.T, delimiter=","),
    "bare index": lambda p: table("", count(p), *p.T),
    "headed": lambda p: table("x,y,z", *p.T),
    "other order": lambda p: table(
        "Element;Z (mm);X (mm);Y (mm)",
        count(p)[::-1],
        *(p[::-1].T * 1000)[[2, 0, 1]],
        separator=";",
    ).replace(".", ","),
    "wavelengths": lambda p: table("x/λ,y/λ,z/λ", *p.T / WAVELENGTH_M),
    "row of units": lambda p: table("x,y,z\ncm,mm,m", *(p * [100, 1000, 1]).T),
    "one unit for all": lambda p: table("x,y,z (mm)", *p.T * 1000),
    "units in cells": lambda p: table(
        "", *(suffixed(axis, " mm") for axis in p.T * 1000), separator=" "
    ),
    "with weights": lambda p: table("port,x_m,y_m,z_m,weight", count(p), *p.T, p[:, 0] + 2),
    "frame": lambda p: pd.DataFrame(p).to_csv(),
    "repr": repr,
    "tuples": lambda p: f"positions = {list(map(tuple, p.tolist()))}",
    "matlab": lambda p: matlab_prompt(p.T).replace("w =", "pos ="),
    "octave": octave_text,
    "json": lambda p: json.dumps({"unit": "mm", "positions": (p * 1000).tolist()}),
    "json axes": lambda p: json.dumps(
        dict(zip("xyz", (p.T * 1000).tolist(), strict=True)) | {"units": "mm"}
    ),
    "npy": lambda p: saved(np.save, p),
    "npz": lambda p: saved(np.savez, positions_mm=p * 1000, weights=p[:, 0]),
    "mat": lambda p: saved(savemat, dict(zip("xyz", p.T, strict=True))),
    "xlsx": lambda p: workbook(
        [["My panel"], [], ["X [mm]", "Y [mm]", "Z [mm]"], *(p * 1000).tolist()]
    ),
}
