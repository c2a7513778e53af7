"""The binary formats: .npy, .npz, .mat and .xlsx. Sizes are checked first; nothing is unpickled."""

import io
import warnings
import zipfile

import numpy as np

from ....core.geometry import Array
from ....model.settings.quantities import quoted
from ..tables.cells import MAX_CELLS, MOST_WEIGHTS, Cell, Row
from ..tables.headings import VALUE_ROLES, meaning
from ..tables.remarks import Remark
from ..tables.table import Contents
from . import matlab, workbook
from .limits import MAX_UNPACKED, SWOLLEN, Refused

_NUMPY, _ZIP, _OLD_EXCEL = b"\x93NUMPY", b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_MOST_MEMBERS = 500
_LONGEST_TEXT = 2000
_LARGEST_ARRAY = 4 * MOST_WEIGHTS


def recognises(data: bytes) -> bool:
    return matlab.recognises(data) or data.startswith((_NUMPY, _ZIP, _OLD_EXCEL))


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
    if matlab.recognises(data):
        return _variables(matlab.read(data))
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = archive.infolist()
        if sum(m.file_size for m in members) > MAX_UNPACKED or len(members) > _MOST_MEMBERS:
            raise Refused(SWOLLEN)
        if any(m.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for m in members):
            raise Refused("it uses a compression that xlsx and .npz files do not")
        if "xl/workbook.xml" in archive.namelist():
            return workbook.read(data, archive.read("xl/workbook.xml"))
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
        raise Refused(SWOLLEN)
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
            and len(array) <= MOST_WEIGHTS
        ):
            kept.add(name)
            room -= array.size
        elif not kept.intersection(named):
            problem = f"its array {quoted(name)} has shape {array.shape}".replace(" ''", "")
            raise Refused(f"{problem}; give a vector or matrix of 4 to {MOST_WEIGHTS} values")
    parts = {name: _rows(array) for name, array in numeric.items() if name in kept}
    skipped = tuple(name for name in arrays if name not in kept)
    remarks = (Remark(_text(arrays[name]), name) for name in skipped)
    return Contents(parts, skipped=skipped, remarks=tuple(r for r in remarks if r.text))


def _text(array: Array) -> str:
    """What a text or a single number says. A text that every record repeats is given once."""
    if array.dtype.kind not in "US" and array.size != 1:
        return ""
    items = dict.fromkeys(array.ravel()[:MOST_WEIGHTS].tolist())
    texts = (item.decode("latin-1") if isinstance(item, bytes) else str(item) for item in items)
    return "; ".join(texts)[:_LONGEST_TEXT]


def _rows(array: Array) -> list[Row]:
    lines = (array + 0.0).reshape(len(array), -1).astype(np.result_type(array, float)).tolist()
    return [
        Row(number, tuple(Cell(str(value), value) for value in line))
        for number, line in enumerate(lines, 1)
    ]
