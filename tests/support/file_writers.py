"""Weights written as other tools write them. Each writer takes an array and gives text or bytes."""

import io
import json

import h5py
import numpy as np
import openpyxl
import pandas as pd
from scipy.io import savemat


def table(heading, *columns, separator=",", end="\n"):
    rows = (separator.join(map(str, row)) for row in zip(*columns, strict=True))
    return end.join([*([heading] if heading else []), *rows]) + end


def saved(save, *values, **named):
    buffer = io.BytesIO()
    save(buffer, *values, **named)
    return buffer.getvalue()


def workbook(*sheets):
    book = openpyxl.Workbook()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    return saved(book.save)


def mat_73(**arrays):
    """HDF5 after MATLAB's header, with each array by columns and complex ones as compounds."""
    buffer = io.BytesIO()
    with h5py.File(buffer, "w", userblock_size=512) as file:
        for name, array in arrays.items():
            kind = "char" if isinstance(array, str) else "double"
            rows = [list(map(ord, row)) for row in array.split("\n")] if kind == "char" else array
            stored = np.atleast_2d(rows).T
            if np.iscomplexobj(stored):
                stored = np.rec.fromarrays([stored.real, stored.imag], names="real,imag")
            file.create_dataset(name, data=stored, compression="gzip").attrs["MATLAB_class"] = (
                np.bytes_(kind)
            )
    header = b"MATLAB 7.3 MAT-file, Platform: GLNXA64".ljust(124) + b"\0\2IM"
    return header + buffer.getvalue()[128:]


def shown(value):
    if isinstance(value, complex):
        return f"{value.real:11.6f} {'-' if value.imag < 0 else '+'} {abs(value.imag):.6f}i"
    return f"{value:11.6f}"


def matlab_prompt(w, width=5, scale=""):
    grid, text = np.atleast_2d(w), f">> w\n\nw =\n\n{scale}"
    for start in range(0, grid.shape[1], width):
        block = grid[:, start : start + width]
        last = start + block.shape[1]
        text += f"  Columns {start + 1} through {last}" if last > start + 1 else f"  Column {last}"
        text += "\n\n" + "".join("".join(map(shown, row)) + "\n" for row in block.tolist()) + "\n"
    return text


def octave_text(w):
    grid, complex_ = np.atleast_2d(w), np.iscomplexobj(w)
    rows = (
        "".join(f" ({v.real},{v.imag})" if complex_ else f" {v}" for v in row)
        for row in grid.tolist()
    )
    return (
        "# Created by Octave 9.2.0\n# name: fc\n# type: scalar\n15000000000\n\n\n"
        "# name: note\n# type: string\n# elements: 1\n# length: 4\n1234\n\n\n"
        f"# name: w\n# type: {'complex ' * complex_}matrix\n# rows: {len(grid)}\n"
        f"# columns: {grid.shape[1]}\n" + "\n".join(rows) + "\n\n\n"
    )


def count(w, start=1):
    return range(start, start + len(w))


def by_port_name(heading, name, *columns):
    rows = sorted(zip([name.format(n) for n in count(columns[0])], *columns, strict=True))
    return table(heading, *zip(*rows, strict=True))


def degrees(w):
    return np.angle(w, deg=True)


def db(w):
    return 20 * np.log10(np.abs(w))


def suffixed(values, unit):
    return [f"{value}{unit}" for value in values]


