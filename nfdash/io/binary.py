"""Binary files: npy, npz, MAT-files and xlsx workbooks."""

import io
import math
import os
import re
import struct
import subprocess
import sys
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from importlib.util import find_spec
from itertools import cycle, islice
from pathlib import Path
from typing import Any

import numpy as np
import scipy

from ..core.geometry import Array
from ..model.units import quoted
from .cells import (
    MAX_CELLS,
    MAX_ROWS,
    MAX_UNPACKED,
    MAX_WEIGHTS,
    TOO_LARGE_UNPACKED,
    TOO_MANY,
    Cell,
    Contents,
    Refused,
    Row,
    make_rows,
)
from .vocabulary import CELL_UNITS, VALUE_ROLES, Metadata, meaning, names_positions

# The numbers and texts in a MAT-file, structs' fields included. All else comes back empty.

_HEADER_BYTES = 128
_MAX_VARIABLES = 200
_DEEPEST = 3  # structs within structs
_MATRIX, _COMPRESSED = 14, 15
_MAX_FIELDS, _MAX_RECORD_BYTES = 40_000, 2 * 1024 * 1024  # of struct arrays, which are slow
_STRUCT, _CHAR, _NUMERIC_CLASSES, _COMPLEX_FLAG = 2, 4, range(6, 16), 0x800  # double to uint64
_WIDE_TEXT = {4: "utf-16", 17: "utf-16", 18: "utf-32"}  # by element type; the others are bytes
_MAX_MAT_TEXT = 500
_LEVEL_4_HEADER_BYTES = 20
_LEVEL_4_ITEM_BYTES = {0: 8, 1: 4, 2: 4, 3: 2, 4: 2, 5: 1}  # by the type's digit for precision
_LEVEL_4_SPARSE = 2
_NUMBERS = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16}  # the element types a numeric matrix may hold
_PATIENCE_S, _TOO_LARGE = 20, 3  # for _mat73.py, and its exit status
_NOTHING = np.empty(0)


def is_mat(data: bytes) -> bool:
    return _has_header(data) or _level_4_header(data, 0) is not None


def _has_header(data: bytes) -> bool:
    return data.startswith(b"MATLAB ") and data[126:_HEADER_BYTES] in (b"IM", b"MI")


def read_mat(data: bytes) -> dict[str, Array]:
    if not _has_header(data):
        return dict(islice(_level_4(data), _MAX_VARIABLES))
    return dict(_version_73(data) if data.startswith(b"MATLAB 7.3") else _level_5(data))


def _level_4_header(data: bytes, at: int) -> tuple[str, int, bool] | None:
    """A variable's name, its length in bytes and whether it is sparse; None if none starts here.

    Such a file has no signature. Each variable starts with five 32-bit numbers: its type, rows,
    columns, whether it is complex, and its name's length. The type's decimal digits are the byte
    order, a zero, the precision, and 0 for numbers, 1 for text or 2 for sparse.
    """
    name_at = at + _LEVEL_4_HEADER_BYTES
    if len(data) < name_at:
        return None
    for order, first_type in (("<", 0), (">", 1000)):
        kind, rows, columns, imaginary, length = struct.unpack_from(order + "5I", data, at)
        precision, form = divmod(kind - first_type, 10)
        name = data[name_at : name_at + min(length, _HEADER_BYTES)]
        known = precision in _LEVEL_4_ITEM_BYTES and form <= _LEVEL_4_SPARSE and imaginary <= 1
        if known and len(name) == length > 1 and name.endswith(b"\0"):
            sparse = form == _LEVEL_4_SPARSE
            parts = 2 if imaginary and not sparse else 1
            size = rows * columns * parts * _LEVEL_4_ITEM_BYTES[precision]
            return name.strip(b"\0").decode("latin-1"), name_at - at + length + size, sparse
    return None


def _level_4(data: bytes) -> Iterator[tuple[str, Array]]:
    at = 0
    while at < len(data):
        header = _level_4_header(data, at)
        if header is None or at + header[1] > len(data):
            raise EOFError
        name, size, sparse = header
        empty = size == _LEVEL_4_HEADER_BYTES + len(name) + 1
        yield name, _NOTHING if sparse or empty else _loaded(data[at : at + size])
        at += size


