"""Get a process ready for the numerics."""

import importlib

from threadpoolctl import threadpool_limits


def prepare() -> None:
    """Load the parts of SciPy that every view needs, and hold BLAS to one thread.

    The matrices are small, a server's workers already use the cores, and one thread makes results
    repeat exactly. SciPy brings a BLAS of its own, so the limit has to come after it.
    """
    for part in ("fft", "linalg", "optimize", "special"):
        importlib.import_module(f"scipy.{part}")
    threadpool_limits(1)
