"""Compiling the kernels, which numba does on their first use after installing.

numba compiles one kernel at a time in a process, and keeps the results on disk. So a second
process can compile the kernels of a comparison while the first compiles those of preparing.

`python -m cwviewer.study.compiling` compiles all that a pair of crowns needs. Installers run it.
"""

import subprocess
import threading
from contextlib import suppress

import numpy as np
from numba.core import event

from cwcore import compare, dense_map, prepare
from cwcore.comparison import available_cores
from cwcore.transport.cost import cost_matrix
from cwcore.transport.solution import solve_one_to_one

_HELPER = """
import signal, sys
signal.signal(signal.SIGINT, signal.SIG_IGN)
sys.path[:] = sys.argv[1:]
from cwviewer.study.compiling import compile_comparing
compile_comparing()
"""


class _Compilations(event.Listener):
    """Counts the compilations in progress, and starts the second process at the first if asked."""

    depth = 0
    wants_help = False
    helper: threading.Thread | None = None

    def on_start(self, _: object) -> None:
        self.depth += 1
        if self.wants_help and self.helper is None:
            self.helper = threading.Thread(target=_run_helper, daemon=True)
            self.helper.start()

    def on_end(self, _: object) -> None:
        self.depth -= 1


_compilations = _Compilations()
event.register("numba:compile", _compilations)


def is_compiling() -> bool:
    return _compilations.depth > 0


def compile_side_by_side() -> None:
    """Have a second process share the work, if this one turns out to have kernels to compile."""
    _compilations.wants_help = available_cores() > 1


def compile_comparing() -> None:
    """Compile the larger kernels of a comparison, by using them on a few random numbers."""
    a, b = np.random.default_rng(0).random((2, 8, 8, 4))
    cost_matrix(a, b)
    solve_one_to_one(a, b)


def compile_everything() -> None:
    """Compile all that the sample pair of crowns needs, from its files to its dense map."""
    from cwviewer.files.meshes import read_mesh
    from cwviewer.study.samples import first_pair

    compile_side_by_side()
    dense_map(compare(*(prepare(*read_mesh(path)) for path in first_pair())))
    if _compilations.helper:
        _compilations.helper.join()


def _run_helper() -> None:
    """If it fails, nothing is lost: this process compiles whatever it does not find."""
    from cwviewer.study.batch.process import python_command

    with suppress(OSError):
        subprocess.run(
            python_command(_HELPER),
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            check=False,
        )


if __name__ == "__main__":
    compile_everything()
