"""The gallery: all specimens in one pose and side, to be checked at a glance."""

from collections.abc import Iterator
from functools import partial

from PyQt6.QtCore import QModelIndex, QPoint, QSize, QStringListModel, Qt, QTimer, pyqtSignal
from PyQt6.QtGui import QGuiApplication, QKeyEvent, QResizeEvent, QShowEvent
from PyQt6.QtWidgets import QAbstractItemView, QCheckBox, QListView, QMenu, QWidget

from cwcore import CwError
from cwcore.progress import Progress
from cwviewer.figures.collection.gallery import Tile, Tiles, in_order
from cwviewer.figures.collection.portraits import pose_key
from cwviewer.figures.collection.view import GALLERY_ORDERS, CollectionView
from cwviewer.figures.measurements.gallery_colours import gallery_sentence
from cwviewer.figures.measurements.painting import PAINTED
from cwviewer.gui.collection.choices import ViewChoice
from cwviewer.gui.collection.remedies import other_decisions, remedies_for, turn, turns
from cwviewer.gui.collection.state import CollectionState
from cwviewer.gui.collection.tile_painter import Card, TilePainter
from cwviewer.gui.state.session import Session
from cwviewer.gui.widgets.controls import button, column, label, row, slider, tooltip
from cwviewer.study.poses.correcting import Correction

_MOST_KEPT = 240  # Pictures in memory.
_HOW = (
    "Click for A, Shift-click for B, double-click to open the pair. Ctrl-click picks for a plate."
)
_TURNS: dict[Correction, tuple[str, str]] = {
    "quarter turn": ("¼ turn", "Turn A by a quarter, if it lies across the others."),
    "half turn": ("½ turn", "Turn A end for end."),
    "flip": ("Flip", "Turn A over, if it lies face down."),
    "mirror": ("Mirror", "Take A for the other side of the body."),
    "rival": ("Rival", "Lay A in the way that fits second best."),
}


class _Grid(QListView):
    def keyPressEvent(self, e: QKeyEvent | None) -> None:
        """Leave the arrows to the window, where they step through the specimens."""
        if e and e.key() in (Qt.Key.Key_Left, Qt.Key.Key_Right):
            e.ignore()
        else:
            super().keyPressEvent(e)


