"""The ways from a view to a file: the export dialog, and each pane's right-click menu."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QCursor
from PyQt6.QtWidgets import QMenu, QWidget

from cwcore import CwError
from cwviewer.figures.export import export
from cwviewer.figures.kept.drawing import finished
from cwviewer.figures.spec import WIDTHS
from cwviewer.files.file_names import safe_stem
from cwviewer.files.tables import write_rows
from cwviewer.gui.collection.state import CollectionState
from cwviewer.gui.export.catalogue import FigureChoice, figure_choices
from cwviewer.gui.export.dialog import ExportDialog
from cwviewer.gui.export.form import export_preferences
from cwviewer.gui.export.keeping import Keeping
from cwviewer.gui.state.session import Session
from cwviewer.gui.widgets.asking import choose_target
from cwviewer.gui.widgets.waiting import waiting
from cwviewer.study.pairs.report import correspondence_table


class FigureActions:
    """`usual_kind` gives the kind of figure that is most like what is on screen."""

    def __init__(
        self,
        window: QWidget,
        session: Session,
        collection: CollectionState,
        usual_kind: Callable[[], str],
    ) -> None:
        self._window, self._session, self._collection = window, session, collection
        self._usual_kind = usual_kind

    def open_dialog(self, kind: str | None = None, pane: FigureChoice | None = None) -> None:
        """Open the dialog at `kind`, or else at what the user last chose from a view like this."""
        session, usual = self._session, self._usual_kind()
        if not session.project.specimens:
            raise CwError("There is nothing to draw yet. Open a mesh first.")
        wanted = [kind] if kind else [str(export_preferences().value(f"kind/{usual}", "")), usual]

        def offer() -> dict[str, FigureChoice]:
            return ({"pane": pane} if pane else {}) | self._choices()

        dialog = ExportDialog(self._window, session, offer, wanted)
        dialog.draw_all.connect(self.draw_kept)
        signals = session.caught_up, session.project_changed, self._collection.changed
        for signal in signals:
            signal.connect(dialog.refresh)

        def closed() -> None:
            for signal in signals:
                signal.disconnect(dialog.refresh)
            if dialog.picked and not kind:
                export_preferences().setValue(f"kind/{usual}", dialog.picked)

        dialog.finished.connect(closed)
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        dialog.open()

    def draw_kept(self) -> None:
        Keeping(self._window, self._session).draw_all()

    def pane_menu(self, kind: str, panel: int) -> None:
        """Offer to save one panel of a kind of figure of the pair."""
        if not (whole := self._choices().get(kind)):
            return
        recipe = replace(whole.recipe, panels=[panel])
        pane = replace(whole, label="This panel alone", subject="Pair", recipe=recipe)
        menu = self._menu(pane, WIDTHS["one-column"], partial(self.open_dialog, "pane", pane))
        menu.addAction("Reset the views", self._session.reset_cameras)
        menu.popup(QCursor.pos())

    def plot_menu(self, kind: str) -> None:
        if choice := self._choices().get(kind):
            self._menu(choice, WIDTHS["two-column"], partial(self.open_dialog, kind)).popup(
                QCursor.pos()
            )

    def save_correspondences(self) -> None:
        if (view := self._session.current) is None:
            raise CwError("This needs two meshes that have been compared.")
        rows, stem = correspondence_table(view.pair), safe_stem("_".join(view.pair.names))
        if path := choose_target(
            self._window, "Save the correspondences", stem, {"CSV": (".csv",)}
        ):
            write_rows(path, rows)
            self._session.said.emit(f"Saved {path}.")

    def _choices(self) -> dict[str, FigureChoice]:
        session, collection = self._session, self._collection.view()
        picked = session.picked or session.chosen
        return figure_choices(session.project, session.current, collection, picked)

    def _menu(self, choice: FigureChoice, width: float, more: Callable[[], None]) -> QMenu:
        menu = QMenu(self._window)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        menu.addAction("Save as PNG…", lambda: self._save_png(choice, width))
        menu.addAction("Export as a figure…", lambda: more())
        return menu

    def _save_png(self, choice: FigureChoice, width: float) -> None:
        assert choice.make
        recipe = replace(choice.recipe, numbers=self._session.look.numbers)
        spec = finished(choice.make(recipe), recipe)
        options = replace(recipe.options(self._session.project), width=width, dpi=400)
        if path := choose_target(
            self._window, "Save as PNG", safe_stem(choice.stem), {"PNG": (".png",)}
        ):
            with waiting(self._window) as progress:
                export(spec, path, options, progress=progress)
                self._session.said.emit(f"Saved {path}.")