def _loaded(file: bytes) -> Array:
    """SciPy trusts a file's sizes and types, so it gets only one checked matrix at a time."""
    values = scipy.io.loadmat(io.BytesIO(file)).values()
    return next(value for value in values if isinstance(value, np.ndarray))


def _elements(data: bytes, order: str) -> Iterator[tuple[int, bytes]]:
    """The type and content of each data element of a level 5 MAT-file."""
    at = 0
    while at + 8 <= len(data):
        kind, size = struct.unpack_from(order + "II", data, at)
        if kind >> 16:  # a small element keeps its content inside the tag
            yield kind & 0xFFFF, data[at + 4 : at + 4 + (kind >> 16)]
            size = 0
        elif at + 8 + size > len(data):
            raise EOFError
        else:
            yield kind, data[at + 8 : at + 8 + size]
        at += 8 + size + (0 if kind == _COMPRESSED else -size % 8)


def _inflated(content: bytes, room: int) -> bytes:
    unpacked = zlib.decompressobj().decompress(content, room + 1)
    if len(unpacked) > room:
        raise Refused(TOO_LARGE_UNPACKED)
    return unpacked


def _level_5(data: bytes) -> Iterator[tuple[str, Array]]:
    header = data[:_HEADER_BYTES]
    order, room = _byte_order(header), MAX_UNPACKED
    for kind, content in islice(_elements(data[_HEADER_BYTES:], order), _MAX_VARIABLES):
        if kind == _COMPRESSED:
            unpacked = _inflated(content, room)
            room -= len(unpacked)
            kind, content = next(_elements(unpacked, order))
        if kind == _MATRIX:
            records = MAX_UNPACKED - room <= _MAX_RECORD_BYTES
            yield from islice(_matrix(header, content, "", records), _MAX_VARIABLES)


def _byte_order(header: bytes) -> str:
    return "<" if header.endswith(b"IM") else ">"


def _matrix(header: bytes, content: bytes, name: str, records: bool) -> Iterator[tuple[str, Array]]:
    """A variable, or each field of a struct. With `records`, also of an array of positions."""
    order = _byte_order(header)
    parts = list(islice(_elements(content, order), _MAX_FIELDS))
    flags = struct.unpack_from(order + "I", parts[0][1])[0]
    name, kind = name or parts[2][1].decode("latin-1"), flags & 0xFF
    if kind == _STRUCT and name.count(".") < _DEEPEST:
        _, size, _, width, names, *fields = (part for _, part in parts)
        count = math.prod(np.frombuffer(size, order + "u4")[:8].tolist())
        keys = _keys(names, *struct.unpack(order + "I", width))
        found = (
            item
            for key, field in zip(cycle(keys), fields)
            if field
            for item in _matrix(header, field, f"{name}.{key}", records)
        )
        placed = any(map(names_positions, keys))
        if count == 1:
            yield from found
        elif records and placed and len(fields) == count * len(keys):
            yield from _stacked(found, count)
        else:
            yield name, _NOTHING
    elif kind == _CHAR and len(parts) == 4:
        encoding = "utf-8"
        if parts[3][0] in _WIDE_TEXT:
            encoding = _WIDE_TEXT[parts[3][0]] + ("-le" if order == "<" else "-be")
        yield name, np.array(parts[3][1].decode(encoding, errors="replace")[:_MAX_MAT_TEXT])
    elif kind in _NUMERIC_CLASSES and name:
        expected = 5 if flags & _COMPLEX_FLAG else 4
        known = all(element in _NUMBERS for element, _ in parts)
        if len(parts[0][1]) != 8 or len(parts) != expected or not known:
            raise EOFError
        yield name, _loaded(header + struct.pack(order + "II", _MATRIX, len(content)) + content)
    else:
        yield name, _NOTHING


def _keys(names: bytes, width: int) -> list[str]:
    starts = range(0, len(names), width)
    return [names[at : at + width].split(b"\0")[0].decode("latin-1") for at in starts]


