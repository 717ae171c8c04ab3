"""The main window, which puts the panels together."""

from collections.abc import Callable
from pathlib import Path

from PyQt6.QtCore import QByteArray, Qt
from PyQt6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QIcon, QKeyEvent
from PyQt6.QtWidgets import QMainWindow, QMenuBar, QSplitter, QStackedWidget, QTabBar

from cwcore import Settings
from cwviewer.gui.collection.exports import CollectionExports
from cwviewer.gui.collection.page import CollectionPage
from cwviewer.gui.collection.state import CollectionState
from cwviewer.gui.documents import Documents
from cwviewer.gui.export.actions import FigureActions
from cwviewer.gui.help import HelpWindow
from cwviewer.gui.menus import add_menus
from cwviewer.gui.next_step import NextStep, Step
from cwviewer.gui.pair.page import PairPage
from cwviewer.gui.specimens.actions import SpecimenActions
from cwviewer.gui.specimens.specimen_list import SpecimenList
from cwviewer.gui.state.saved_views import recall_views, store_views
from cwviewer.gui.state.session import Session
from cwviewer.gui.status import Banner, StatusBar
from cwviewer.gui.welcome import Welcome
from cwviewer.gui.widgets.asking import preferences
from cwviewer.gui.widgets.controls import column, holding
from cwviewer.study.poses.poses import Poses
from cwviewer.study.samples import bundled

_ARROWS = {Qt.Key.Key_Left: -1, Qt.Key.Key_Right: 1, Qt.Key.Key_Up: -1, Qt.Key.Key_Down: 1}