ANY = {
    "savetxt": lambda w: saved(np.savetxt, w),
    "savetxt row": lambda w: saved(np.savetxt, w[None], delimiter=","),
    "savetxt header": lambda w: saved(np.savetxt, w, header="weights", footer="end"),
    "print": str,
    "repr": repr,
    "single repr": lambda w: repr(w.astype("F" if np.iscomplexobj(w) else "f")),
    "column print": lambda w: str(w[:, None]),
    "column repr": lambda w: "Out[3]: " + repr(w[:, None]),
    "list": lambda w: f"weights = {w.tolist()}",
    "list of scalars": lambda w: str(list(w)),
    "tuple": lambda w: str(tuple(w.tolist())),
    "script": lambda w: f"import numpy as np\nN = {len(w)}\nw = np.{w!r}  # final\n",
    "matlab column": lambda w: "w =\n\n" + table("", map(shown, w.tolist())),
    "matlab row": matlab_prompt,
    "matlab scaled": lambda w: matlab_prompt(w * 10, 3, "   1.0e-01 *\n\n"),
    "matlab script": lambda w: "w = [" + "; ...\n".join(map(shown, w.tolist())) + "].';",
    "matlab line": lambda w: "w = [" + " ".join(map(shown, w.tolist())) + "]; % designed",
    "writematrix": lambda w: ",".join(shown(v).replace(" ", "") for v in w.tolist()),
    "octave row": octave_text,
    "octave column": lambda w: octave_text(w[:, None]),
    "series csv": lambda w: pd.Series(w).to_csv(),
    "series print": lambda w: pd.Series(w, name="w").to_string(name=True, dtype=True),
    "frame csv": lambda w: pd.DataFrame({"w_opt": w}).to_csv(),
    "frame tsv": lambda w: pd.DataFrame({"n": count(w), "w": w}).to_csv(sep="\t"),
    "frame print": lambda w: pd.DataFrame({"weight": w}).to_string(),
    "json texts": lambda w: json.dumps({"N": len(w), "weights": list(map(str, w.tolist()))}),
    "npy": lambda w: saved(np.save, w),
    "npz": lambda w: saved(np.savez, w=w, angles=np.linspace(-90, 90, 181), n=count(w)),
    "mat": lambda w: saved(savemat, {"w": w, "pattern": np.ones((300, 300))}, do_compression=True),
    "mat struct": lambda w: saved(savemat, {"design": {"name": "x", "weights": w, "fc": 1e9}}),
    "xlsx texts": lambda w: workbook(
        [["Weight"], *([shown(v).replace(" ", "")] for v in w.tolist())]
    ),
}
REAL = {
    "c array": lambda w: f"const float w[{len(w)}] = {{{', '.join(suffixed(w, 'f'))}}};",
    "r print": lambda w: "".join(
        f"[{at + 1}] {' '.join(map(str, w[at : at + 3]))}\n" for at in range(0, len(w), 3)
    ),
    "r vector": lambda w: f"w <- c({', '.join(map(str, w))})",
    "json list": lambda w: json.dumps(w.tolist(), indent=1),
    "json object": lambda w: json.dumps({"taper": {"weights": w.tolist(), "sll": 30}}, indent=1),
    "series json": lambda w: pd.Series(w).to_json(),
    "frame json": lambda w: pd.DataFrame({"n": count(w), "w": w}).to_json(),
    "split json": lambda w: pd.DataFrame({"w": w}).to_json(orient="split"),
    "frame xlsx": lambda w: saved(pd.DataFrame({"w": w}).to_excel),
    "series xlsx": lambda w: saved(pd.Series(w).to_excel),
    "decimal commas": lambda w: table("", [str(v).replace(".", ",") for v in w]),
    "fixed decimal commas": lambda w: table("", [f"{v:.6f}".replace(".", ",") for v in w]),
    "markdown": lambda w: (
        "| n | w |\n|--:|:--|\n"
        + table("", "|" * len(w), count(w), "|" * len(w), w, "|" * len(w), separator=" ")
    ),
    "signs in degrees": lambda w: table("Mag,Phase", abs(w), suffixed(degrees(w), "°")),
    "signs in radians": lambda w: table("Mag,Phase", abs(w), np.angle(w).round(6)),
    "signs with round-off": lambda w: saved(np.save, abs(w) * np.exp(1j * np.angle(w))),
    "millivolts": lambda w: table("", [f"{v * 1000} mV" if abs(v) < 0.5 else f"{v} V" for v in w]),
}
POSITIVE = {
    "attenuator": lambda w: table("Channel,Attenuator setting [dB]", count(w), -db(w / w.max())),
    "broken heading": lambda w: table(
        '"Element\nno.";"Level\r\n(dB)"', count(w), db(w), separator=";"
    ),
    "watts": lambda w: table("Port,Magnitude (W)", count(w), w**2),
    "milliwatts": lambda w: table("n,P [mW]", count(w, 0), 1000 * w**2),
    "mixed watts": lambda w: table("", [f"{v**2 * 1000}mW" if v < 0.5 else f"{v**2}W" for v in w]),
    "dBm": lambda w: table("", count(w), suffixed(db(w) + 30, " dBm"), separator=" "),
    "row of units": lambda w: table("Port\tMagnitude\n\tW", count(w), w**2, separator="\t"),
    "json unit": lambda w: json.dumps({"unit": "dB", "weights": (db(w) + 9).tolist()}),
    "named power": lambda w: f"power_mw = {(w**2).tolist()}",
    "title over two columns": lambda w: table("Attenuation (dB)", count(w), -db(w / w.max())),
    "shuffled bare index": lambda w: table("", count(w)[::-1], w[::-1]),
    "ports over a row": lambda w: (
        ",".join(f"Port {n}" for n in count(w)[::-1]) + "\n" + ",".join(map(str, w[::-1]))
    ),
    "json ports": lambda w: json.dumps(
        {f"P{n}": v for n, v in enumerate(w.tolist(), 1)}, sort_keys=True
    ),
}
COMPLEX = {
    "hfss": lambda w: by_port_name(
        "Source,Magnitude,Phase",
        "Feed{}:1",
        suffixed(abs(w) ** 2, "W"),
        suffixed(degrees(w), "deg"),
    ),
    "hfss bare names": lambda w: by_port_name(
        "", "{}:1", suffixed(abs(w), "V"), suffixed(np.angle(w), "rad")
    ),
    "cst": lambda w: table(
        '#"Port"\t"Amplitude"\t"Phase / deg"\n#-------',
        count(w),
        abs(w),
        degrees(w),
        separator="\t",
    ),
    "instrument": lambda w: table(
        "! Beamformer table\n! 2026-01-05 10:00\nCh  Gain (dB)  Phase (deg)",
        count(w, 0),
        db(w),
        degrees(w),
        separator="   ",
    ),
    "radians": lambda w: table("amplitude,phase_rad", abs(w), np.angle(w)),
    "parts": lambda w: table("Re(w);Im(w)", w.real, w.imag, separator=";").replace(".", ","),
    "i and q": lambda w: table("n,I,Q", count(w), w.real, w.imag),
    "polar": lambda w: table("", [f"{abs(v)} ∠ {degrees(v)}°" for v in w]),
    "c++": lambda w: table("", [f"({v.real},{v.imag})" for v in w]),
    "j first": lambda w: table(
        "", [f"{v.real} {'-' if v.imag < 0 else '+'} j{abs(v.imag)}" for v in w.tolist()]
    ),
    "indexed and spaced": lambda w: table("", count(w), map(shown, w.tolist()), separator="  "),
    "labelled rows": lambda w: pd.DataFrame(
        {"element": count(w), "x": np.arange(len(w)) / 2, "mag": abs(w), "phase_deg": degrees(w)}
    ).T.to_csv(header=False),
    "json parts": lambda w: json.dumps({"w": {"re": w.real.tolist(), "im": w.imag.tolist()}}),
    "json records": lambda w: pd.DataFrame({"mag": abs(w), "phase_deg": degrees(w)}).to_json(
        orient="records"
    ),
    "two variables": lambda w: saved(savemat, {"amp": abs(w), "phase_deg": degrees(w)}),
    "two lists": lambda w: f"mag = {abs(w).tolist()}\nphase_rad = {np.angle(w).tolist()}",
}
MATRIX = {
    "savetxt": lambda w: saved(np.savetxt, w),
    "csv": lambda w: saved(np.savetxt, w, delimiter=","),
    "print": str,
    "repr": repr,
    "frame": lambda w: pd.DataFrame(w).to_csv(),
    "matlab": lambda w: matlab_prompt(w, 3),
    "script": lambda w: (
        "W = [" + ";\n".join(" ".join(map(shown, row)) for row in w.tolist()) + "];"
    ),
    "octave": octave_text,
    "npy": lambda w: saved(np.save, w),
    "mat": lambda w: saved(savemat, {"W": w}),
    "by row and column": lambda w: table(
        "col,row,weight", *np.indices(w.T.shape).reshape(2, -1), w.T.ravel()
    ),
}
