"""The list of specimens, from which pairs are chosen and stepped through."""

from functools import partial
from pathlib import Path

from PyQt6.QtCore import QPoint, Qt, pyqtSignal
from PyQt6.QtGui import QAction, QKeyEvent, QMouseEvent
from PyQt6.QtWidgets import QComboBox, QLineEdit, QListWidget, QListWidgetItem, QMenu, QWidget

from cwviewer.files.text import fold
from cwviewer.gui.collection.state import CollectionState
from cwviewer.gui.specimens.decisions import set_incomplete
from cwviewer.gui.specimens.rows import REMARK, SpecimenRow, chip
from cwviewer.gui.state.session import Session
from cwviewer.gui.widgets.controls import button, column, row, tooltip
from cwviewer.study.pairs.analysis import by_group
from cwviewer.study.pairs.report import digits

_ORDERS = ("In the order opened", "By group", "Nearest to A first")
_BY_GROUP, _NEAREST = 1, 2
_HOW = "Click a specimen to compare it with A. Click its A to make it A."


class _Rows(QListWidget):
    """Says which specimen was clicked, and for which side. The arrow keys go to the window."""

    picked = pyqtSignal(str, int)

    def mousePressEvent(self, e: QMouseEvent | None) -> None:
        if e and e.button() == Qt.MouseButton.LeftButton and (item := self.itemAt(e.pos())):
            self.picked.emit(
                item.text(), int(not chip(self.visualItemRect(item), 0).contains(e.pos()))
            )

    def mouseDoubleClickEvent(self, e: QMouseEvent | None) -> None:
        self.mousePressEvent(e)

    def keyPressEvent(self, e: QKeyEvent | None) -> None:
        if e:
            e.ignore()


