"""The Collection view: its gallery, distances, atlas and measurements, under shared controls."""

from PyQt6.QtCore import pyqtSignal
from PyQt6.QtWidgets import QStackedWidget, QTabBar, QWidget

from cwviewer.figures.methods import counted
from cwviewer.gui.atlas.page import AtlasPage
from cwviewer.gui.collection.choices import ViewChoice
from cwviewer.gui.collection.distances import DistancesPage
from cwviewer.gui.collection.gallery import Gallery
from cwviewer.gui.collection.independent import IndependentChoice
from cwviewer.gui.collection.review import ReviewBar
from cwviewer.gui.collection.sides import SidesOffer
from cwviewer.gui.collection.state import CollectionState
from cwviewer.gui.measurements.page import MeasurementsPage
from cwviewer.gui.state.session import Session
from cwviewer.gui.widgets.controls import button, column, holding, label, row


class CollectionPage(QWidget):
    """`shown` asks the window to bring this view to the front."""

    pair_wanted = pyqtSignal()
    table_wanted = pyqtSignal()
    menu_wanted = pyqtSignal(str)
    figure_wanted = pyqtSignal(str)
    open_wanted = pyqtSignal(list)
    shown = pyqtSignal()

    def __init__(self, session: Session, collection: CollectionState) -> None:
        super().__init__()
        self._session, self._collection = session, collection
        self.gallery, self.distances = (
            Gallery(session, collection),
            DistancesPage(session, collection),
        )
        self.splitter = self.distances
        self.atlas = AtlasPage(session)
        self.measurements = MeasurementsPage(session, collection)
        self._sections: dict[str, Gallery | DistancesPage | AtlasPage | MeasurementsPage] = {
            "Gallery": self.gallery,
            "Distances": self.distances,
            "Atlas": self.atlas,
            "Measurements": self.measurements,
        }
        self.tabs, self._stack = QTabBar(), QStackedWidget()
        self.tabs.setExpanding(False)
        self.tabs.setDrawBase(False)
        for title, section in self._sections.items():
            self.tabs.addTab(title)
            self._stack.addWidget(section)
            section.pair_wanted.connect(self.pair_wanted)
        self.gallery.menu_wanted.connect(self.figure_wanted)
        self.distances.menu_wanted.connect(self.menu_wanted)
        self.atlas.menu_wanted.connect(self.menu_wanted)
        self.measurements.menu_wanted.connect(self.menu_wanted)
        self.measurements.figure_wanted.connect(self.figure_wanted)
        self.measurements.gallery_wanted.connect(lambda: self.show_section("Gallery"))
        self.measurements.drawing.open_wanted.connect(self.open_wanted)

        self.compute = button("", self._start_or_stop)
        self.sides, self.review = SidesOffer(session, collection), ReviewBar(session, collection)
        self.group, self._group_label = ViewChoice(collection, "group", {}), label("Group by")
        tip = "A spreadsheet with each specimen's genus, side, diet or any other group."
        self.open_table = button("Open table…", self.table_wanted.emit, tip)
        self.independent = IndependentChoice(session)
        table = self.sides, self._group_label, self.group, self.independent, self.open_table
        self._pairs_row = holding(row(self.compute, self.review))
        whole = column(row(self.tabs, None, *table), self._pairs_row, margin=6)
        whole.addWidget(self._stack, 1)
        self.setLayout(whole)

        self.tabs.currentChanged.connect(self._section_chosen)
        self.review.pair_wanted.connect(self.pair_wanted)
        self.review.specimen_wanted.connect(self._reveal)
        collection.changed.connect(self._refresh)
        session.project_replaced.connect(self._recall_section)
        collection.computing_changed.connect(self._name_button)
        self._refresh()

    @property
    def kind(self) -> str:
        """The figure that is most like what is on screen."""
        return self._sections[self.tabs.tabText(self.tabs.currentIndex())].kind

    def release(self) -> None:
        """Close the OpenGL contexts, before the window goes."""
        self.atlas.release()
        self.measurements.release()

    def show_section(self, title: str) -> None:
        self.tabs.setCurrentIndex(list(self._sections).index(title))

    def start_computing(self) -> None:
        """Compare the missing pairs, and show the matrix as it fills."""
        self.show_section("Distances")
        self._collection.compute()

    def _section_chosen(self, index: int) -> None:
        self._stack.setCurrentIndex(index)
        self._pairs_row.setVisible(self._stack.currentWidget() in (self.gallery, self.distances))
        self._session.project.views.section = self.tabs.tabText(index)

    def _recall_section(self) -> None:
        project = self._session.project
        usual = "Distances" if project.has_pairs() else "Gallery"
        self.show_section(next((t for t in self._sections if t == project.views.section), usual))

    def _reveal(self, name: str) -> None:
        self.shown.emit()
        self.show_section("Gallery")
        self.gallery.reveal(name)

    def _refresh(self) -> None:
        table = self._session.project.table
        self.group.offer({name: name[:40] for name in (table.columns if table else ())})
        self.group.show_value(self._session.group_column)
        for widget in (self.group, self._group_label):
            widget.setVisible(self.group.count() > 0)
        self._name_button()

    def _name_button(self) -> None:
        overview, computing = self._collection.overview, self._collection.computing
        known, total = overview.results.counts() if overview else (0, 0)
        left = f"Compute {counted(total - known, 'pair')}"
        done = f"All {total:,} pairs are computed" if total > 1 else "Compute"
        if overview and overview.results.outdated:
            known, left = 0, "Compute again"
        self.compute.setText("Stop" if computing else left if known < total else done)
        self.compute.setEnabled(computing or known < total)

    def _start_or_stop(self) -> None:
        if self._collection.computing:
            self._collection.stop()
        else:
            self.start_computing()
