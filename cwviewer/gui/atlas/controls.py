"""The row of controls above the atlas's plot. Each is shown only where it applies."""

from collections.abc import Callable, Mapping

from PyQt6.QtWidgets import QCheckBox, QComboBox, QLineEdit, QWidget

from cwcore import CwError
from cwviewer.figures.atlas.plots import component_title
from cwviewer.figures.atlas.topics import TOPICS
from cwviewer.figures.collection.plot import shortened
from cwviewer.files.landmarks import LANDMARK_EXTENSIONS
from cwviewer.files.meshes import MESH_EXTENSIONS
from cwviewer.files.phylogeny import TREE_EXTENSIONS
from cwviewer.gui.atlas.state import AtlasState
from cwviewer.gui.collection.units import UnitsChoice
from cwviewer.gui.state.session import Session
from cwviewer.gui.state.undoable import undoable
from cwviewer.gui.widgets.asking import choose_files
from cwviewer.gui.widgets.controls import button, label, row, tooltip
from cwviewer.study.atlas import choices
from cwviewer.study.project.table_columns import grouping_columns
from cwviewer.study.specimen import natural_key

_MOST_AXES = 20
_SOURCES = {"surfaces": "Of the surfaces", "landmarks": "Of your landmarks"}
_MODEL = (
    "Columns of your table, or size for log centroid size. Each term is tested after those before "
    "it. “size + diet” allows for size, “size * diet” gives each diet its own trend, and "
    "log(mass) takes a logarithm. Press Enter to fit it."
)
_TREE = "A phylogeny in Newick or NEXUS, with branch lengths. All tests then allow for it."
_WITH_SIZE = "Let size count too. The unknown must be in the same unit as the others."


