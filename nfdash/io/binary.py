"""Read the binary formats: NumPy's .npy and .npz, MAT-files and xlsx workbooks.

`read_binary` tells them apart by their first bytes. Sizes are checked before anything is unpacked,
and nothing is unpickled. The MAT-file reader walks the file's structure itself and gives SciPy one
checked matrix at a time; version 7.3 is read by `_mat73.py` in another process.
"""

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
    MAX_UNPACKED_BYTES,
    MAX_WEIGHTS,
    MIN_ELEMENTS,
    SAVE_AS_XLSX,
    TOO_LARGE_UNPACKED,
    TOO_MANY_CELLS,
    Cell,
    Contents,
    Row,
    UnsupportedFileError,
    make_rows,
)
from .vocabulary import CELL_UNITS, VALUE_ROLES, Metadata, meaning, names_positions

# These describe the MAT-file format, and limit what is read of one.
_HEADER_BYTES = 128
_MAX_VARIABLES = 200
_MAX_STRUCT_DEPTH = 3  # levels of structs within structs
_MATRIX, _COMPRESSED = 14, 15
_MAX_FIELDS, _MAX_RECORD_BYTES = 40_000, 2 * 1024 * 1024  # Struct arrays are slow to read.
_STRUCT, _CHAR, _NUMERIC_CLASSES, _COMPLEX_FLAG = 2, 4, range(6, 16), 0x800  # double to uint64
_WIDE_TEXT = {4: "utf-16", 17: "utf-16", 18: "utf-32"}  # by element type; the others are bytes
_MAX_MAT_TEXT = 500
_LEVEL_4_HEADER_BYTES = 20
_LEVEL_4_ITEM_BYTES = {0: 8, 1: 4, 2: 4, 3: 2, 4: 2, 5: 1}  # by the type's digit for precision
_LEVEL_4_SPARSE = 2
_NUMERIC_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16}  # the element types a numeric matrix may hold
_TIMEOUT_S, _EXIT_TOO_LARGE = 20, 3  # These apply to the _mat73.py process.
_EMPTY = np.empty(0)

_NUMPY, _ZIP, _OLD_EXCEL = b"\x93NUMPY", b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_STRICT_NAMESPACE = b"purl.oclc.org/ooxml/spreadsheetml/main"
_MAX_MEMBERS = 500
_MAX_TEXT_LENGTH = 2000
_MAX_ARRAY_SIZE = 4 * MAX_WEIGHTS


def is_binary(data: bytes) -> bool:
    """Return whether the bytes start as one of the formats that `read_binary` handles."""
    return _is_mat(data) or data.startswith((_NUMPY, _ZIP, _OLD_EXCEL))


