"""All that decides a figure, as values that a project file can hold."""

from dataclasses import asdict, dataclass, field, fields, replace
from typing import Any

from cwcore import CwError
from cwviewer.figures.spec import Options
from cwviewer.files.notes import listing
from cwviewer.study.project.options import Stored
from cwviewer.study.project.project import Project

COMPOSED = "composed"
"""The kind of a figure that is put together from `parts`."""


@dataclass
class Recipe(Stored):
    """A kind of figure, with its specimens and the choices of what it shows and how it is printed.

    specimens
        A and B; or the rows of a plate; or the specimen whose neighbours or place is shown.
    label, units, limits, numbers, one_scale, caption
        The column to label by; a unit of length other than the project's; the locked range of the
        colours; whether markers are numbered; whether all is at one scale; and the user's caption.
    distance
        That of a collection's figure, or the one whose plan a pair shows.
    look, view, cameras, transfer
        Of a pair: fields of its `Look`; the named view that it is seen in; its four cameras; and
        the side onto which landmarks are carried.
    rank, points, turn, radius
        What is selected on a pair: a row of its plan, or a point on each in its file's coordinates.
        The turn is in radians from the way that they are shown, if it is not the best.
    views, view_names, one_side
        Of a collection: fields of the project's `Views`; and a plate's views and mirroring.
    parts, panels, starts_row
        The recipes that a composed figure is made of. Of each, the panels that are taken, by the
        places of their letters, or none for all; and whether they begin a row.
    printing, ending, extras
        Fields of its `Options`, the ending of its file, and what is saved beside it.
    """

    kind: str = ""
    specimens: list[str] = field(default_factory=list)
    label: str = ""
    units: str = ""
    limits: list[float] = field(default_factory=list)
    numbers: bool = False
    one_scale: bool = False
    caption: str = ""
    distance: str = ""
    look: dict[str, Any] = field(default_factory=dict)
    view: str = ""
    cameras: list[list[float]] = field(default_factory=list)
    transfer: int | None = None
    rank: int | None = None
    points: list[list[float]] = field(default_factory=list)
    turn: float | None = None
    radius: float | None = None
    views: dict[str, Any] = field(default_factory=dict)
    view_names: list[str] = field(default_factory=list)
    one_side: bool = False
    parts: list[dict[str, Any]] = field(default_factory=list)
    panels: list[int] = field(default_factory=list)
    starts_row: bool = True
    printing: dict[str, Any] = field(default_factory=dict)
    ending: str = ".png"
    extras: list[str] = field(default_factory=list)

    def stored(self) -> dict[str, Any]:
        """Return the fields that differ from the usual, as JSON."""
        usual = asdict(Recipe())
        return {name: value for name, value in asdict(self).items() if value != usual[name]}

    @property
    def range(self) -> tuple[float, float] | None:
        return (self.limits[0], self.limits[1]) if len(self.limits) == 2 else None

    def options(self, project: Project) -> Options:
        """Return how it is printed. A value of the wrong type is passed over."""
        usual = Options(units=self.units or project.options.units or Options().units)
        given = {f.name: self.printing.get(f.name) for f in fields(Options) if f.name != "units"}
        sound: dict[str, Any] = {
            name: value
            for name, value in given.items()
            if isinstance(value, int | float)
            and isinstance(value, bool) == isinstance(getattr(usual, name), bool)
        }
        return replace(usual, **sound)

    def printed(self, options: Options) -> "Recipe":
        """Return the recipe with these options, but for the unit of length."""
        usual = asdict(Options(units=options.units))
        return replace(self, printing={k: v for k, v in asdict(options).items() if v != usual[k]})

    def as_part(self, panels: list[int], starts_row: bool = True) -> dict[str, Any]:
        """Return some of the figure's panels, or all, as one of a composed figure's `parts`."""
        own = replace(self, printing={}, ending=Recipe.ending, extras=[])
        return replace(own, panels=panels, starts_row=starts_row).stored()


def kept_recipes(project: Project) -> dict[str, Recipe]:
    """Return the figures that a project keeps, by name."""
    stored = project.options.figures.items()
    return {name: Recipe.of(each) for name, each in stored if isinstance(each, dict)}


def kept_recipe(project: Project, name: str) -> Recipe:
    if name not in (kept := kept_recipes(project)):
        remedy = (
            f"It has {listing(list(kept), 12)}." if kept else "Keep one from the export dialog."
        )
        raise CwError(f"The project has no figure “{name}”. {remedy}")
    return kept[name]


def keep(project: Project, name: str, recipe: Recipe | None) -> None:
    """Keep a figure in the project, in place of any of that name. None forgets it."""
    figures = project.options.figures | {name: recipe and recipe.stored()}
    project.options.figures = {key: value for key, value in figures.items() if value is not None}