class AtlasControls(QWidget):
    def __init__(self, session: Session, state: AtlasState) -> None:
        super().__init__()
        self._session, self._state = session, state
        self.topic = _choice(lambda key: state.choose("atlas_topic", key), "What to look at.")
        self.axes = [
            _choice(self._choose_axes, f"The component {way}.") for way in ("across", "up")
        ]
        tips = "The group that is compared with.", "The group whose difference is coloured."
        self.groups = [_choice(self._choose_groups, tip) for tip in tips]
        self._against = label("against")
        tip = "Project a file into the atlas without changing it, to see what it is like."
        self.place = button("Place an unknown…", self._ask_for_unknown, tip)
        self.forget = button("Remove it", lambda: state.choose("atlas_unknown", None))
        self.without_size = QCheckBox("Remove size trend")
        self.without_size.setToolTip(
            tooltip("Analyse what is left of shape after its trend with size.")
        )
        self.without_size.clicked.connect(lambda on: state.choose("atlas_without_size", on))
        self.source = _choice(lambda key: state.choose("atlas_source", key), "What is analysed.")
        self.units = UnitsChoice(session)
        own = *self.axes, self.groups[1], self._against, self.groups[0], self.place, self.forget
        self.size_within = _choice(
            lambda column: state.choose("atlas_size_within", column or None),
            "One trend for all also removes part of the difference between large and small groups.",
        )
        self.model = QLineEdit()
        self.model.setToolTip(tooltip(_MODEL))
        self.model.setMinimumWidth(220)
        self.model.editingFinished.connect(self._choose_model)
        self.open_tree = button("Open tree…", self._ask_for_tree, _TREE)
        self.remove_tree = button("Remove tree", lambda: self._use("remove the tree", tree=""))
        self.with_size = QCheckBox("Use size")
        self.with_size.setToolTip(tooltip(_WITH_SIZE))
        self.with_size.clicked.connect(lambda on: self._use("use size or not", with_size=on))
        design = self.with_size, self.model, self.open_tree, self.remove_tree
        shared = self.without_size, self.size_within, self.source, self.units
        self.setLayout(row(self.topic, *own, *design, None, *shared))
        state.changed.connect(self.refresh)
        session.edited.connect(self.refresh)

    def refresh(self) -> None:
        view, kind, project = self._state.view, self._state.kind, self._session.project
        _offer(
            self.topic, {key: topic.label for key, topic in TOPICS.items()} if view else {}, kind
        )
        source = "landmarks" if choices.wants_landmarks(project) else "surfaces"
        _offer(self.source, _SOURCES if choices.has_landmarks(project) else {}, source)
        self.units.setVisible(bool(view))
        axes, groups = {}, {}
        if view and kind in ("pca", "phylomorphospace"):
            count = min(len(view.atlas.explained), _MOST_AXES)
            axes = {k: component_title(view, k) for k in range(count)}
        if view and view.pair and kind == "group-difference":
            members = view.atlas.groups(view.labels)
            ordered = sorted(members, key=natural_key)
            groups = {group: f"{shortened(group, 22)} ({len(members[group])})" for group in ordered}
        for k in (0, 1):
            _offer(self.axes[k], axes, view and view.axes[k])
            _offer(self.groups[k], groups, view and view.pair and view.pair[k])
        self._against.setVisible(bool(groups))
        self.place.setVisible(bool(view) and kind == "placement")
        self.forget.setVisible(bool(view and view.atlas.unknown.any()) and kind == "placement")
        self.without_size.setVisible(bool(view) and kind != "size")
        self.without_size.setChecked(project.views.atlas_without_size)
        self._refresh_design()

    def _refresh_design(self) -> None:
        view, project = self._state.view, self._session.project
        kind, options, within = view and self._state.kind, project.options, {}
        if view and kind != "size" and project.views.atlas_without_size:
            columns = grouping_columns(project.table)
            within = {c: f"within each {shortened(c, 16)}" for c in columns}
        _offer(
            self.size_within, within and {"": "of all"} | within, project.views.atlas_size_within
        )
        self.model.setVisible(kind == "model")
        self.model.setPlaceholderText(f"Such as size + {(view and view.column) or 'a column'}")
        if not self.model.isModified():
            self.model.setText(options.model)
        self.open_tree.setVisible(kind in ("model", "phylomorphospace") and not options.tree)
        self.remove_tree.setVisible(kind in ("model", "phylomorphospace") and bool(options.tree))
        self.with_size.setVisible(kind == "placement")
        self.with_size.setChecked(options.with_size)

    def _use(self, step: str, **choices: object) -> None:
        """Change the study's design in a step that can be undone, or say why that is refused."""
        try:
            with undoable(self._session, step):
                self._session.study.use_design(**choices)
        except CwError as error:
            self._session.report(error)

    def _choose_model(self) -> None:
        if self.model.isModified():
            self.model.setModified(False)
            self._use("change the model", model=self.model.text())

    def _ask_for_tree(self) -> None:
        for path in choose_files(self, "Open a tree", "Trees", TREE_EXTENSIONS)[:1]:
            self._use("open a tree", tree=path)

    def _choose_axes(self, _: object) -> None:
        if view := self._state.view:
            self._state.choose("atlas_axes", _two_of(self.axes, view.axes))

    def _choose_groups(self, _: object) -> None:
        if (view := self._state.view) and view.pair:
            self._state.choose("atlas_groups", _two_of(self.groups, view.pair))

    def _ask_for_unknown(self) -> None:
        of_landmarks = choices.wants_landmarks(self._session.project)
        files = ("Landmarks", LANDMARK_EXTENSIONS) if of_landmarks else ("Meshes", MESH_EXTENSIONS)
        for path in choose_files(self, "Place an unknown", *files)[:1]:
            self._state.place(path)


def _choice(chosen: Callable[[object], object], tip: str) -> QComboBox:
    box = QComboBox()
    box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
    box.setToolTip(tooltip(tip))
    box.activated.connect(lambda: chosen(box.currentData()))
    return box


def _offer(box: QComboBox, options: Mapping[str, str] | Mapping[int, str], value: object) -> None:
    """Give a list its options and its value. It is hidden if it has none."""
    if list(options.items()) != [(box.itemData(k), box.itemText(k)) for k in range(box.count())]:
        box.clear()
        for key, text in options.items():
            box.addItem(text, key)
    box.setCurrentIndex(max(box.findData(value), 0))
    box.setVisible(bool(options))


def _two_of(boxes: list[QComboBox], before: tuple[object, object]) -> list[object]:
    """Return the values of two lists. Choosing the other's value exchanges them."""
    first, second = (box.currentData() for box in boxes)
    return [first, second] if first != second else list(before[::-1])
