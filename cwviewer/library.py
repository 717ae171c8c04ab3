"""The library's conveniences for files and plots."""

from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cwcore import Comparison, CwError, Prepared, Settings, SettingsError, prepare
from cwcore.mesh.crop import Crop
from cwcore.mesh.repair.pieces import USUAL, Keep

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from cwviewer.study.study import Study


def load(
    path: Path | str,
    settings: Settings | None = None,
    *,
    crop: Crop | None = None,
    keep: Keep = USUAL,
) -> Prepared:
    """Read a mesh file and `prepare` it. Raises a CwError that names the file if it cannot be."""
    from cwviewer.files.meshes import read_mesh
    from cwviewer.study.specimen import Specimen
    from cwviewer.study.surface_store import naming

    with naming(Specimen.from_path(path)):
        return prepare(*read_mesh(path), settings, crop=crop, keep=keep)


def plot(
    comparison: Comparison, kind: str = "pair", *, names: tuple[str, str] = ("A", "B")
) -> "Figure":
    """Return a matplotlib figure of a comparison, of a `kind` that `cwviewer figure` knows."""
    from cwviewer.figures.layout import compose
    from cwviewer.figures.pair.kinds import PAIR_KINDS
    from cwviewer.figures.pair.view import PairView
    from cwviewer.figures.spec import Options
    from cwviewer.figures.style import LIGHT, styled
    from cwviewer.study.pairs.pair import Pair

    if kind not in PAIR_KINDS:
        raise SettingsError(f"kind must be one of {', '.join(PAIR_KINDS)}, not {kind!r}.")
    pair = Pair(names, (comparison.a, comparison.b), comparison)
    view = PairView.of(pair.with_dense_map() if PAIR_KINDS[kind].needs > 2 else pair)
    options = Options(dpi=200)
    with styled(LIGHT, options.font_size):
        figure = compose(PAIR_KINDS[kind].make(view), options)
        figure.draw_without_rendering()
    return figure


def save_figure(
    study: "Study", kind: str, path: Path | str, *, keep_as: str | None = None, **choices: Any
) -> list[Path]:
    """Write a figure of a `kind` that `cwviewer figure` knows, and return its files.

    `choices` are `specimens`, `view_names`, `one_side`, `one_scale`, `label`, `numbers`, `distance`
    and `extras`, and those of how it is printed, such as `width`, `dpi` and `scale_bar`.
    With `keep_as`, the project keeps the figure under that name.
    """
    from cwviewer.figures.catalogue import PAIR_KINDS
    from cwviewer.figures.export import export
    from cwviewer.figures.kept.collections import stored_views
    from cwviewer.figures.kept.drawing import Maker
    from cwviewer.figures.kept.recipe import Recipe, keep
    from cwviewer.figures.spec import Options

    project, path = study.project, Path(path)
    printing = {f.name: choices.pop(f.name) for f in fields(Options) if f.name in choices}
    usual = {
        "specimens": study.names[:2] * (kind in PAIR_KINDS),
        "units": printing.get("units", ""),
    }
    lists = {name: list(value) for name, value in choices.items() if isinstance(value, tuple)}
    given: dict[str, Any] = usual | {"views": stored_views(project.views)} | choices | lists
    recipe = Recipe(kind, ending=path.suffix.lower(), **given).printed(Options(**printing))
    study.poses()
    written = export(
        Maker(study).figure(recipe), path, recipe.options(project), given.get("extras", ())
    )
    if keep_as:
        keep(project, keep_as, recipe)
    return written


def save_kept_figures(study: "Study", folder: Path | str) -> list[Path]:
    """Draw again all the figures that the project keeps, and return their files.

    Raises CwError, once the others are written, if one of them cannot be drawn.
    """
    from cwviewer.figures.kept.drawing import Maker, save_kept

    written, failures = save_kept(Maker(study).kept(), study.project, Path(folder))
    if failures:
        raise CwError(" ".join(failures))
    return written


def sample_paths() -> tuple[Path, Path]:
    """Return the files of two synthetic molars that come with cwviewer, a left and a right."""
    from cwviewer.study.samples import first_pair

    a, b = first_pair()
    return a, b
