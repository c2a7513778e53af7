"""A program that reads a version 7.3 MAT-file from stdin and writes an .npz file to stdout.

Its argument is the most bytes that the arrays may take. It imports nothing from nfdash, so that it
starts quickly. It never follows links or storage outside the file.
"""

import io
import math
import sys
from contextlib import suppress
from typing import Any

import h5py
import numpy as np

_TOO_LARGE = 3  # the exit status
_MAX_VARIABLES = 200
_MAX_TEXT_LENGTH = 500  # characters in a row, and rows
_MAX_MEMORY, _MAX_CPU_S = 400 * 1024 * 1024, 5
_OWN_FILTERS = {h5py.h5z.FILTER_DEFLATE, h5py.h5z.FILTER_SHUFFLE, h5py.h5z.FILTER_FLETCHER32}


def _limit_this_process() -> None:
    with suppress(ImportError, ValueError, OSError):  # Windows has only the caller's time limit
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_CPU, (_MAX_CPU_S, _MAX_CPU_S))
        resource.setrlimit(resource.RLIMIT_DATA, (_MAX_MEMORY, _MAX_MEMORY))


def _is_numeric(item: Any) -> bool:
    parts = [item.dtype[name] for name in item.dtype.names or ()] or [item.dtype]
    settings = item.id.get_create_plist()
    return (
        item.dtype.names in (None, ("real", "imag"))
        and all(part.kind in "biufc" for part in parts)
        and item.shape is not None
        and not (item.external or item.is_virtual)
        and all(settings.get_filter(n)[0] in _OWN_FILTERS for n in range(settings.get_nfilters()))
        and not {"MATLAB_empty", "MATLAB_object_decode"}.intersection(item.attrs)
        and "MATLAB_sparse" not in item.parent.attrs
    )


def _arrays(file: Any, bytes_left: int) -> dict[str, Any]:
    """Return the arrays by their dotted names, each of which starts with a dot.

    A variable that holds neither numbers nor text becomes an empty array.
    """
    names: list[str] = []
    file.visit(names.append)  # hard links only
    arrays = {}
    for name in [name for name in names if not name.startswith("#")][:_MAX_VARIABLES]:
        item, array = file[name], np.empty(0)
        if not isinstance(item, h5py.Dataset):
            continue
        if _is_numeric(item):
            bytes_left -= (
                max(math.prod(item.shape), math.prod(item.chunks or ())) * item.dtype.itemsize
            )
            if bytes_left < 0:
                sys.exit(_TOO_LARGE)
            raw: Any = np.asarray(item[()]).T  # MATLAB stores by columns
            array = raw["real"] + 1j * raw["imag"] if raw.dtype.names else raw
            if item.attrs.get("MATLAB_class") in (b"char", "char"):
                rows = np.atleast_2d(array)[:_MAX_TEXT_LENGTH, :_MAX_TEXT_LENGTH].astype("<u2")
                lines = (row.tobytes().decode("utf-16-le", errors="replace") for row in rows)
                array = np.array([line.rstrip() for line in lines])
        arrays["." + name.replace("/", ".")] = array
    return arrays


def main() -> None:
    _limit_this_process()
    output = io.BytesIO()
    with h5py.File(io.BytesIO(sys.stdin.buffer.read()), "r") as file:
        np.savez(output, allow_pickle=False, **_arrays(file, int(sys.argv[1])))
    sys.stdout.buffer.write(output.getvalue())


if __name__ == "__main__":
    main()
