"""The ways from a view to a file: the export dialog, and each pane's right-click menu."""

from collections.abc import Callable
from functools import partial

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QCursor
from PyQt6.QtWidgets import QMenu, QWidget

from cwcore import CwError
from cwviewer.figures.export import export
from cwviewer.figures.naming import Naming
from cwviewer.figures.spec import WIDTHS, FigureSpec, Options
from cwviewer.files.file_names import safe_stem
from cwviewer.files.tables import write_rows
from cwviewer.gui.collection.state import CollectionState
from cwviewer.gui.export.catalogue import Content, FigureChoice, figure_choices
from cwviewer.gui.export.dialog import ExportDialog
from cwviewer.gui.export.form import ExportForm, export_preferences
from cwviewer.gui.state.session import Session
from cwviewer.gui.state.undoable import undoable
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
        form = ExportForm(session.project.table, self._units())
        dialog = ExportDialog(
            self._window, lambda: ({"pane": pane} if pane else {}) | self._choices(), wanted, form
        )
        for signal in (session.caught_up, self._collection.changed):
            signal.connect(dialog.refresh)

        def closed() -> None:
            for signal in (session.caught_up, self._collection.changed):
                signal.disconnect(dialog.refresh)
            if dialog.picked and not kind:
                export_preferences().setValue(f"kind/{usual}", dialog.picked)
            if (units := form.units.text().strip()) != self._units():
                with undoable(session, "Set the unit of length"):
                    session.project.options.units = units

        dialog.finished.connect(closed)
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        dialog.open()

    def pane_menu(self, spec: FigureSpec, stem: str) -> None:
        pane = FigureChoice("This panel alone", stem, lambda *_: spec)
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
        view, project = self._session.current, self._session.project
        names = view.pair.names if view and set(view.pair.names) <= set(project.names) else ()
        files = [project.specimen(name).path for name in names]
        return figure_choices(view, self._collection.view(), files)

    def _units(self) -> str:
        return self._session.project.options.units

    def _menu(self, choice: FigureChoice, width: float, more: Callable[[], None]) -> QMenu:
        menu = QMenu(self._window)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        menu.addAction("Save as PNG…", lambda: self._save_png(choice, width))
        menu.addAction("Export as a figure…", lambda: more())
        return menu

    def _save_png(self, choice: FigureChoice, width: float) -> None:
        naming = Naming.of(self._session.project.table)
        spec = choice.make(Content(self._session.look.numbers, None, naming, self._units()))
        if path := choose_target(
            self._window, "Save as PNG", safe_stem(choice.stem), {"PNG": (".png",)}
        ):
            with waiting(self._window) as progress:
                export(spec, path, Options(width=width, dpi=400), progress=progress)
                self._session.said.emit(f"Saved {path}.")
