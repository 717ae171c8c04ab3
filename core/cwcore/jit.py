"""The one way that kernels are compiled.

Kernels are serial and release the GIL; threads supply the parallelism. numba's own
`parallel=True` aborts the process under its fallback threading layer when two threads enter it.

numba notices a change only in a kernel's own file, so a kernel calls only kernels beside it,
unless it is declared with `kernel_calling`.
"""

import inspect
import zlib
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import numba
from platformdirs import user_cache_path

F = TypeVar("F", bound=Callable[..., Any])


def kernel(function: F) -> F:
    """Compile on first use, with IEEE arithmetic."""
    return _compile(function, fastmath=False)


def vector_kernel(function: F) -> F:
    """Compile on first use, letting sums be reordered so that they vectorize. No NaN, no inf."""
    return _compile(function, fastmath=True)


def kernel_calling(*others: Any) -> Callable[[F], F]:
    """Return `vector_kernel` for a kernel that calls those of other files.

    Its compiled code is kept under a checksum of those files, so that a change in them is noticed.
    """
    sources = b"".join(Path(inspect.getfile(other.py_func)).read_bytes() for other in others)
    return partial(_compile, fastmath=True, folder=f"{zlib.crc32(sources):08x}")


def _compile(function: F, fastmath: bool, folder: str = "") -> F:
    # numba fixes a function's cache folder at decoration. The package's own may be read-only.
    chosen = numba.config.CACHE_DIR
    usual = user_cache_path("cwviewer", appauthor=False) / "numba"
    numba.config.CACHE_DIR = str(Path(chosen or usual, folder))
    options = {"nogil": True, "fastmath": fastmath, "error_model": "numpy"}
    options["no_cfunc_wrapper"] = True
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # Nowhere to write: compile in every run.
        return numba.njit(**options)(function)
    finally:
        numba.config.CACHE_DIR = chosen
