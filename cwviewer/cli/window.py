"""`cwviewer [A B | FOLDER | PROJECT]`: the window, or a picture where there is no display."""

import os
import sys
import traceback
from argparse import ArgumentParser, Namespace
from functools import partial
from pathlib import Path

from cwcore.errors import CwError
from cwviewer.cli.alert import alert
from cwviewer.cli.options import add_settings, settings_from


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("paths", nargs="*", type=Path)
    add_settings(parser)
    parser.set_defaults(run=run)


def run(arguments: Namespace) -> int:
    settings_from(arguments)  # A bad value is refused before anything opens.
    if not _has_display():
        return _draw_instead(arguments)
    from cwviewer.files.log import log_path, logging_errors

    has_console = sys.stderr is not None
    with logging_errors():
        try:
            from cwviewer.gui.application import run_window

            return run_window(arguments.paths, partial(settings_from, arguments))
        except CwError as error:
            text, status = str(error), 2
        except Exception as error:  # Above all, a library that this computer cannot load.
            traceback.print_exc()
            cause = f"{type(error).__name__}: {error}"
            text, status = f"cwviewer could not start ({cause}). Please send {log_path()}.", 1
        print(text, file=sys.stderr)
    if not has_console:
        alert(text)
    return status


def _has_display() -> bool:
    variables = ("DISPLAY", "WAYLAND_DISPLAY")
    return sys.platform in ("win32", "darwin") or any(map(os.environ.get, variables))


def _draw_instead(arguments: Namespace) -> int:
    from cwviewer.cli.compare import compare_files, summary
    from cwviewer.figures.export import export
    from cwviewer.figures.pair.kinds import PAIR_KINDS
    from cwviewer.figures.pair.view import PairView
    from cwviewer.study.samples import first_pair

    paths = arguments.paths or first_pair()
    if len(paths) != 2:
        listed = ", ".join(map(str, paths))
        raise CwError(
            f"There is no display to open {listed} on. Use a command that needs none: "
            "compare, check, matrix, transfer, crop, atlas or figure. See 'cwviewer --help'."
        )
    pair = compare_files(paths, settings_from(arguments))
    print(summary(pair))
    names = (f"cwviewer-pair{f'-{k}' * (k > 1)}.png" for k in range(1, 10**6))
    picture = next(path for path in map(Path, names) if not path.exists()).resolve()
    export(PAIR_KINDS["pair"].make(PairView.of(pair)), picture)
    print(f"There is no display, so the picture is in {picture}")
    return 0
