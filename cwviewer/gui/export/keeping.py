"""The window's changes to the figures that a project keeps, and the drawing of them all."""

from dataclasses import replace
from itertools import count
from typing import Any

from PyQt6.QtWidgets import QInputDialog, QWidget

from cwcore import CwError
from cwviewer.figures.kept.drawing import Made, Maker, kept_paths, save_kept
from cwviewer.figures.kept.recipe import COMPOSED, Recipe, keep, kept_recipes
from cwviewer.figures.methods import counted
from cwviewer.gui.state.session import Session
from cwviewer.gui.state.undoable import undoable
from cwviewer.gui.widgets.asking import ask, choose_folder, may_replace, warn
from cwviewer.gui.widgets.waiting import waiting


class Keeping:
    """Makes each change one undoable step. Its questions are put over `parent`."""

    def __init__(self, parent: QWidget, session: Session) -> None:
        self._parent, self._session = parent, session

    @property
    def recipes(self) -> dict[str, Recipe]:
        return kept_recipes(self._session.project)

    def keep(self, recipe: Recipe, old_name: str = "") -> str | None:
        """Keep a figure under a name that is asked for, and return that name."""
        question = "Name of the figure, and of its file:"
        name, given = QInputDialog.getText(
            self._parent, "Keep", question, text=old_name or self._new_name()
        )
        if not (given and (name := name.strip())):
            return None
        taken = name != old_name and name in self.recipes
        if taken and not ask(self._parent, f"Replace the kept figure “{name}”?", "Replace"):
            return None
        self._set("keep figure", name, recipe)
        return name

    def forget(self, name: str) -> None:
        self._set("forget figure", name, None)

    def add_part(self, name: str | None, whole: Recipe, panels: list[int]) -> str:
        """Add panels of a figure, or all of it, to a composed one or a new one. Return its name."""
        new = Recipe(COMPOSED, printing=whole.printing, ending=whole.ending, extras=whole.extras)
        name = name or self._new_name()
        target = self.recipes.get(name, new)
        # Single panels go side by side, and whole figures one under another.
        beside = len(panels) == 1 and bool(target.parts) and bool(target.parts[-1].get("panels"))
        part = replace(whole, units="").as_part(panels or whole.panels, not beside)
        self._set("compose figure", name, replace(target, parts=[*target.parts, part]))
        return name

    def set_parts(self, name: str, parts: list[dict[str, Any]]) -> None:
        self._set("arrange figure", name, replace(self.recipes[name], parts=parts))

    def draw_all(self) -> None:
        """Work out every kept figure as the project now is, and save them in a folder."""
        session, parent = self._session, self._parent
        if not self.recipes:
            raise CwError(
                "No figure is kept yet. Choose one under Export > Figure, and press Keep."
            )
        if not (folder := choose_folder(parent, "Draw all kept figures into")):
            return

        def save(made: Made) -> None:
            if may_replace(parent, list(kept_paths(made, folder).values())):
                with waiting(parent) as progress:
                    failures = save_kept(made, session.project, folder, progress)[1]
                    session.said.emit(
                        f"Drew {counted(len(made) - len(failures), 'figure')} in {folder}."
                    )
                    if failures:
                        warn(parent, "\n\n".join(failures))

        maker = Maker(session.study)
        session.jobs.run("kept figures", lambda progress: maker.kept((), progress), save)

    def _new_name(self) -> str:
        return next(name for k in count(1) if (name := f"Figure {k}") not in self.recipes)

    def _set(self, text: str, name: str, recipe: Recipe | None) -> None:
        with undoable(self._session, text):
            keep(self._session.project, name, recipe and replace(recipe, units=""))
