"""The Collection view: the matrix, its analyses, and the neighbours of A."""

from functools import partial

from PyQt6.QtCore import Qt, QTimer, pyqtSignal
from PyQt6.QtWidgets import QCheckBox, QComboBox, QSplitter, QTabBar, QTableWidgetItem, QWidget

from cwviewer.figures.collection.groups import UNLABELLED
from cwviewer.figures.collection.plot import Hit
from cwviewer.gui.collection.plot import CollectionPlot
from cwviewer.gui.collection.state import CollectionState
from cwviewer.gui.state.session import Session
from cwviewer.gui.widgets.controls import Table, button, column, heading, holding, label, row
from cwviewer.study.collection.results import MEASURES
from cwviewer.study.pair_report import digits

_TABS = {
    "mds": ("MDS", "Specimens that are alike lie close together."),
    "mds-3d": ("3D", "The MDS plot with a third axis. Drag to turn it."),
    "upgma": ("UPGMA", "A tree of average distances."),
    "neighbour-joining": ("NJ", "The neighbour-joining tree."),
    "confusion": ("Confusion", "Each specimen's group against that of its nearest neighbour."),
    "rate": ("Rate", "How many of the K nearest are of the right group."),
    "roc": ("ROC", "True against false positives, as K grows."),
}
_HOW = "Click a cell to open its pair. Click a specimen to make it A; Shift-click makes it B."
_NEAREST = 5