class SpecimenList(QWidget):
    crop_wanted = pyqtSignal(str)
    crop_others_wanted = pyqtSignal(str)
    locate_wanted = pyqtSignal(str)
    removal_wanted = pyqtSignal(str)

    def __init__(self, session: Session, collection: CollectionState) -> None:
        super().__init__()
        self._session, self._collection = session, collection
        self._items: dict[str, QListWidgetItem] = {}
        self._distances: dict[str, float] = {}
        self._sides: dict[str, str] = {}
        self._a: tuple[str, ...] = ()
        self._skipped: dict[str, str] = {}
        self._paths: dict[str, Path] = {}
        self._incomplete: dict[str, str] = {}
        self._to_nearest = False
        self._last_step = 1, 1
        self.search = QLineEdit()
        self.search.setPlaceholderText("Search names and groups")
        self.search.setClearButtonEnabled(True)
        self.search.textChanged.connect(self._refill)
        self.order = QComboBox()
        self.order.addItems(_ORDERS)
        self.order.currentIndexChanged.connect(self._reordered)
        self.rows = _Rows()
        self.rows.setItemDelegate(SpecimenRow(self, session, collection))
        self.rows.setUniformItemSizes(True)
        self.rows.setMouseTracking(True)
        self.rows.setSelectionMode(QListWidget.SelectionMode.NoSelection)
        self.rows.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.rows.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        self.rows.customContextMenuRequested.connect(self._menu)
        self.rows.picked.connect(self.pick)
        steps = (
            button("‹", lambda: self.step(-1), "Previous pair (←)"),
            button("Swap", self.swap, "Swap A and B"),
            button("›", lambda: self.step(1), "Next pair (→)"),
        )
        for each in steps:
            each.setMinimumWidth(30)
        self.setLayout(
            column(self.search, self.order, self.rows, row(*steps, spacing=3), spacing=4)
        )
        collection.changed.connect(self._refill)
        collection.glanced.connect(self._describe)
        session.chosen_changed.connect(self._follow)
        session.pair_finished.connect(self._look_ahead)

    def pick(self, name: str, side: int) -> None:
        chosen = self._session.chosen
        if name in chosen[1 - side : 2 - side] and len(chosen) == 2:
            self.swap()
        elif not chosen or chosen == (name,):
            self._session.choose([name])
        else:
            self._session.choose([chosen[0], name] if side else [name, *chosen[1:]])

    def swap(self) -> None:
        self._session.choose(self._session.chosen[::-1])

    def step(self, by: int, side: int = 1) -> None:
        """Replace A or B by the next or the previous usable specimen in the list."""
        self._last_step = by, side
        if name := self._after(by, side):
            self.pick(name, side)

    def show_nearest(self) -> None:
        """Order the list by distance from A, and make B the nearest."""
        self.order.setCurrentIndex(_NEAREST)
        self._to_nearest = True
        self._reordered()

    def _after(self, by: int, side: int) -> str | None:
        chosen, glances = self._session.chosen, self._collection.glances
        now, other = chosen[side : side + 1], chosen[1 - side : 2 - side]
        usable = (n for n in self._items if n not in glances or glances[n].picture is not None)
        if names := [name for name in usable if name not in other]:
            at = names.index(now[0]) + by if now and now[0] in names else min(by, 0)
            return names[at % len(names)]
        return None

    def _look_ahead(self) -> None:
        """Have the pair prepared that another step like the last one would show."""
        names, (by, side) = list(self._session.chosen), self._last_step
        name = self._after(by, side)
        if len(names) == 2 and name in self._session.project.names and name not in names:
            assert name
            names[side] = name
            self._session.look_ahead(names)

    def _reordered(self) -> None:
        if self.order.currentIndex() == _NEAREST and self._session.chosen:
            self._collection.compute_neighbours(self._session.chosen[0])
        self._refill()

    def _refill(self) -> None:
        session, overview = self._session, self._collection.overview
        names, self._a = session.project.names, session.chosen[:1]
        self._distances = {}
        if self.order.currentIndex() == _BY_GROUP:
            names = by_group(names, session.groups)
        elif (
            self.order.currentIndex() == _NEAREST
            and overview
            and set(self._a) & set(overview.results.names)
        ):
            self._distances = dict(overview.results.nearest(self._a[0], self._collection.measure))
            names = sorted(names, key=lambda n: (n not in self._a, self._distances.get(n, 1e99)))
        table, words = session.project.table, fold(self.search.text()).split()
        labels = [table.labels(each) for each in table.columns] if table and words else []
        texts = {n: fold(" ".join([n, *(each.get(n, "") for each in labels)])) for n in names}
        names = [name for name in names if all(word in texts[name] for word in words)]
        if names != list(self._items):
            self.rows.clear()
            self._items = {name: QListWidgetItem(name, self.rows) for name in names}
        sided = [each for each in table.columns if fold(each) == "side"] if table else []
        self._sides = table.labels(sided[0]) if table and sided else {}
        self._skipped = overview.results.skipped if overview else {}
        declared = session.project.declared()
        self._incomplete = {
            name: "incomplete" if name in declared else "found incomplete"
            for name in (overview.incomplete if overview else ())
        }
        self._paths = {specimen.name: specimen.path for specimen in session.project.specimens}
        for name in names:
            self._describe(name)
        if self._to_nearest and self._distances and "row" not in session.jobs.running:
            self._to_nearest = False
            self.pick(next(iter(self._distances)), 1)

    def _describe(self, name: str) -> None:
        if not (item := self._items.get(name)):
            return
        glance, overview = self._collection.glances.get(name), self._collection.overview
        poses, side = overview.poses if overview else {}, self._sides.get(name, "")
        if not side and self._a and {name, *self._a} <= set(poses):
            side = "mirror of A" * (poses[name].mirrored != poses[self._a[0]].mirrored)
        distance = digits(self._distances[name]) if name in self._distances else ""
        group, skipped = self._session.groups.get(name, ""), self._skipped.get(name)
        status = glance.status if glance else ""
        status = "skipped" if skipped and (not glance or glance.picture is not None) else status
        check = overview.review.suspects.get(name, "") if overview else ""
        remarks = distance, check and "check", self._incomplete.get(name), group, side, status
        item.setData(REMARK, " · ".join(filter(None, dict.fromkeys(remarks))))
        self.rows.update(self.rows.indexFromItem(item))
        path = str(self._paths[name])
        details = skipped or (glance and glance.details) or ""
        item.setToolTip(tooltip("\n".join(filter(None, (path, check, details, _HOW)))))

    def _follow(self) -> None:
        if self._session.chosen[:1] != self._a:
            self._reordered()
        if item := self._items.get(next(reversed(self._session.chosen), "")):
            self.rows.scrollToItem(item)
        if viewport := self.rows.viewport():
            viewport.update()

    def _menu(self, at: QPoint) -> None:
        if item := self.rows.itemAt(at):
            name, menu = item.text(), QMenu(self)
            menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
            menu.addAction("Show as A", lambda: self.pick(name, 0))
            menu.addAction("Show as B", lambda: self.pick(name, 1))
            tick = QAction("Incomplete", menu)
            tick.setCheckable(True)
            tick.setChecked(name in self._incomplete)
            tick.triggered.connect(partial(set_incomplete, self._session, name))
            menu.addAction(tick)
            menu.addAction("Crop…", lambda: self.crop_wanted.emit(name))
            menu.addAction(
                "Crop the others like this one…", lambda: self.crop_others_wanted.emit(name)
            )
            menu.addAction("Find its file…", lambda: self.locate_wanted.emit(name))
            menu.addAction("Remove from the list", lambda: self.removal_wanted.emit(name))
            menu.popup(self.rows.mapToGlobal(at))