class MainWindow(QMainWindow):
    def __init__(self, settings: Settings) -> None:
        super().__init__()
        self.session = session = Session(self, settings)
        self.collection_state = state = CollectionState(session)
        self.documents, self.specimen_actions = (
            Documents(self, session),
            SpecimenActions(self, session),
        )
        self.exports = CollectionExports(self, session, state)
        self.figures = FigureActions(self, session, state, self._usual_figure)
        self.specimens, self.pair = SpecimenList(session, state), PairPage(session, state)
        self.collection, self.welcome = CollectionPage(session, state), Welcome(self.documents)
        self.next_step = NextStep(session, state, self.documents, self._steps())
        self.banner, self.status = Banner(session), StatusBar(session, state, self.next_step)
        self._help: HelpWindow | None = None

        self.switch, self.pages = QTabBar(), QStackedWidget()
        self.switch.addTab("Pair")
        self.switch.addTab("Collection")
        self.switch.setDrawBase(False)
        self.switch.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        for page in (self.pair, self.collection, self.welcome):
            self.pages.addWidget(page)
        self._sidebar = holding(column(self.switch, self.specimens, spacing=4, margin=6))
        splitter = QSplitter()
        splitter.addWidget(self._sidebar)
        splitter.addWidget(self.pages)
        splitter.setHandleWidth(3)
        splitter.setStretchFactor(1, 1)
        splitter.setSizes([225, 1140])
        self._splitters = splitter, self.pair, self.pair.panes, self.collection.splitter
        whole = column(self.banner, splitter, spacing=0)
        whole.setStretch(1, 1)
        self.setCentralWidget(holding(whole))
        self.setStatusBar(self.status)
        self.setWindowIcon(QIcon(str(bundled("assets") / "icon.svg")))
        self.setAcceptDrops(True)
        bar = QMenuBar()
        self.setMenuBar(bar)
        add_menus(bar, self)
        self._connect()
        self._recall_layout()
        self._refresh()
        self.pair.panes.scenes[0].viewport.setFocus()

    def show_page(self, index: int) -> None:
        """Show the Pair view (0) or the Collection view (1)."""
        self.switch.setCurrentIndex(index)

    def show_help(self) -> None:
        self._help = self._help or HelpWindow(self)
        self._help.show()
        self._help.raise_()

    def keyPressEvent(self, a0: QKeyEvent | None) -> None:
        assert a0
        by = next((by for key, by in _ARROWS.items() if key == a0.key()), 0)
        upright = a0.key() in (Qt.Key.Key_Up, Qt.Key.Key_Down)
        if a0.key() == Qt.Key.Key_Escape:
            self.session.select(None)
        elif Qt.Key.Key_1 <= a0.key() <= Qt.Key.Key_9 and self.pair.isVisible():
            self.pair.panes.views.turn_to(a0.key() - Qt.Key.Key_1)
        elif upright and not self.specimens.rows.hasFocus():
            self.pair.matches.step(by)
        elif by:
            self.specimens.step(by, 0 if a0.modifiers() & Qt.KeyboardModifier.ShiftModifier else 1)
        else:
            super().keyPressEvent(a0)

    def dragEnterEvent(self, a0: QDragEnterEvent | None) -> None:
        if a0 and _dropped(a0):
            a0.acceptProposedAction()

    def dropEvent(self, a0: QDropEvent | None) -> None:
        if a0:
            a0.acceptProposedAction()
            self.documents.open(_dropped(a0))

    def closeEvent(self, a0: QCloseEvent | None) -> None:
        assert a0
        if not self.documents.may_discard():
            a0.ignore()
            return
        kept = preferences()
        kept.setValue("geometry", self.saveGeometry())
        for k, splitter in enumerate(self._splitters):
            kept.setValue(f"splitter{k}", splitter.saveState())
        kept.sync()
        self.session.close()
        self.pair.panes.release()
        self.collection.release()

    def _steps(self) -> dict[Step, Callable[[], object]]:
        def compare_all() -> None:
            self.show_page(1)
            self.collection.start_computing()

        return {
            "open": self.documents.choose_meshes,
            "figure": self.figures.open_dialog,
            "compare": compare_all,
            "check": lambda: self.collection.review.next(),
            "table": self.documents.choose_table,
            "save": self.documents.save,
            "analyse": lambda: self.show_page(1),
        }

    def _connect(self) -> None:
        session, actions = self.session, self.specimen_actions
        for signal in (self.switch.currentChanged, session.project_changed, session.edited):
            signal.connect(self._refresh)
        self.collection_state.changed.connect(self._share_poses)
        session.project_replaced.connect(self._recall_views)
        self.documents.saving.connect(self._store_views)
        self.documents.landmarks_opened.connect(self.pair.show_landmarks)
        self.specimens.crop_wanted.connect(actions.crop)
        self.specimens.crop_others_wanted.connect(actions.crop_others)
        self.specimens.locate_wanted.connect(actions.locate)
        self.specimens.removal_wanted.connect(actions.remove)
        self.pair.scan.crop_wanted.connect(actions.crop)
        self.pair.panes.menu_wanted.connect(self.figures.pane_menu)
        self.collection.menu_wanted.connect(self.figures.plot_menu)
        self.collection.figure_wanted.connect(self.figures.open_dialog)
        self.collection.shown.connect(lambda: self.show_page(1))
        self.collection.pair_wanted.connect(lambda: self.show_page(0))
        self.collection.open_wanted.connect(self.documents.open)
        self.collection.table_wanted.connect(self.documents.choose_table)

    def _refresh(self) -> None:
        project = self.session.project
        self.pages.setCurrentIndex(self.switch.currentIndex() if project.specimens else 2)
        self._sidebar.setVisible(bool(project.specimens))
        name = project.path.stem.replace("[*]", "[*][*]") if project.path else "Untitled"
        self.setWindowTitle(f"{name}[*] – cwviewer")
        self.setWindowModified(self.documents.unsaved)

    def _share_poses(self) -> None:
        overview = self.collection_state.overview
        self.session.poses = overview.poses if overview else Poses()

    def _usual_figure(self) -> str:
        if self.switch.currentIndex():
            return self.collection.kind
        return "pair" if self.session.look.mode == "matches" else "surfaces"

    def _store_views(self) -> None:
        store_views(self.session)
        views = self.session.project.views
        views.page, views.tab = self.switch.currentIndex(), self.pair.tabs.currentIndex()

    def _recall_views(self) -> None:
        views = self.session.project.views
        recall_views(self.session)
        for index, tabs in ((views.page, self.switch), (views.tab, self.pair.tabs)):
            if index is not None and 0 <= index < tabs.count():
                tabs.setCurrentIndex(index)

    def _recall_layout(self) -> None:
        kept = preferences()
        self.resize(1360, 720)
        if isinstance(state := kept.value("geometry"), QByteArray):
            self.restoreGeometry(state)
        for k, splitter in enumerate(self._splitters):
            if isinstance(state := kept.value(f"splitter{k}"), QByteArray):
                splitter.restoreState(state)


def _dropped(event: QDropEvent) -> list[Path]:
    data = event.mimeData()
    return [Path(url.toLocalFile()) for url in data.urls() if url.isLocalFile()] if data else []
