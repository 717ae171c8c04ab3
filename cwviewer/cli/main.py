"""The `cwviewer` command."""

import io
import sys
from argparse import ArgumentParser
from collections.abc import Sequence
from difflib import get_close_matches
from functools import partial
from importlib import import_module
from pathlib import Path

from cwcore.errors import CwError
from cwviewer import __version__
from cwviewer.cli import window
from cwviewer.cli.options import with_areas_joined
from cwviewer.files.notes import notes_to

COMMANDS = (
    *("compare", "check", "crop", "matrix", "suggest", "transfer"),
    *("atlas", "measure", "regions", "figure", "pack"),
)


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command. Return 0, 2 for bad usage or input, or 3 if a batch left specimens out."""
    words = with_areas_joined(list(sys.argv[1:] if argv is None else argv))
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # A name need not fit the console's encoding.
            stream.reconfigure(errors="backslashreplace")
    parser = ArgumentParser(
        prog="cwviewer",
        description="Compare teeth and bones by the conformal Wasserstein distance, and see why.",
        usage="cwviewer [A B | FOLDER | PROJECT]   open the window\n       cwviewer COMMAND ...",
        epilog="'cwviewer COMMAND --help' describes a command. The window takes the same settings.",
    )
    parser.add_argument("--version", action="version", version=f"cwviewer {__version__}")
    if words and words[0] in (*COMMANDS, "-h", "--help"):
        commands = parser.add_subparsers(title="commands", prog="cwviewer", metavar="COMMAND")
        for name in [words[0]] if words[0] in COMMANDS else COMMANDS:
            import_module(f"cwviewer.cli.{name}").add_parser(commands)
    elif words and (meant := _mistyped(words[0])):
        print(f"There is no command or file {words[0]}. Did you mean {meant}?", file=sys.stderr)
        return 2
    else:
        window.add_arguments(parser)
    try:
        arguments = parser.parse_args(words)
        with notes_to(partial(print, file=sys.stderr)):
            return arguments.run(arguments)
    except SystemExit as stop:
        return stop.code if isinstance(stop.code, int) else 2
    except CwError as error:
        print(error, file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("Stopped.", file=sys.stderr)
        return 130


def _mistyped(word: str) -> str | None:
    likely = get_close_matches(word, COMMANDS, 1, 0.7) if word.isalpha() else []
    return likely[0] if likely and not Path(word).exists() else None
