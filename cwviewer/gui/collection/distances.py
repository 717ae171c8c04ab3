"""The matrix, a plot of it, and the neighbours of A."""

from functools import partial

from PyQt6.QtCore import Qt, QTimer, pyqtSignal
from PyQt6.QtGui import QShowEvent
from PyQt6.QtWidgets import QSplitter, QTableWidgetItem

from cwviewer.figures.collection.distance_plots import PLOTS
from cwviewer.figures.collection.groups import UNLABELLED
from cwviewer.figures.collection.plot import Hit
from cwviewer.figures.collection.view import CollectionView
from cwviewer.gui.collection.choices import ViewChoice
from cwviewer.gui.collection.plot import CollectionPlot
from cwviewer.gui.collection.state import CollectionState
from cwviewer.gui.state.session import Session
from cwviewer.gui.widgets.controls import Table, column, heading, holding, label, row, tooltip
from cwviewer.study.distances import MEASURES
from cwviewer.study.pairs.report import digits

_HOW = "Click a cell to open its pair. Click a specimen to make it A; Shift-click makes it B."
_ORDERS = {"group": "By group", "clustering": "By clustering"}
_NEAREST = 5


class DistancesPage(QSplitter):
    pair_wanted = pyqtSignal()
    menu_wanted = pyqtSignal(str)

    def __init__(self, session: Session, collection: CollectionState) -> None:
        super().__init__()
        self._session, self._collection, self._stale = session, collection, True
        self.measure = ViewChoice(collection, "measure", MEASURES)
        self.order = ViewChoice(collection, "order", _ORDERS)
        plots = {key: plot for key, plot in PLOTS.items() if key != "matrix"}
        self.plots = ViewChoice(collection, "plot", {k: plot.label for k, plot in plots.items()})
        for k, declared in enumerate(plots.values()):
            self.plots.setItemData(k, tooltip(declared.tip), Qt.ItemDataRole.ToolTipRole)
        self.matrix, self.plot = (CollectionPlot(k, session, collection) for k in ("matrix", "mds"))
        self.score, self.nearest_title = label(wrap=True), heading()
        self.nearest = Table({"Specimen": "Click to open the pair.", "Group": "", "Distance": ""})
        self.nearest.setFixedHeight((_NEAREST + 1) * (self.fontMetrics().height() + 6) + 6)
        self.nearest.cellClicked.connect(self._open_neighbour)

        hint = label(_HOW, faint=True, wrap=True)
        for side in (
            column(row(self.measure, self.order, None), self.matrix, self.score, hint, spacing=4),
            column(row(self.plots, None), self.plot, self.nearest_title, self.nearest, spacing=4),
        ):
            side.setStretch(1, 1)
            self.addWidget(holding(side))
        self.setChildrenCollapsible(False)
        self.setSizes([1000, 1000])

        for plot in (self.matrix, self.plot):
            plot.picked.connect(self._picked)
            plot.menu_wanted.connect(partial(self._menu, plot))
        self._filler = QTimer(self)
        self._filler.setInterval(1000)
        self._filler.timeout.connect(self.matrix.fill_in)
        collection.changed.connect(self._refresh)
        session.chosen_changed.connect(self._list_nearest)
        session.jobs_changed.connect(self._follow_job)

    @property
    def kind(self) -> str:
        """The figure that is most like what is on screen."""
        return self.plots.currentData()

    def showEvent(self, a0: QShowEvent | None) -> None:
        super().showEvent(a0)
        if self._stale:
            self._refresh()

    def _refresh(self) -> None:
        self._stale = not self.isVisible()
        if self._stale:
            return
        view, grouped = self._collection.view(), bool(self._session.groups)
        self.measure.offer({m: MEASURES[m] for m in (view.results.measures if view else MEASURES)})
        self.measure.show_value(self._collection.measure)
        self.order.setVisible(grouped)
        if self.plot.kind != self.kind:
            self.plot.kind = self.kind
            self.plot.refresh()
        self.score.setText(_score(view) if view else "")
        self._list_nearest()

    def _follow_job(self) -> None:
        if not self._collection.computing:
            self._filler.stop()
        elif not self._filler.isActive():
            self._filler.start()

    def _list_nearest(self) -> None:
        name, groups = next(iter(self._session.chosen), ""), self._session.groups
        found = self._collection.neighbours(name, _NEAREST)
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
        else:
            self._collection.select(hit.a, as_b=shift)

    def _menu(self, plot: CollectionPlot) -> None:
        self.menu_wanted.emit(plot.kind)


def _score(view: CollectionView) -> str:
    """Return how well the distance names the groups, and whom it leaves out."""
    analysis = view.analysis
    done, usable = analysis.finished, len(view.results.usable)
    if 1 < done < usable:
        return f"Unfinished: only {done} of the {usable} specimens are analysed so far."
    text = "Open a table of groups to classify the specimens." * (not view.labels)
    if view.design.holds_amounts(view.column):
        text = f"The column {view.column} holds numbers. The Atlas section tests their trend."
    elif found := analysis.classification(view.labels, view.design):
        unit = found.sample.column
        nearest = f"specimen of another {unit}" if unit else "other specimen"
        text = (
            f"The nearest {nearest} names the {view.column} of {found.correct} of {found.total} "
            f"labelled specimens ({found.correct / found.total:.0%}). "
        )
        text += " ".join([f"Chance gives {found.chance:.0%}.", *found.remarks])
    lacking = f" Specimens left out for lack of this distance: {len(analysis.left_out)}."
    broken = " Incomplete specimens are left out: use the aligned distance for them."
    return text + lacking * bool(analysis.left_out) + broken * bool(analysis.fragments)
