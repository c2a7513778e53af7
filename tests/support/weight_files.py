"""Helpers that the tests of weight files share."""

import struct

import numpy as np
from scipy import sparse
from scipy.io import savemat

from nfdash.io import weights_from_bytes
from tests.support.file_writers import matlab_prompt, octave_text, saved, table, workbook

W = np.array([0.25, 0.5, 1, 0.75, 0.125])
PLAIN = [str(value) for value in W]
COMMAS = [text.replace(".", ",") for text in PLAIN]
DB = 20 * np.log10(W)


def read(content, **choices):
    return weights_from_bytes(
        content.encode() if isinstance(content, str) else content, "my weights.csv", **choices
    )


INDEXED = table("Element,Amplitude", range(1, 6), W)
PHASES = np.array([10, -70, 45, 170, 0])
FEED = W * np.exp(1j * np.radians(PHASES))
GOOD = {
    "column": table("", W),
    "row": ", ".join(PLAIN),
    "long title": table("Taper measured on the bench " * 9, W),
    "long comment": table("# " + "Taper measured on the bench " * 9, W),
    "long title over a row": "Taper measured on the bench " * 9 + "\n" + ",".join(PLAIN),
    "row of decimal commas": ";".join(COMMAS),
    "spaced decimal commas": " ".join(COMMAS),
    "labelled row": "amplitude\t" + "\t".join(PLAIN),
    "two rows": "element,0,1,2,3,4\namplitude," + ",".join(PLAIN),
    "python list": f"w = {W.tolist()}",
    "column of decimal commas": table("Gewicht", COMMAS),
    "quoted decimal commas": table("n,weight", range(5), [f'"{text}"' for text in COMMAS]),
    "semicolons": table("sep=;\nNr;Amplitude", range(5), COMMAS, separator=";", end="\r\n"),
    "bare index": table("", range(5), W),
    "index and whole numbers": table("", range(5), (8 * W).astype(int)),
    "pandas index": table(",0", range(5), W),
    "r row names": table('"amplitude"', [f'"{n}"' for n in range(1, 6)], W, separator=" "),
    "names": table("name,weight", "ABCDE", W),
    "shuffled": table("element,weight", [4, 3, 2, 1, 0], W[::-1]),
    "title": "Taylor 30 dB taper, 5 elements\n\nFrequency,15\n" + INDEXED,
    "title that says dB": "Taylor 30 dB\n" + table("", W),
    "comment that says power": "# from the power amplifier test\n" + table("", W),
    "comments and blank rows": "% made 2026\n"
    + INDEXED.upper().replace("\n", "\n\n,\n")
    + "# end\n",
    "fenced": f"```csv\n{INDEXED}```\n",
    "comment that ends in power": "# measured at full power\n" + table("", W),
    "comment with a level": "# SLL (dB): 30\n" + table("", W),
    "dB under a comment": "# weights\n" + table("Pegel (dB)", DB + 30),
    "old mac": INDEXED.replace("\n", "\r"),
    "percent": table("weight", [f"{100 * value}%" for value in W]),
    **{
        code: ("Größe\n" + INDEXED).encode(code)
        for code in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252", "cp850")
    },
    "dB": table("element,Amplitude (dB)", range(5), DB),
    "spaced dB": table("Element Amplitude (dB)", range(5), DB, separator="  "),
    "dB in other words": table("Pegel [dB]", DB + 30),
    "camel case dB": table("n,weightdB", range(5), [f"{x}".replace("-", "\u2212") for x in DB]),
    "commented dB": table("# amplitude_db", DB),
    "dB over a row": "gain dB\n" + ",".join(map(str, DB)),
    "row of units": table("element,amplitude\n,dB", range(5), DB),
    "dB in each cell": table("", [f"{x} dB" for x in DB]),
    "attenuation": table("Attenuation dB", -DB),
    "power": table("POWER", W**2),
    "power in dB": table("power_db", DB),
    "phased-array-modeling": "# Phased Array Weights Export\n# N_elements: 5\n#\n"
    + table(
        "element,x,y,weight_real,weight_imag,weight_mag,weight_phase_deg",
        range(5),
        np.arange(5) / 100,
        [0.0] * 5,
        FEED.real,
        FEED.imag,
        W,
        PHASES,
    ),
    "real and imaginary": table("re,im", FEED.real, FEED.imag),
    "xlsx": workbook(
        [["My array"], [], [None, "Element", "Weight"], *([None, n, w] for n, w in enumerate(W))]
    ),
    "npy": saved(np.save, W.astype("f4")),
    "npy table": saved(np.save, np.stack([np.arange(5), W], axis=1)),
    "complex npy": saved(np.save, FEED),
    "npz": saved(np.savez, W),
    "named npz": saved(np.savez, x=np.linspace(0, 1, 5), weights_db=DB),
    "mat": saved(savemat, {"myTaper": W, "note": "text", "fc": 15e9}),
    "mat 4": saved(savemat, {"myTaper": W, "note": "text", "fc": 15e9}, format="4"),
    "mat 4 beside sparse": saved(savemat, {"s": sparse.eye(9), "w": W.astype("f4")}, format="4"),
    "big-endian mat 4": struct.pack(">5i", 1000, 5, 1, 0, 2) + b"w\0" + W.astype(">f8").tobytes(),
    "xml": "<taper>" + "".join(f'<element weight="{w}"/>' for w in W) + "</taper>",
    "octave text": octave_text(W),
    "matlab prompt": matlab_prompt(W, 3),
    "json": f'{{"weights": {W.tolist()}}}',
    "python dict": str({"weights": W.tolist()}),
    "wrapped list": "0.25, 0.5,\n1, 0.75,\n0.125",
    "pandas heading": "0\n0.2500\n0.5\n1.0\n0.75\n0.125\n",
    "r csv": table('"","x"', range(1, 6), W),
    "names and decimal commas": table("", "ABCDE", COMMAS, separator=" "),
    "title over an index": "Weights:\n" + table("", range(5), W),
    "quoted blank under a title": 'Bench\n""\n' + table("amplitude", W),
    "one port with its own name": table("Port,w", ["Ref", "P2", "P3", "P4", "P5"], W),
    "fenced json": f'```json\n// taper\n{{"w": {W.tolist()}}}\n```',
    "odd first index": table(",w_opt", ["about 0", 1, 2, 3, 4], W),
    "number sign": "Bench\n" + table("#,x_m,Pegel (dB)", range(5), PHASES, DB),
    "compressed mat": saved(savemat, {"w": W[:, None]}, do_compression=True),
}