def read_binary(data: bytes) -> Contents:
    """Return the rows of each variable or sheet. Raise ValueError if the file is unreadable."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return _unpack(data)
    except UnsupportedFileError:
        raise
    except Exception:  # The libraries raise many kinds of error on a damaged file.
        raise ValueError(
            "it is damaged or cut short; save it again as CSV, xlsx, .npy, .npz or .mat"
        ) from None


def _unpack(data: bytes) -> Contents:
    if data.startswith(_OLD_EXCEL):
        raise UnsupportedFileError(
            "it is an old or password-protected Excel file; save it as plain xlsx or CSV"
        )
    if data.startswith(_NUMPY):
        return _contents_of_arrays({"": _read_npy(data)})
    if _is_mat(data):
        return _contents_of_arrays(_read_mat(data))
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = archive.infolist()
        if sum(m.file_size for m in members) > MAX_UNPACKED_BYTES or len(members) > _MAX_MEMBERS:
            raise UnsupportedFileError(TOO_LARGE_UNPACKED)
        if any(m.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for m in members):
            raise UnsupportedFileError("it uses a compression that xlsx and .npz files do not")
        if "xl/workbook.xml" in archive.namelist():
            return _read_workbook(data, archive.read("xl/workbook.xml"))
        arrays = [m for m in members if m.filename.endswith(".npy")]
        if members and not arrays:
            raise UnsupportedFileError(_about_other_archive(archive))
        return _contents_of_arrays(
            {m.filename[:-4]: _read_npy(archive.open(m).read(m.file_size)) for m in arrays}
        )


def _about_other_archive(archive: zipfile.ZipFile) -> str:
    """Say what a zip archive is that is neither xlsx nor .npz, and what to give instead."""
    names = archive.namelist()
    if "mimetype" in names and b"opendocument.spreadsheet" in archive.read("mimetype"):
        return f"it is an OpenDocument spreadsheet (.ods); {SAVE_AS_XLSX}"
    if "xl/workbook.bin" in names:
        return f"it is a binary Excel workbook (.xlsb); {SAVE_AS_XLSX}"
    return f"it is a zip archive or a document of another kind; unpack it, or {SAVE_AS_XLSX}"


def _read_npy(data: bytes) -> Array:
    file = io.BytesIO(data)
    if np.lib.format.read_magic(file) == (1, 0):
        shape, _, dtype = np.lib.format.read_array_header_1_0(file)
    else:
        shape, _, dtype = np.lib.format.read_array_header_2_0(file)
    if dtype.hasobject:
        raise UnsupportedFileError(
            "it holds pickled Python objects, which are never loaded; save a numeric array"
        )
    if np.prod(shape, dtype=float) * max(dtype.itemsize, 1) > MAX_UNPACKED_BYTES:
        raise UnsupportedFileError(TOO_LARGE_UNPACKED)
    return np.asarray(np.load(io.BytesIO(data), allow_pickle=False))


def _contents_of_arrays(arrays: dict[str, Array]) -> Contents:
    """Turn named arrays into rows.

    If one array is named as weights, as in a saved workspace, arrays that are too large are
    skipped. Otherwise they are an error.
    """
    if len(arrays) == 1 and (record := next(iter(arrays.values()))).dtype.names:
        arrays = {name: record[name] for name in record.dtype.names}
    numeric = {n: a.squeeze() for n, a in arrays.items() if a.dtype.kind in "biufc" and a.size > 1}
    named = [
        name for name in numeric if meaning(name).certain and meaning(name).role in VALUE_ROLES
    ]
    kept, cells_left = set(), MAX_CELLS
    for name in sorted(numeric, key=lambda name: (name not in named, numeric[name].size)):
        array = numeric[name]
        if (
            array.ndim <= 2
            and array.size <= min(cells_left, _MAX_ARRAY_SIZE)
            and len(array) <= MAX_WEIGHTS
        ):
            kept.add(name)
            cells_left -= array.size
        elif not kept.intersection(named):
            problem = f"its array {quoted(name)} has shape {array.shape}".replace(" ''", "")
            raise UnsupportedFileError(
                f"{problem}; give a vector or matrix of {MIN_ELEMENTS} to {MAX_WEIGHTS} values"
            )
    parts = {name: _array_rows(array) for name, array in numeric.items() if name in kept}
    skipped = tuple(name for name in arrays if name not in kept)
    metadata = (Metadata(_array_text(arrays[name]), name) for name in skipped)
    return Contents(parts, skipped=skipped, metadata=tuple(item for item in metadata if item.text))


def _array_text(array: Array) -> str:
    """Return a text array or a single number as text, giving a repeated text only once."""
    if array.dtype.kind not in "US" and array.size != 1:
        return ""
    items = dict.fromkeys(array.ravel()[:MAX_WEIGHTS].tolist())
    texts = (item.decode("latin-1") if isinstance(item, bytes) else str(item) for item in items)
    return "; ".join(texts)[:_MAX_TEXT_LENGTH]


def _array_rows(array: Array) -> list[Row]:
    lines = (array + 0.0).reshape(len(array), -1).astype(np.result_type(array, float)).tolist()
    return [
        Row(number, tuple(Cell(str(value), value) for value in line))
        for number, line in enumerate(lines, 1)
    ]


def _is_mat(data: bytes) -> bool:
    return _has_header(data) or _level_4_header(data, 0) is not None


def _has_header(data: bytes) -> bool:
    return data.startswith(b"MATLAB ") and data[126:_HEADER_BYTES] in (b"IM", b"MI")


def _read_mat(data: bytes) -> dict[str, Array]:
    """Return the numbers and texts in a MAT-file, with the fields of structs under dotted names.

    Any other kind of variable becomes an empty array.
    """
    if not _has_header(data):
        return dict(islice(_read_level_4(data), _MAX_VARIABLES))
    return dict(_read_version_73(data) if data.startswith(b"MATLAB 7.3") else _read_level_5(data))


def _level_4_header(data: bytes, offset: int) -> tuple[str, int, bool] | None:
    """Return the name, the length in bytes and the sparse flag of the variable at `offset`.

    Return None if no variable starts there. A level 4 file has no signature. Each variable starts
    with five 32-bit numbers: its type, rows, columns, whether it is complex, and its name's length.
    The type's decimal digits are the byte order, a zero, the precision, and 0 for numbers, 1 for
    text or 2 for sparse.
    """
    name_offset = offset + _LEVEL_4_HEADER_BYTES
    if len(data) < name_offset:
        return None
    for order, first_type in (("<", 0), (">", 1000)):
        kind, rows, columns, imaginary, length = struct.unpack_from(order + "5I", data, offset)
        precision, form = divmod(kind - first_type, 10)
        name = data[name_offset : name_offset + min(length, _HEADER_BYTES)]
        known = precision in _LEVEL_4_ITEM_BYTES and form <= _LEVEL_4_SPARSE and imaginary <= 1
        if known and len(name) == length > 1 and name.endswith(b"\0"):
            sparse = form == _LEVEL_4_SPARSE
            parts = 2 if imaginary and not sparse else 1
            size = rows * columns * parts * _LEVEL_4_ITEM_BYTES[precision]
            return name.strip(b"\0").decode("latin-1"), name_offset - offset + length + size, sparse
    return None


def _read_level_4(data: bytes) -> Iterator[tuple[str, Array]]:
    offset = 0
    while offset < len(data):
        header = _level_4_header(data, offset)
        if header is None or offset + header[1] > len(data):
            raise EOFError
        name, size, sparse = header
        empty = size == _LEVEL_4_HEADER_BYTES + len(name) + 1
        yield name, _EMPTY if sparse or empty else _load_with_scipy(data[offset : offset + size])
        offset += size


def _load_with_scipy(file: bytes) -> Array:
    """Load a MAT-file of one matrix. SciPy trusts sizes and types, so check them first."""
    values = scipy.io.loadmat(io.BytesIO(file)).values()
    return next(value for value in values if isinstance(value, np.ndarray))


def _data_elements(data: bytes, order: str) -> Iterator[tuple[int, bytes]]:
    """Yield the type and the content of each data element of a level 5 MAT-file."""
    offset = 0
    while offset + 8 <= len(data):
        kind, size = struct.unpack_from(order + "II", data, offset)
        if kind >> 16:  # A small element keeps its content inside the tag.
            yield kind & 0xFFFF, data[offset + 4 : offset + 4 + (kind >> 16)]
            size = 0
        elif offset + 8 + size > len(data):
            raise EOFError
        else:
            yield kind, data[offset + 8 : offset + 8 + size]
        offset += 8 + size + (0 if kind == _COMPRESSED else -size % 8)


def _decompress(content: bytes, max_bytes: int) -> bytes:
    unpacked = zlib.decompressobj().decompress(content, max_bytes + 1)
    if len(unpacked) > max_bytes:
        raise UnsupportedFileError(TOO_LARGE_UNPACKED)
    return unpacked


def _read_level_5(data: bytes) -> Iterator[tuple[str, Array]]:
    header = data[:_HEADER_BYTES]
    order, bytes_left = _byte_order(header), MAX_UNPACKED_BYTES
    for kind, content in islice(_data_elements(data[_HEADER_BYTES:], order), _MAX_VARIABLES):
        if kind == _COMPRESSED:
            unpacked = _decompress(content, bytes_left)
            bytes_left -= len(unpacked)
            kind, content = next(_data_elements(unpacked, order))
        if kind == _MATRIX:
            struct_arrays = MAX_UNPACKED_BYTES - bytes_left <= _MAX_RECORD_BYTES
            yield from islice(_read_matrix(header, content, "", struct_arrays), _MAX_VARIABLES)


def _byte_order(header: bytes) -> str:
    return "<" if header.endswith(b"IM") else ">"


def _read_matrix(
    header: bytes, content: bytes, name: str, struct_arrays: bool
) -> Iterator[tuple[str, Array]]:
    """Yield a variable, or each field of a struct, with its dotted name.

    An array of structs is read only with `struct_arrays`, and only if a field names positions.
    """
    order = _byte_order(header)
    parts = list(islice(_data_elements(content, order), _MAX_FIELDS))
    flags = struct.unpack_from(order + "I", parts[0][1])[0]
    name, kind = name or parts[2][1].decode("latin-1"), flags & 0xFF
    if kind == _STRUCT and name.count(".") < _MAX_STRUCT_DEPTH:
        _, size, _, width, names, *fields = (part for _, part in parts)
        count = math.prod(np.frombuffer(size, order + "u4")[:8].tolist())
        keys = _field_names(names, *struct.unpack(order + "I", width))
        members = (
            item
            for key, field in zip(cycle(keys), fields)
            if field
            for item in _read_matrix(header, field, f"{name}.{key}", struct_arrays)
        )
        has_positions = any(map(names_positions, keys))
        if count == 1:
            yield from members
        elif struct_arrays and has_positions and len(fields) == count * len(keys):
            yield from _stack_records(members, count)
        else:
            yield name, _EMPTY
    elif kind == _CHAR and len(parts) == 4:
        encoding = "utf-8"
        if parts[3][0] in _WIDE_TEXT:
            encoding = _WIDE_TEXT[parts[3][0]] + ("-le" if order == "<" else "-be")
        text = parts[3][1].decode(encoding, errors="replace")  # It runs down each column in turn.
        height = struct.unpack_from(order + "I", parts[1][1])[0] or 1
        lines = (text[row::height].rstrip() for row in range(min(height, _MAX_MAT_TEXT)))
        yield name, np.array([line[:_MAX_MAT_TEXT] for line in lines])
    elif kind in _NUMERIC_CLASSES and name:
        expected = 5 if flags & _COMPLEX_FLAG else 4
        known = all(element in _NUMERIC_TYPES for element, _ in parts)
        if len(parts[0][1]) != 8 or len(parts) != expected or not known:
            raise EOFError
        yield (
            name,
            _load_with_scipy(header + struct.pack(order + "II", _MATRIX, len(content)) + content),
        )
    else:
        yield name, _EMPTY


def _field_names(names: bytes, width: int) -> list[str]:
    starts = range(0, len(names), width)
    return [names[at : at + width].split(b"\0")[0].decode("latin-1") for at in starts]


def _stack_records(fields: Iterator[tuple[str, Array]], count: int) -> Iterator[tuple[str, Array]]:
    """Yield each field of `count` records as one array, with a row for each record."""
    stacks: dict[str, list[Array]] = {}
    for name, array in fields:
        stacks.setdefault(name, []).append(array.ravel())
    for name, arrays in stacks.items():
        if all(array.dtype.kind == "U" for array in arrays):
            yield name, np.concatenate(arrays)
        elif len(arrays) == count and len({array.shape for array in arrays}) == 1:
            yield name, np.stack(arrays)
        else:
            yield name, _EMPTY


def _read_version_73(data: bytes) -> Iterator[tuple[str, Array]]:
    """Read in another process, because a damaged file can hang the HDF5 library or fill memory."""
    if not find_spec("h5py"):
        raise UnsupportedFileError(
            "it is a version 7.3 MAT-file, which needs h5py; install nfdash[mat73], or save it "
            "with save(..., '-v7')"
        )
    program = [
        sys.executable,
        "-P",
        str(Path(__file__).with_name("_mat73.py")),
        str(MAX_UNPACKED_BYTES),
    ]
    environment = {
        "PYTHONPATH": os.pathsep.join(filter(None, sys.path)),
        "OPENBLAS_NUM_THREADS": "1",
    }
    process = subprocess.run(
        program, input=data, capture_output=True, env=os.environ | environment, timeout=_TIMEOUT_S
    )
    if process.returncode == _EXIT_TOO_LARGE:
        raise UnsupportedFileError(TOO_LARGE_UNPACKED)
    process.check_returncode()
    arrays = np.load(io.BytesIO(process.stdout), allow_pickle=False)
    return ((name.removeprefix("."), arrays[name]) for name in arrays)


def _read_workbook(data: bytes, workbook_xml: bytes) -> Contents:
    """Return the rows of each sheet. A formula gives its stored result, or else its own text."""
    if _STRICT_NAMESPACE in workbook_xml:
        raise UnsupportedFileError(f"it is a Strict Open XML spreadsheet; {SAVE_AS_XLSX}")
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
        parsed = make_rows((n, texts, "".join(texts[:1]).startswith("# ")) for n, texts in numbered)
        parts[name] = [row for row in parsed if row.filled]
    return Contents(parts, "sheet")


def _sheets(data: bytes, data_only: bool) -> Iterator[tuple[str, list[tuple[Any, ...]]]]:
    from openpyxl import load_workbook

    cells_left = MAX_CELLS
    for sheet in load_workbook(io.BytesIO(data), read_only=True, data_only=data_only).worksheets:
        sheet.reset_dimensions()  # The stated size may be wrong or huge.
        rows = []
        for number, row in enumerate(islice(sheet.iter_rows(), 4 * MAX_ROWS)):
            cells_left -= len(row)
            if cells_left < 0 or (
                number >= MAX_ROWS and any(cell.value is not None for cell in row)
            ):
                raise UnsupportedFileError(TOO_MANY_CELLS)
            rows.append(row)
        yield sheet.title, rows


def _cell_text(result: Any, written: Any, stale: bool) -> str:
    if written.data_type == "f" and (stale or (result.value is None and result.data_type == "n")):
        return str(getattr(written.value, "text", written.value) or "=")
    if result.value is None:
        return ""
    suffix = re.search(r'"\s*([^"\s]+)"$', result.number_format or "")  # a format such as 0.0" dB"
    if suffix and result.data_type == "n" and suffix[1].lower() in set(CELL_UNITS) - {"%"}:
        return f"{result.value} {suffix[1]}"
    return " ".join(str(result.value).split())
