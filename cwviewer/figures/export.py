"""Saving a figure with its tables, meshes and methods text."""

import io
from collections.abc import Callable, Collection
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Literal

from matplotlib.figure import Figure
from PIL import Image

from cwcore.progress import Progress, portion, silent
from cwviewer.figures.layout import compose
from cwviewer.figures.spec import FigureSpec, Options
from cwviewer.figures.style import LIGHT, styled
from cwviewer.files.atomic import replacing
from cwviewer.files.errors import FileError
from cwviewer.files.file_names import safe_stem
from cwviewer.files.meshes import mesh_space, write_ply
from cwviewer.files.tables import write_rows
from cwviewer.files.text import write_text

Extra = Literal["numbers", "meshes", "methods"]
STILL_FORMATS = {"PNG": (".png",), "TIFF": (".tif", ".tiff"), "PDF": (".pdf",), "SVG": (".svg",)}
MOVING_FORMATS = {"GIF": (".gif",)}

_FRAME_MILLISECONDS = 60


def formats(spec: FigureSpec) -> dict[str, tuple[str, ...]]:
    return dict(MOVING_FORMATS if spec.frames else STILL_FORMATS)


def export(
    spec: FigureSpec,
    path: Path,
    options: Options | None = None,
    extras: Collection[Extra] = (),
    progress: Progress = silent,
) -> list[Path]:
    """Write the figure and its extras, and return their paths.

    Files that were there are replaced only once every new one is complete.
    """
    known = {ending: name for name, endings in formats(spec).items() for ending in endings}
    if path.suffix.lower() not in known:
        remedy = f"End its name in {' or '.join(known)}."
        raise FileError(path, "this figure cannot be saved in a file of that kind", remedy)
    kind = known[path.suffix.lower()]
    writers: dict[Path, Callable[[Path], None]] = {
        path: partial(_write_figure, spec, options or Options(), kind, progress),
        **companions(spec, path, extras),
    }
    with ExitStack() as stack:
        for target, write in writers.items():
            scratch = stack.enter_context(replacing(target))
            try:
                write(scratch)
            except FileError as error:
                if error.path.name != scratch.name:  # It is about a mesh that the figure needs.
                    raise
                raise type(error)(target, error.cause, error.remedy) from error
    return list(writers)


def companions(
    spec: FigureSpec, path: Path, extras: Collection[Extra]
) -> dict[Path, Callable[[Path], None]]:
    """Return the files that `extras` put beside a figure, each with its writer."""

    def beside(label: str, ending: str) -> Path:
        return path.with_name(f"{path.stem}_{safe_stem(label)}{ending}")

    writers: dict[Path, Callable[[Path], None]] = {}
    for label, rows in spec.tables().items() if "numbers" in extras else ():
        writers[beside(label, ".csv")] = partial(write_rows, rows=rows)
    for label, (points, faces, colours) in spec.meshes().items() if "meshes" in extras else ():
        space = mesh_space(spec.mesh_files.get(label))
        write = partial(write_ply, vertices=points, faces=faces, colours=colours, space=space)
        writers[beside(label, ".ply")] = write
    if "methods" in extras and spec.methods:
        writers[beside("methods", ".txt")] = partial(write_text, text=spec.methods)
    return writers


def to_image(spec: FigureSpec, options: Options, progress: Progress = silent) -> Image.Image:
    with styled(LIGHT, options.font_size):
        figure, buffer = compose(spec, options, portion(progress, 0, 0.7)), io.BytesIO()
        progress("Putting the figure together", 0.7)
        _save(figure, buffer, "rgba", options)
    size = int(figure.bbox.width), int(figure.bbox.height)
    image = Image.frombytes("RGBA", size, buffer.getvalue())
    return image if options.transparent else image.convert("RGB")


def _write_figure(
    spec: FigureSpec, options: Options, kind: str, progress: Progress, path: Path
) -> None:
    if kind == "GIF":
        _write_animation(spec, options, progress, path)
    elif kind in ("PDF", "SVG"):
        with styled(LIGHT, options.font_size):
            figure = compose(spec, options, portion(progress, 0, 0.7))
            progress("Saving", 0.7)
            _save(figure, path, kind.lower(), options)
    else:
        image = to_image(spec, options, portion(progress, 0, 0.8))
        progress("Saving", 0.8)
        packing = {"compression": "tiff_lzw"} if kind == "TIFF" else {"compress_level": 3}
        image.save(path, kind, dpi=(options.dpi, options.dpi), **packing)
    progress("Saving", 1)


def _save(figure: Figure, target: Path | io.BytesIO, kind: str, options: Options) -> None:
    figure.savefig(target, format=kind, dpi=options.dpi, transparent=options.transparent)


def _write_animation(spec: FigureSpec, options: Options, progress: Progress, path: Path) -> None:
    # GIF has no partial transparency, so the frames are always on white.
    opaque, frames = replace(options, transparent=False), []
    made: dict[object, Image.Image] = {}
    for k, frame in enumerate(spec.frames):
        progress(f"Drawing frame {k + 1} of {len(spec.frames)}", k / len(spec.frames))
        if frame not in made:
            made[frame] = to_image(frame(), opaque).quantize(256, Image.Quantize.MAXCOVERAGE)
        frames.append(made[frame])
    first, *rest = frames
    first.save(path, "GIF", save_all=True, append_images=rest, duration=_FRAME_MILLISECONDS, loop=0)
