"""A small codebook, in titled blocks and under numbered headings."""

import numpy as np

from tests.support.file_writers import table, workbook

SIZES = np.linspace(0.4, 0.95, 15).reshape(3, 5).round(3)
DEGREES = (np.outer([1, -2, 3], np.arange(5)) * 23.7 + 9.1).round(1)
BOOK = SIZES * np.exp(1j * np.radians(DEGREES))


def numbered(name, count=5):
    return ",".join(name.format(n + 1) for n in range(count))


def blocks(title, line="{size},{phase}", heading="", order=range(5)):
    lines = []
    for beam in range(3):
        lines += [title.format(beam + 1), heading]
        lines += [line.format(n=n + 1, size=SIZES[beam, n], phase=DEGREES[beam, n]) for n in order]
    return "\n".join(filter(None, lines)) + "\n"


LABELLED = "  Element {n}  amplitude {size}  phase {phase}"
BLOCKS = {
    "labelled": "Settings for a 5-way feed at 9 GHz\n\n" + blocks("Beam {}:", LABELLED),
    "headed each time": blocks("Beam {}", heading="amplitude,phase"),
    "headed once": "amplitude,phase\n" + blocks("beam_{}"),
    "comments": "# beam settings\n" + blocks("# beam {}", "{size} {phase}", "mag phase"),
    "sections": blocks("[Sector {}]", "{size};{phase}", "mag;phase"),
    "by angle": "Frequency,9\n" + blocks("Steer,{}0", "{n},{size},{phase}", "n,amp,phase"),
    "shuffled": blocks("Beam {}", "{n},{size},{phase}", "element,w,phase", [3, 0, 4, 1, 2]),
    "sideways": "".join(
        f"Beam {n}\n" + table("", ["amplitude", "phase"], *zip(SIZES[n], DEGREES[n], strict=True))
        for n in range(3)
    ),
    "merged cells": table(
        "beam,element,amplitude,phase",
        [name for beam in "ABC" for name in (beam, "", "", "", "")],
        [1, 2, 3, 4, 5] * 3,
        SIZES.ravel(),
        DEGREES.ravel(),
    ),
    "sheet": workbook(
        [line.split(",") for line in blocks("Beam {}", heading="amp,phase").splitlines()]
    ),
}