def _stacked(fields: Iterator[tuple[str, Array]], count: int) -> Iterator[tuple[str, Array]]:
    """Each field of `count` records as one array, with a row to each record."""
    stacks: dict[str, list[Array]] = {}
    for name, array in fields:
        stacks.setdefault(name, []).append(array.ravel())
    for name, arrays in stacks.items():
        if all(array.dtype.kind == "U" for array in arrays):
            yield name, np.concatenate(arrays)
        elif len(arrays) == count and len({array.shape for array in arrays}) == 1:
            yield name, np.stack(arrays)
        else:
            yield name, _NOTHING


def _version_73(data: bytes) -> Iterator[tuple[str, Array]]:
    """A damaged file can hang the HDF5 library or fill memory, so it is read in another process."""
    if not find_spec("h5py"):
        raise Refused(
            "it is a version 7.3 MAT-file, which needs h5py; install nfdash[mat73], or save it "
            "with save(..., '-v7')"
        )
    program = [sys.executable, "-P", str(Path(__file__).with_name("_mat73.py")), str(MAX_UNPACKED)]
    settings = {"PYTHONPATH": os.pathsep.join(filter(None, sys.path)), "OPENBLAS_NUM_THREADS": "1"}
    done = subprocess.run(
        program, input=data, capture_output=True, env=os.environ | settings, timeout=_PATIENCE_S
    )
    if done.returncode == _TOO_LARGE:
        raise Refused(TOO_LARGE_UNPACKED)
    done.check_returncode()
    arrays = np.load(io.BytesIO(done.stdout), allow_pickle=False)
    return ((name.removeprefix("."), arrays[name]) for name in arrays)


# The sheets of an xlsx file. A formula stands for its stored result, or for itself without one.


def read_workbook(data: bytes, workbook_xml: bytes) -> Contents:
    results, formulas = (dict(_sheets(data, data_only)) for data_only in (True, False))
    stored = [
        result.value
        for name, rows in formulas.items()
        for row, result_row in zip(rows, results[name], strict=True)
        for cell, result in zip(row, result_row, strict=True)
        if cell.data_type == "f"
    ]
    # A library that cannot compute stores 0 for every formula, and asks for them to be worked out.
    stale = not any(stored) and bool(re.search(rb'fullCalcOnLoad="(1|true)"', workbook_xml))
    parts = {}
    for name, rows in results.items():
        lines = [
            [_cell_text(result, cell, stale) for result, cell in zip(row, written, strict=True)]
            for row, written in zip(rows, formulas[name], strict=True)
        ]
        numbered = enumerate(lines, 1)
        found = make_rows((n, texts, "".join(texts[:1]).startswith("# ")) for n, texts in numbered)
        parts[name] = [row for row in found if row.filled]
    return Contents(parts, "sheet")


def _sheets(data: bytes, data_only: bool) -> Iterator[tuple[str, list[tuple[Any, ...]]]]:
    from openpyxl import load_workbook

    room = MAX_CELLS
    for sheet in load_workbook(io.BytesIO(data), read_only=True, data_only=data_only).worksheets:
        sheet.reset_dimensions()  # the stated size may be wrong or huge
        rows = []
        for number, row in enumerate(islice(sheet.iter_rows(), 4 * MAX_ROWS)):
            room -= len(row)
            if room < 0 or (number >= MAX_ROWS and any(cell.value is not None for cell in row)):
                raise Refused(TOO_MANY)
            rows.append(row)
        yield sheet.title, rows


def _cell_text(result: Any, written: Any, stale: bool) -> str:
    if written.data_type == "f" and (stale or (result.value is None and result.data_type == "n")):
        return str(getattr(written.value, "text", written.value) or "=")
    if result.value is None:
        return ""
    shown = re.search(r'"\s*([^"\s]+)"$', result.number_format or "")  # a format such as 0.0" dB"
    if shown and result.data_type == "n" and shown[1].lower() in set(CELL_UNITS) - {"%"}:
        return f"{result.value} {shown[1]}"
    return " ".join(str(result.value).split())


# The binary formats: .npy, .npz, .mat and .xlsx. Sizes are checked first; nothing is unpickled.

_NUMPY, _ZIP, _OLD_EXCEL = b"\x93NUMPY", b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_MAX_MEMBERS = 500
_MAX_TEXT_LENGTH = 2000
_LARGEST_ARRAY = 4 * MAX_WEIGHTS


