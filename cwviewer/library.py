"""The library's conveniences for files and plots."""

from pathlib import Path
from typing import TYPE_CHECKING

from cwcore import Comparison, Prepared, Settings, SettingsError, prepare
from cwcore.mesh.crop import Crop

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def load(
    path: Path | str, settings: Settings | None = None, *, crop: Crop | None = None
) -> Prepared:
    """Read a mesh file and `prepare` it. Raises a CwError that names the file if it cannot be."""
    from cwviewer.files.meshes import read_mesh
    from cwviewer.study.specimen import Specimen
    from cwviewer.study.surface_store import naming

    with naming(Specimen.from_path(path)):
        return prepare(*read_mesh(path), settings, crop=crop)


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


def sample_paths() -> tuple[Path, Path]:
    """Return the files of two synthetic molars that come with cwviewer, a left and a right."""
    from cwviewer.study.samples import first_pair

    a, b = first_pair()
    return a, b
