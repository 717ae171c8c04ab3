"""The three distances, the recommended one first, and the switch between the Wasserstein ones."""

from functools import partial

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QLabel, QRadioButton, QWidget

from cwviewer.figures.pair.view import PairView
from cwviewer.gui.collection.state import CollectionState
from cwviewer.gui.state.session import Session
from cwviewer.gui.widgets.controls import column, holding, label, row, tooltip
from cwviewer.study.pairs.context import context_of
from cwviewer.study.pairs.pair import DRIVING_DISTANCES
from cwviewer.study.pairs.report import digits, fragment_caveat, ranked_distances

_ALIGNED = "aligned_distance"
_CHOOSE = "\nChoose it to see its matches and neighborhoods."
_LINES = {
    _ALIGNED: (
        "Aligned distance",
        "The gap that is left when B, at the same area, is laid on A. Use it to classify rigid "
        "things such as teeth and bones.",
    ),
    "curvature_wasserstein": (
        "Curvature Wasserstein",
        "The paper's construction with curvature added, which tells a cusp from a pit. Use it "
        f"for shapes that bend.{_CHOOSE}",
    ),
    "conformal_wasserstein": (
        "Conformal Wasserstein",
        "The paper's distance: how unlike the surfaces are in their own curved geometry, whatever "
        f"their size and pose.{_CHOOSE}",
    ),
}
_FLOOR = (
    "The Wasserstein distance above, from a surface to itself when it is sampled differently, "
    "averaged over A and B. A distance near this is noise; more samples lower it."
)


class ResultsPanel(QWidget):
    def __init__(self, session: Session, collection: CollectionState) -> None:
        super().__init__()
        self._session, self._collection = session, collection
        self._described: tuple[object, ...] = ()
        self._first = self._floored = ""
        self.values = {name: _number() for name in _LINES}
        self.aligned, self.conformal = self.values[_ALIGNED], self.values["conformal_wasserstein"]
        self.switches = {name: QRadioButton(_LINES[name][0]) for name in DRIVING_DISTANCES}
        for name, switch in self.switches.items():
            switch.setFocusPolicy(Qt.FocusPolicy.TabFocus)
            switch.clicked.connect(partial(session.set_distance, name))
        titles: dict[str, QWidget] = {n: self.switches[n] for n in DRIVING_DISTANCES}
        titles[_ALIGNED] = label(_LINES[_ALIGNED][0])
        self._lines = {n: _line(titles[n], self.values[n], tip) for n, (_, tip) in _LINES.items()}
        self.context, self.floor = label(faint=True, wrap=True), _number(faint=True)
        self._floor_line = _line(label("      its sampling floor", faint=True), self.floor, _FLOOR)
        self.caveat = label(wrap=True)
        self._column = column(spacing=1)
        self.setLayout(self._column)
        session.caught_up.connect(self._refresh)
        collection.changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        view = self._session.current
        result = view.pair.comparison if view else None
        for name, shown in self.values.items():
            value = getattr(result, name, None)
            shown.setText("–" if value is None else digits(value))
        floor = view.pair.floor if view else None
        self.floor.setText("–" if floor is None else digits(floor))
        for name, switch in self.switches.items():
            switch.setChecked(name == self._session.distance)
            switch.setEnabled(bool(result and result.matching))
        self._put_first(ranked_distances(result)[0] if result else self._first or _ALIGNED)
        if view:
            self.caveat.setText(fragment_caveat(view.pair))
        self.caveat.setVisible(bool(self.caveat.text()))
        described = result, self._collection.overview, self._session.groups
        if described != self._described:
            self._described = described
            if view or not self.context.text():
                self.context.setText(self._context(view) if view and result else "")
            else:  # The lines keep their room, so that nothing below them jumps.
                self.context.setText("\n".join(" " for _ in self.context.text().split("\n")))
            self.context.setVisible(bool(self.context.text()))

    def _put_first(self, first: str) -> None:
        """Order the lines, with the floor under the distance that it belongs to."""
        if (first, self._session.distance) == (self._first, self._floored):
            return
        self._first, self._floored, parts = first, self._session.distance, list[QWidget]()
        for name in dict.fromkeys((first, *DRIVING_DISTANCES, _ALIGNED)):
            parts += [self._lines[name], *[self._floor_line] * (name == self._floored)]
            parts += [self.context] * (name == first)
        for place, part in enumerate([*parts, self.caveat]):
            self._column.removeWidget(part)
            self._column.insertWidget(place, part)
        for name, value in self.values.items():
            font = self.font()
            font.setBold(name == first)
            font.setPointSizeF(font.pointSizeF() * (1.3 if name == first else 1))
            value.setFont(font)

    def _context(self, view: PairView) -> str:
        overview, groups, names = self._collection.overview, self._session.groups, view.pair.names
        value = getattr(view.pair.compared, self._first)
        found = overview and context_of(overview.results, self._first, names, value, groups)
        if not found:
            return ""
        share = found.nearer_than
        word, share = ("Nearer", share) if share >= 0.5 else ("Farther", 1 - share)
        pairs = "all other pairs" if share == 1 else f"{int(100 * share)}% of pairs"
        lines = [f"{word} than {pairs}"]
        if found.within:
            span = "–".join(dict.fromkeys(map(digits, found.within)))
            lines.append(f"Within {groups[names[0]]}: {span}")
        return "\n".join(lines)


def _number(faint: bool = False) -> QLabel:
    value = label(faint=faint)
    value.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    value.setMinimumWidth(value.fontMetrics().horizontalAdvance("0.000000"))
    value.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
    return value


def _line(title: QWidget, value: QLabel, tip: str) -> QWidget:
    line = holding(row(title, None, value))
    line.setToolTip(tooltip(tip))
    return line