def recognises(data: bytes) -> bool:
    return is_mat(data) or data.startswith((_NUMPY, _ZIP, _OLD_EXCEL))


def read(data: bytes) -> Contents:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return _unpack(data)
    except Refused:
        raise
    except Exception:  # the libraries raise all manner of errors on a damaged file
        raise ValueError(
            "it is damaged or cut short; save it again as CSV, xlsx, .npy, .npz or .mat"
        ) from None


def _unpack(data: bytes) -> Contents:
    if data.startswith(_OLD_EXCEL):
        raise Refused("it is an old or password-protected Excel file; save it as plain xlsx or CSV")
    if data.startswith(_NUMPY):
        return _variables({"": _npy(data)})
    if is_mat(data):
        return _variables(read_mat(data))
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = archive.infolist()
        if sum(m.file_size for m in members) > MAX_UNPACKED or len(members) > _MAX_MEMBERS:
            raise Refused(TOO_LARGE_UNPACKED)
        if any(m.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for m in members):
            raise Refused("it uses a compression that xlsx and .npz files do not")
        if "xl/workbook.xml" in archive.namelist():
            return read_workbook(data, archive.read("xl/workbook.xml"))
        arrays = (m for m in members if m.filename.endswith(".npy"))
        return _variables(
            {m.filename[:-4]: _npy(archive.open(m).read(m.file_size)) for m in arrays}
        )


def _npy(data: bytes) -> Array:
    file = io.BytesIO(data)
    if np.lib.format.read_magic(file) == (1, 0):
        shape, _, dtype = np.lib.format.read_array_header_1_0(file)
    else:
        shape, _, dtype = np.lib.format.read_array_header_2_0(file)
    if dtype.hasobject:
        raise Refused(
            "it holds pickled Python objects, which are never loaded; save a numeric array"
        )
    if np.prod(shape, dtype=float) * max(dtype.itemsize, 1) > MAX_UNPACKED:
        raise Refused(TOO_LARGE_UNPACKED)
    return np.asarray(np.load(io.BytesIO(data), allow_pickle=False))


def _variables(arrays: dict[str, Array]) -> Contents:
    """Arrays as rows. In a whole workspace, those too large to be weights are passed over."""
    if len(arrays) == 1 and (record := next(iter(arrays.values()))).dtype.names:
        arrays = {name: record[name] for name in record.dtype.names}
    numeric = {n: a.squeeze() for n, a in arrays.items() if a.dtype.kind in "biufc" and a.size > 1}
    named = [name for name in numeric if meaning(name).sure and meaning(name).role in VALUE_ROLES]
    kept, room = set(), MAX_CELLS
    for name in sorted(numeric, key=lambda name: (name not in named, numeric[name].size)):
        array = numeric[name]
        if (
            array.ndim <= 2
            and array.size <= min(room, _LARGEST_ARRAY)
            and len(array) <= MAX_WEIGHTS
        ):
            kept.add(name)
            room -= array.size
        elif not kept.intersection(named):
            problem = f"its array {quoted(name)} has shape {array.shape}".replace(" ''", "")
            raise Refused(f"{problem}; give a vector or matrix of 4 to {MAX_WEIGHTS} values")
    parts = {name: _rows(array) for name, array in numeric.items() if name in kept}
    skipped = tuple(name for name in arrays if name not in kept)
    remarks = (Metadata(_text(arrays[name]), name) for name in skipped)
    return Contents(parts, skipped=skipped, remarks=tuple(r for r in remarks if r.text))


def _text(array: Array) -> str:
    """What a text or a single number says. A text that every record repeats is given once."""
    if array.dtype.kind not in "US" and array.size != 1:
        return ""
    items = dict.fromkeys(array.ravel()[:MAX_WEIGHTS].tolist())
    texts = (item.decode("latin-1") if isinstance(item, bytes) else str(item) for item in items)
    return "; ".join(texts)[:_MAX_TEXT_LENGTH]


def _rows(array: Array) -> list[Row]:
    lines = (array + 0.0).reshape(len(array), -1).astype(np.result_type(array, float)).tolist()
    return [
        Row(number, tuple(Cell(str(value), value) for value in line))
        for number, line in enumerate(lines, 1)
    ]
