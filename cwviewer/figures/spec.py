"""What a figure holds, and the choices of how it is printed."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

from matplotlib.figure import FigureBase

from cwcore.arrays import Floats, Ints
from cwcore.errors import SettingsError
from cwviewer.figures.naming import BY_NAME, Naming
from cwviewer.figures.scene import Camera, Scene
from cwviewer.study.pairs.report import Table

WIDTHS = {"one-column": 85.0, "two-column": 180.0, "slide": 300.0}
LIMITS = {"width": (30, 1200), "dpi": (30, 2400), "font_size": (3, 60)}

ColouredMesh = tuple[Floats, Ints, Floats]


@dataclass(frozen=True)
class Options:
    """How a figure is printed. `width` is in mm and `font_size` in points.

    `units` are those of the meshes' files, for the scale bar.
    """

    width: float = WIDTHS["two-column"]
    dpi: int = 300
    font_size: float = 7.0
    transparent: bool = False
    letters: bool = True
    titles: bool = True
    legend: bool = True
    caption: bool = True
    colour_bar: bool = True
    scale_bar: bool = False
    units: str = "mesh units"

    def __post_init__(self) -> None:
        for name, (low, high) in LIMITS.items():
            if not low <= (value := getattr(self, name)) <= high:
                words = name.replace("_", " ")
                raise SettingsError(f"The {words} must be from {low} to {high}, not {value:g}.")


@dataclass(frozen=True, eq=False)
class ScenePanel:
    """A 3D picture, with a `title` above it and a `note` below.

    A labelled marker that the surface hides is drawn as a dashed ring, unless its label is among
    those shown `elsewhere`. Panels whose scenes have equal scales share one colour bar.
    The scene's reach is widened to hold it as the camera turns it, unless it is `framed` already.

    Panels that are `sized_with` the same object are drawn at one true scale, and share one scale
    bar. `bar` says whether a panel has one, or None leaves that to the options.
    """

    scene: Scene
    camera: Camera
    title: str = ""
    share: float = 1.0
    note: str = ""
    elsewhere: frozenset[str] = frozenset()
    framed: bool = False
    sized_with: object = None
    bar: bool | None = None
    lettered: bool = True


@dataclass(frozen=True, eq=False)
class PlotPanel:
    """A plot, which `draw` adds to an empty figure.

    `shape` is its best height as a share of its width, and `lines` its least, in font sizes.
    """

    draw: Callable[[FigureBase], object]
    title: str = ""
    share: float = 1.0
    shape: float = 0.7
    lines: float = 10


@dataclass(frozen=True, eq=False)
class LabelPanel:
    """Lines of text at the head of a row. Such a row is never broken."""

    lines: tuple[str, ...]
    share: float = 1.0
    title: str = ""


Panel = ScenePanel | PlotPanel | LabelPanel

BLANK = PlotPanel(lambda _: None, shape=0, lines=0)
"""An empty place in a row, which gets no letter."""


@dataclass(frozen=True, eq=False)
class FigureSpec:
    """Rows of panels, which divide a row's width by their `share`, and what goes with them.

    `tables` and `meshes` are called only if the export asks for them. An animation has `frames`.
    `span` is the range of the colours that can be locked, if the figure has such colours.
    `naming` says which words of titles, notes and the caption are set in italics.
    `mesh_files` are those in whose coordinates the `meshes` of the same keys are.
    `specimens` are those that it rests on, if not all, and `caveats` what its reader must be told.
    """

    rows: tuple[tuple[Panel, ...], ...]
    caption: str = ""
    methods: str = ""
    tables: Callable[[], Mapping[str, Table]] = dict
    meshes: Callable[[], Mapping[str, ColouredMesh]] = dict
    frames: tuple[Callable[[], "FigureSpec"], ...] = ()
    span: tuple[float, float] | None = None
    naming: Naming = BY_NAME
    mesh_files: Mapping[str, Path] = field(default_factory=dict)
    specimens: tuple[str, ...] = ()
    caveats: tuple[str, ...] = ()

    @property
    def panels(self) -> list[Panel]:
        return [panel for row in self.rows for panel in row if panel is not BLANK]

    @property
    def pictures(self) -> list[ScenePanel]:
        return [panel for panel in self.panels if isinstance(panel, ScenePanel)]

    def with_caveat(self, sentence: str) -> "FigureSpec":
        """Return the figure with a sentence, unless it is "", in its caption and methods text."""
        if not sentence or sentence in self.caveats:
            return self
        text, gap, citation = self.methods.partition("\n\n")
        caption, text = (
            each if sentence in each else f"{each} {sentence}".strip()
            for each in (self.caption, text)
        )
        caveats = *self.caveats, sentence
        return replace(self, caption=caption, methods=text + gap + citation, caveats=caveats)

    def at_one_scale(self) -> "FigureSpec":
        """Return the figure with all pictures that have a true size drawn at one scale."""
        sized = [panel for panel in self.pictures if panel.scene.unit]
        if len(sized) < 2 or (sized[0].sized_with and len({p.sized_with for p in sized}) == 1):
            return self
        group = object()
        new: dict[Panel, Panel] = {p: replace(p, sized_with=group) for p in sized}
        rows = tuple(tuple(new.get(panel, panel) for panel in row) for row in self.rows)
        return replace(self, rows=rows, caption=f"{self.caption} All are at one scale.".strip())