class CollectionPage(QWidget):
    pair_wanted = pyqtSignal()
    table_wanted = pyqtSignal()
    menu_wanted = pyqtSignal(str)

    def __init__(self, session: Session, collection: CollectionState) -> None:
        super().__init__()
        self._session, self._collection, self._was_computing = session, collection, False
        self.compute = button("", self._start_or_stop)
        self.measure = self._choice("measure", dict(MEASURES.items()))
        self.order = self._choice(
            "order", {"group": "Ordered by group", "clustering": "Ordered by clustering"}
        )
        self.group = self._choice("group", {})
        self._group_label = label("Group by")
        self.open_table = button(
            "Open table…",
            self.table_wanted.emit,
            "A spreadsheet with each specimen's genus, diet or any other group.",
        )
        self.matrix, self.plot = (
            CollectionPlot(kind, session, collection) for kind in ("matrix", "mds")
        )
        self.tabs = QTabBar()
        self.tabs.setExpanding(False)
        self.tabs.setDrawBase(False)
        for title, tip in _TABS.values():
            self.tabs.setTabToolTip(self.tabs.addTab(title), tip)
        self.pictures = QCheckBox("Thumbnails")
        self.tabs.currentChanged.connect(self._plot_chosen)
        self.pictures.toggled.connect(self._plot_chosen)
        self.score, self.nearest_title = label(wrap=True), heading()
        self.nearest = Table({"Specimen": "Click to open the pair.", "Group": "", "Distance": ""})
        self.nearest.setFixedHeight((_NEAREST + 1) * (self.fontMetrics().height() + 6) + 6)
        self.nearest.cellClicked.connect(self._open_neighbour)

        left = column(
            row(self.order, None),
            self.matrix,
            self.score,
            label(_HOW, faint=True, wrap=True),
            spacing=4,
        )
        right = column(
            row(self.tabs, None, self.pictures),
            self.plot,
            self.nearest_title,
            self.nearest,
            spacing=4,
        )
        self.splitter = QSplitter()
        for side in (left, right):
            side.setStretch(1, 1)
            self.splitter.addWidget(holding(side))
        self.splitter.setChildrenCollapsible(False)
        self.splitter.setSizes([1000, 1000])
        bar = row(self.compute, self.measure, None, self._group_label, self.group, self.open_table)
        self.setLayout(column(bar, self.splitter, margin=6))

        for plot in (self.matrix, self.plot):
            plot.picked.connect(self._picked)
            plot.menu_wanted.connect(partial(self._menu, plot))
        self._filler = QTimer(self)
        self._filler.setInterval(1000)
        self._filler.timeout.connect(self.matrix.fill_in)
        collection.changed.connect(self._refresh)
        session.chosen_changed.connect(self._list_nearest)
        session.jobs_changed.connect(self._follow_job)
        self._refresh()

    @property
    def kind(self) -> str:
        """Of the figure that is nearest to the plot on the right."""
        return self.plot.kind

    def _choice(self, key: str, options: dict) -> QComboBox:
        def chosen() -> None:
            self._session.project.views[key] = box.currentData()
            self._session.project_changed.emit()

        box = QComboBox()
        box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        for value, text in options.items():
            box.addItem(text, value)
        box.activated.connect(chosen)
        return box

    def _refresh(self) -> None:
        session, view = self._session, self._collection.view()
        self.measure.setCurrentIndex(self.measure.findData(self._collection.measure))
        self.order.setCurrentIndex(int(not session.groups or bool(view and not view.grouped)))
        self.order.setEnabled(bool(session.groups))
        self.group.clear()
        for name in session.project.table.columns if session.project.table else ():
            self.group.addItem(name[:40], name)
        self.group.setCurrentIndex(self.group.findData(session.group_column))
        for widget in (self.group, self._group_label):
            widget.setVisible(self.group.count() > 0)
        found = view and view.analyses[0].classification(session.groups)
        sentence = "Open a table of groups to classify the specimens." * (not session.groups)
        if found:
            sentence = (
                f"The nearest other specimen names the {session.group_column} of {found.correct} "
                f"of {found.total} labelled specimens ({found.correct / found.total:.0%})."
                + f" Groups of one, which cannot be right: {found.alone}."
                * bool(found.alone)
            )
        done, usable = (len(view.analyses[0].names), len(view.results.usable)) if view else (0, 0)
        if 1 < done < usable:
            sentence = f"Unfinished: only {done} of the {usable} specimens are analysed so far."
        self.score.setText(sentence)
        self._name_button()
        self._list_nearest()

    def _name_button(self) -> None:
        findings, computing = self._collection.findings, self._collection.computing
        known, total = findings.results.counts() if findings else (0, 0)
        left = f"Compute {total - known:,} pair{'s' * (total - known != 1)}"
        done = f"All {total:,} pairs are computed" if total > 1 else "Compute"
        if findings and findings.results.outdated:
            known, left = 0, "Compute again"
        self.compute.setText("Stop" if computing else left if known < total else done)
        self.compute.setEnabled(computing or known < total)

    def _follow_job(self) -> None:
        if (computing := self._collection.computing) != self._was_computing:
            self._was_computing = computing
            self._name_button()
            if computing:
                self._filler.start()
            else:
                self._filler.stop()

    def _start_or_stop(self) -> None:
        if self._collection.computing:
            self._collection.stop()
        else:
            self._collection.compute()

    def _neighbours(self, name: str, count: int) -> list[tuple[str, float]]:
        """For an unlabelled specimen, the nearest that are labelled: they say what it may be."""
        findings, groups = self._collection.findings, self._session.groups
        if not findings or name not in findings.results.names:
            return []
        found = findings.results.nearest(name, self._collection.measure)
        return [each for each in found if name in groups or not groups or each[0] in groups][:count]

    def _list_nearest(self) -> None:
        name, groups = next(iter(self._session.chosen), ""), self._session.groups
        found = self._neighbours(name, _NEAREST)
        about = f" ({groups.get(name, UNLABELLED)})" if groups else ""
        kind = "Nearest labelled" if groups and name not in groups else "Nearest"
        self.nearest_title.setText(f"{kind} to {name[:40]}{about[:40]}" if name else "")
        self.nearest.setRowCount(len(found))
        for k, (other, distance) in enumerate(found):
            for place, text in enumerate((other, groups.get(other, ""), digits(distance))):
                item = QTableWidgetItem(text)
                item.setTextAlignment(Qt.AlignmentFlag.AlignCenter)
                self.nearest.setItem(k, place, item)

    def _open_neighbour(self, index: int) -> None:
        if item := self.nearest.item(index, 0):
            self._session.choose([self._session.chosen[0], item.text()])
            self.pair_wanted.emit()

    def _picked(self, hit: Hit, shift: bool) -> None:
        assert hit.a
        if hit.b:
            self._session.choose([hit.a, hit.b])
            self.pair_wanted.emit()
        elif shift and self._session.chosen:
            self._session.choose([self._session.chosen[0], hit.a])
        else:
            self._session.choose([hit.a, *(name for name, _ in self._neighbours(hit.a, 1))])

    def _plot_chosen(self) -> None:
        kind = list(_TABS)[self.tabs.currentIndex()]
        self.plot.kind = "mds-pictures" if kind == "mds" and self.pictures.isChecked() else kind
        self.pictures.setVisible(kind == "mds")
        self.plot.refresh()

    def _menu(self, plot: CollectionPlot) -> None:
        self.menu_wanted.emit("matrix" if plot is self.matrix else self.kind)
