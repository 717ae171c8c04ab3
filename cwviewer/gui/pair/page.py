"""The Pair view: the pictures, and beside them the results and their controls."""

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QFrame, QScrollArea, QSplitter, QTabWidget, QToolButton

from cwviewer.figures.pair.view import Mode
from cwviewer.gui.collection.state import CollectionState
from cwviewer.gui.pair.fit_editor import FitEditor
from cwviewer.gui.pair.fit_panel import FitPanel
from cwviewer.gui.pair.landmarks_panel import LandmarksPanel
from cwviewer.gui.pair.map_panel import MapPanel
from cwviewer.gui.pair.matches_panel import MatchesPanel
from cwviewer.gui.pair.pictures import PairPanes
from cwviewer.gui.pair.results_panel import ResultsPanel
from cwviewer.gui.pair.scan_panel import ScanPanel
from cwviewer.gui.pair.settings_panel import SettingsPanel
from cwviewer.gui.state.session import Session
from cwviewer.gui.widgets.controls import column, holding


class PairPage(QSplitter):
    def __init__(self, session: Session, collection: CollectionState) -> None:
        super().__init__()
        self._session = session
        self.panes, self.results = PairPanes(session), ResultsPanel(session, collection)
        self.editor = FitEditor(session)
        self.fit = FitPanel(session, collection, self.editor)
        self.matches, self.map = MatchesPanel(session, self.editor), MapPanel(session)
        self.scan = ScanPanel(session, collection)
        self.matches.row_chosen.connect(self.panes.views.reveal)
        self.matches.landmarks_made.connect(self.show_landmarks)
        self.landmarks = LandmarksPanel(session, [pane.viewport for pane in self.panes.scenes[:2]])
        self.landmarks.revealed.connect(self.panes.views.reveal)
        self.landmarks.templates.stepped.connect(self.show_landmarks)
        self.tabs = QTabWidget()
        self.tabs.setUsesScrollButtons(False)
        self.tabs.addTab(holding(column(self.matches)), "Matches")
        self.tabs.addTab(holding(column(self.map)), "Map")
        self.tabs.addTab(holding(column(self.landmarks)), "Landmarks")
        self.tabs.addTab(self.scan, "Scan")
        self.tabs.currentChanged.connect(self._tab_chosen)
        self.tabs.tabBarClicked.connect(self._tab_chosen)  # Which ends the painting of a measure.

        self.settings = SettingsPanel(session)
        self._drawer = QScrollArea()
        self._drawer.setWidget(self.settings)
        self._drawer.setWidgetResizable(True)
        self._drawer.setFrameShape(QFrame.Shape.NoFrame)
        self._drawer.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._drawer.setMaximumHeight(self.settings.sizeHint().height())
        self.settings_button = QToolButton()
        self.settings_button.setText("Settings")
        self.settings_button.setCheckable(True)
        self.settings_button.setAutoRaise(True)
        self.settings_button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.settings_button.toggled.connect(self._fold)
        self._fold(False)

        parts = self.results, self.fit, self.tabs, self.settings_button, self._drawer
        side = column(*parts, margin=6)
        side.setStretch(2, 1)
        side.setStretch(4, 100)
        self.addWidget(self.panes)
        self.addWidget(holding(side))
        self.setHandleWidth(3)
        self.setChildrenCollapsible(False)
        self.setStretchFactor(0, 1)
        self.setSizes([1000, 270])
        session.caught_up.connect(self._grey)

    def _grey(self) -> None:
        """Grey the panels that still show the last pair."""
        shown = self._session.current is not None
        for panel in (self.matches, self.map, self.landmarks):
            holder = panel.parentWidget()
            assert holder
            if not shown and (focus := holder.focusWidget()) and focus.hasFocus():
                self.panes.scenes[0].viewport.setFocus()  # Or a text field would get the arrows.
            holder.setEnabled(shown)

    def show_landmarks(self) -> None:
        self.tabs.setCurrentWidget(self.landmarks.parentWidget())

    def _fold(self, opened: bool) -> None:
        self._drawer.setVisible(opened)
        self.settings_button.setArrowType(
            Qt.ArrowType.DownArrow if opened else Qt.ArrowType.RightArrow
        )

    def _tab_chosen(self, index: int) -> None:
        modes: tuple[Mode, ...] = ("matches", self.map.mode, "landmarks", "repairs")
        self._session.set_look(mode=modes[index])
