"""The ways from a view to a file: the export dialog, and each pane's right-click menu."""

from collections.abc import Callable
from functools import partial

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QCursor
from PyQt6.QtWidgets import QMenu, QWidget

from cwcore import CwError
from cwviewer.figures.export import export, file_name
from cwviewer.figures.spec import WIDTHS, FigureSpec, Options
from cwviewer.files.tables import write_rows
from cwviewer.gui.collection.state import CollectionState
from cwviewer.gui.export.catalogue import FigureChoice, figure_choices
from cwviewer.gui.export.dialog import ExportDialog
from cwviewer.gui.state.session import Session
from cwviewer.gui.widgets.asking import choose_target
from cwviewer.gui.widgets.waiting import waiting
from cwviewer.study.pair_report import correspondence_table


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
        choices = ({"pane": pane} if pane else {}) | self._choices()
        if not choices:
            raise CwError("There is nothing to draw yet. Open a mesh first.")
        dialog = ExportDialog(
            self._window, choices, kind or self._usual_kind(), self._session.look.numbers
        )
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
        if (view := self._session.view) is None:
            raise CwError("This needs two meshes that have been compared.")
        rows, stem = correspondence_table(view.pair), file_name("_".join(view.pair.names))
        if path := choose_target(
            self._window, "Save the correspondences", stem, {"CSV": (".csv",)}
        ):
            write_rows(path, rows)
            self._session.said.emit(f"Saved {path}.")

    def _choices(self) -> dict[str, FigureChoice]:
        return figure_choices(self._session.view, self._collection.view())

    def _menu(self, choice: FigureChoice, width: float, more: Callable[[], None]) -> QMenu:
        menu = QMenu(self._window)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        menu.addAction("Save as PNG…", lambda: self._save_png(choice, width))
        menu.addAction("Export as a figure…", lambda: more())
        return menu

    def _save_png(self, choice: FigureChoice, width: float) -> None:
        spec = choice.make(self._session.look.numbers, None)
        if path := choose_target(
            self._window, "Save as PNG", file_name(choice.stem), {"PNG": (".png",)}
        ):
            with waiting(self._window) as progress:
                export(spec, path, Options(width=width, dpi=400), progress=progress)
                self._session.said.emit(f"Saved {path}.")
