"""Whether numba is compiling, as it does for some tens of seconds on the very first start."""

from numba.core import event


class _Compilations(event.Listener):
    depth = 0

    def on_start(self, _: object) -> None:
        self.depth += 1

    def on_end(self, _: object) -> None:
        self.depth -= 1


_compilations = _Compilations()
event.register("numba:compile", _compilations)


def is_compiling() -> bool:
    return _compilations.depth > 0
