"""Prepare a thread for the numerics, by limiting the threads that BLAS uses."""

import functools
import importlib
import threading

from threadpoolctl import ThreadpoolController

_this_thread = threading.local()


def prepare() -> None:
    """Load the parts of SciPy that every view needs, and hold BLAS to one thread.

    The matrices are small, a server's workers already use the cores, and one thread makes results
    repeat exactly. Under MKL and OpenMP a limit holds only in the thread that set it, so every
    thread that computes must call this. A second call costs nothing.
    """
    if not getattr(_this_thread, "prepared", False):
        _libraries().limit(limits=1)
        _this_thread.prepared = True


@functools.cache
def _libraries() -> ThreadpoolController:
    """Return the controller of the loaded BLAS libraries, after loading SciPy's own."""
    for part in ("fft", "linalg", "optimize", "special"):
        importlib.import_module(f"scipy.{part}")
    return ThreadpoolController()