class Gallery(QWidget):
    """Pictures are made on a worker thread, and only for the specimens that scroll into sight."""

    kind = "gallery"
    pair_wanted = pyqtSignal()
    menu_wanted = pyqtSignal(str)

    def __init__(self, session: Session, collection: CollectionState) -> None:
        super().__init__()
        self._session, self._collection, self._stale = session, collection, True
        self._view: CollectionView | None = None
        self._scores: dict[str, float] = {}
        self._tiles: dict[str, tuple[object, Tile | None]] = {}
        self._wanted: dict[str, None] = {}
        self._shape, self._model = 0.8, QStringListModel(self)
        self._timer = QTimer(self)
        self._timer.setSingleShot(True)
        self._timer.timeout.connect(self._draw_wanted)

        self.order = ViewChoice(collection, "gallery_order", dict(GALLERY_ORDERS.items()))
        self.order.setToolTip(
            tooltip("A specimen is unusual when it is far from its three nearest neighbours.")
        )
        self.side = ViewChoice(collection, "gallery_side", {})
        paints = {name: each.title for name, each in PAINTED.items()}
        self.paint = ViewChoice(collection, "gallery_paint", {"": "Not painted", **paints})
        self.landmarks = QCheckBox("Landmarks")
        self.landmarks.setChecked(True)
        self.landmarks.setToolTip(tooltip("Dots are yours. Rings were placed by the program."))
        self.zoom = slider(110, 480, 180, self._lay_out)
        self.zoom.setFixedWidth(110)
        self.grid = self._make_grid()
        self.turns = {
            how: button(text, partial(self._turn, how), f"{tip} Every result follows.")
            for how, (text, tip) in _TURNS.items()
        }
        correcting = row(label("Correct A:", faint=True), *self.turns.values(), spacing=3)
        bar = row(self.order, self.side, self.paint, self.landmarks, None, correcting)
        self.setLayout(column(row(bar, label("  Size"), self.zoom), self.grid, spacing=4))

        self.landmarks.toggled.connect(self._repaint)
        collection.changed.connect(self._refresh)
        session.caught_up.connect(self._name_sides)
        session.edited.connect(self._repaint)
        session.chosen_changed.connect(self._repaint)

    @property
    def names(self) -> list[str]:
        """The specimens, in the order shown."""
        return self._model.stringList()

    def reveal(self, name: str) -> None:
        """Scroll to a specimen."""
        if name in self.names:
            self.grid.scrollTo(self._model.index(self.names.index(name)))

    def card(self, name: str) -> Card:
        """Return what to show of a specimen, and ask for its picture if that is out of date."""
        view, chosen = self._view, self._session.chosen
        source, tile = self._tiles.get(name, (None, None))
        if view is None or name not in view.results.shapes:
            return Card(name)
        if source != self._source(view, name):
            self._wanted[name] = None
            self._timer.start(0)
        score, group = self._scores.get(name), view.labels.get(name, "")
        why = view.overview.review.suspects.get(name, "")
        flags = ["check"] * bool(why) + ["incomplete"] * (name in view.overview.incomplete)
        flags += ["plate"] * (name in self._session.picked)
        far = f"{score:.1f} times as far from its nearest neighbours as is usual." if score else ""
        return Card(
            name,
            tile,
            group,
            view.naming.style(group) == "italic",
            "mirrored" * view.is_mirrored(name),
            f"{score:.1f}×" if score and view.order == "unusual" else "",
            tuple(flags),
            "AB"[chosen.index(name)] if name in chosen else "",
            self.landmarks.isChecked(),
            "\n".join(filter(None, (name, group, why or far, _HOW))),
        )

    def resizeEvent(self, a0: QResizeEvent | None) -> None:
        self._lay_out()

    def _make_grid(self) -> QListView:
        grid = _Grid()
        grid.setModel(self._model)
        grid.setItemDelegate(TilePainter(grid, self.card))
        grid.setViewMode(QListView.ViewMode.IconMode)
        grid.setMovement(QListView.Movement.Static)
        grid.setResizeMode(QListView.ResizeMode.Adjust)
        grid.setUniformItemSizes(True)
        grid.setSelectionMode(QAbstractItemView.SelectionMode.NoSelection)
        grid.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        grid.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        grid.setAccessibleName("Gallery of the specimens")
        grid.clicked.connect(self._clicked)
        grid.activated.connect(self._open)
        grid.customContextMenuRequested.connect(self._menu)
        return grid

    def showEvent(self, a0: QShowEvent | None) -> None:
        super().showEvent(a0)
        if self._stale:
            self._refresh()

    def _refresh(self) -> None:
        self._stale = not self.isVisible()
        if self._stale:
            return
        self._view = view = self._collection.view()
        self._scores = view.poses.unusualness if view else {}
        self.grid.setEnabled(view is not None)
        there = set(self._session.project.names)
        names = in_order(view) if view else [name for name in self.names if name in there]
        if names != self.names:
            self._model.setStringList(names)
        self._tiles = {name: made for name, made in self._tiles.items() if name in there}
        self._session.jobs.cancel("gallery")
        self.paint.setToolTip(tooltip(gallery_sentence(view) if view else ""))
        self._name_sides()
        self._lay_out()

    def _name_sides(self) -> None:
        if view := self._view:
            shown = self._session.view
            is_open = shown is None or shown.pair.surfaces[0].is_open
            self.side.offer({str(k): n for k, n in enumerate(view.views.cameras(is_open, False))})
            self.side.show_value(str(view.side))

    def _turn(self, how: Correction) -> None:
        if self._view and self._session.chosen:
            turn(self._session, self._view.overview, self._session.chosen[0], how)

    def _repaint(self) -> None:
        poses = self._view.poses if self._view and len(self._view.poses) > 1 else {}
        pose = poses.get(next(iter(self._session.chosen), ""))
        for how, each in self.turns.items():
            each.setEnabled(pose is not None and (how != "rival" or pose.rivals.count > 0))
        self.landmarks.setVisible(bool(self._session.project.landmarks))
        if viewport := self.grid.viewport():
            viewport.update()

    def _picture_size(self) -> QSize:
        """Return the size of the pictures on screen. Flat ones are wider, to keep their area."""
        width = self.zoom.value() / self._shape**0.5 * 0.9
        return QSize(round(width), round(width * self._shape))

    def _lay_out(self) -> None:
        size = self._picture_size()
        self.grid.setIconSize(size)
        room, least = self.grid.maximumViewportSize().width() - 24, size.width() + 12
        width = max(room // max(room // least, 1), least)
        self.grid.setGridSize(QSize(width, size.height() + 2 * self.fontMetrics().height() + 20))
        self._repaint()

    def _source(self, view: CollectionView, name: str) -> object:
        """Return everything that a specimen's picture depends on."""
        pose = pose_key(view, name), name in view.overview.incomplete
        marks = self._session.project.landmarks.get(name)
        paint = self.paint.currentData(), self._session.project.options.as_is
        return (
            view.results.shapes[name],
            pose,
            marks,
            paint,
            self.zoom.value(),
            self.devicePixelRatioF(),
        )

    def _draw_wanted(self) -> None:
        view, jobs = self._view, self._session.jobs
        if "gallery" in jobs.running:
            self._timer.start(50)
            return
        wanted, self._wanted = self._wanted, {}
        if view is None:
            return
        sources = {n: self._source(view, n) for n in wanted if n in view.results.shapes}
        sources = {n: s for n, s in sources.items() if self._tiles.get(n, (None,))[0] != s}
        tiles = Tiles(view, self._session.project.landmarks)
        side = 0.9 * self.zoom.value() * self.devicePixelRatioF()

        def work(progress: Progress) -> Iterator[tuple[str, object, Tile | None, float]]:
            shape = tiles.portraits.shape()
            size = round(side / shape**0.5), round(side * shape**0.5)
            for k, (name, source) in enumerate(list(sources.items())[-_MOST_KEPT // 2 :]):
                progress("Drawing the gallery", k / len(sources))
                try:
                    yield name, source, tiles.tile(name, size), shape
                except CwError:
                    yield name, source, None, shape

        if sources:
            jobs.start("gallery", work, self._arrived)

    def _arrived(self, made: tuple[str, object, Tile | None, float]) -> None:
        name, source, tile, self._shape = made
        self._tiles.pop(name, None)
        self._tiles[name] = source, tile
        if len(self._tiles) > _MOST_KEPT:
            del self._tiles[next(iter(self._tiles))]
        self._lay_out()

    def _clicked(self, index: QModelIndex) -> None:
        keys = QGuiApplication.keyboardModifiers()
        if keys & Qt.KeyboardModifier.ControlModifier:
            self._pick(index.data())
        else:
            shift = keys & Qt.KeyboardModifier.ShiftModifier
            self._collection.select(index.data(), as_b=bool(shift))

    def _pick(self, name: str) -> None:
        """Add a specimen to those for a plate, or take it out."""
        picked = self._session.picked
        others = tuple(each for each in picked if each != name)
        self._session.picked = others if name in picked else (*picked, name)
        self._repaint()

    def _open(self, index: QModelIndex) -> None:
        if index.data() not in self._session.chosen:
            self._collection.select(index.data())
        self.pair_wanted.emit()

    def _menu(self, place: QPoint) -> None:
        menu, name = QMenu(self), self.grid.indexAt(place).data()
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        if name and self._view:
            session, overview = self._session, self._view.overview
            findings = (each for each in overview.review.findings if each.name == name)
            urgent = [step for each in findings for step in remedies_for(session, overview, each)]
            listed = set()
            for some in (
                urgent,
                turns(session, overview, name),
                other_decisions(session, overview, name),
            ):
                for text, remedy in (each for each in some if each[0] not in listed):
                    listed.add(text)
                    menu.addAction(text, remedy)
                menu.addSeparator()
        if name:
            text = "Take off the plate" if name in self._session.picked else "Put on the plate"
            menu.addAction(text, partial(self._pick, name))
        menu.addAction("Export a plate…", partial(self.menu_wanted.emit, "plate"))
        menu.addAction("Export the gallery…", partial(self.menu_wanted.emit, self.kind))
        menu.popup(self.grid.mapToGlobal(place))
