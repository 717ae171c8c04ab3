"""The tables under the atlas's plot: what a specimen is like, and the terms of a model."""

from collections.abc import Sequence
from itertools import zip_longest

from PyQt6.QtCore import pyqtSignal
from PyQt6.QtWidgets import QTableWidgetItem

from cwviewer.figures.atlas.plots import NONE_OF_THESE, likeliest_groups
from cwviewer.figures.atlas.topics import Modelling, Placing, Topic
from cwviewer.gui.widgets.controls import Table, tooltip
from cwviewer.study.design.identifying import probability_text
from cwviewer.study.design.results import TermResult

_LISTED = 4
_NEAREST = {
    "Group": "",
    "Probability": "Learnt by identifying your own specimens, each without the others of its unit.",
    "Distance": "The Procrustes distance to the group's mean.",
    "Nearest specimen": "",
    "Distance ": "The Procrustes distance.",
}
_TERMS = {
    "Term": "Each is tested after those above it.",
    "R²": "Its share of the variation in shape.",
    "F": "",
    "Z": "The effect size, as geomorph gives it.",
    "p": "By permutation.",
    "Counted": "What was taken to be independent.",
}


class NearestTable(Table):
    """The likeliest groups of the specimen that is placed, beside its nearest specimens."""

    def __init__(self) -> None:
        super().__init__(_NEAREST)
        self.fit_columns(1, 2, 4)

    def show_topic(self, topic: Topic) -> None:
        self.setVisible(isinstance(topic, Placing))
        if not isinstance(topic, Placing):
            return
        found = topic.found
        distances = {each.group: f"{each.distance:.3f}" for each in found.groups}
        groups = [
            (group or NONE_OF_THESE, probability_text(chance), distances.get(group or "", ""))
            for group, chance in likeliest_groups(found, _LISTED).items()
        ]
        specimens = [
            (f"{name} ({group})" if group else name, f"{distance:.3f}")
            for name, group, distance in found.nearest[:_LISTED]
        ]
        rows = zip_longest(groups, specimens)
        _fill(self, [(*(group or ("", "", "")), *(near or ("", ""))) for group, near in rows])
        for place in range(3):
            self.setColumnHidden(place, not groups)


class TermsTable(Table):
    """The test of each term. A click on one says that it is `chosen`."""

    chosen = pyqtSignal(str)

    def __init__(self) -> None:
        super().__init__(_TERMS)
        self.fit_columns(1, 2, 3, 4, 5)
        self._terms: list[str] = []
        self.cellClicked.connect(lambda row, _: self.chosen.emit(self._terms[row]))

    def show_topic(self, topic: Topic) -> None:
        self.setVisible(isinstance(topic, Modelling))
        if not isinstance(topic, Modelling):
            return
        rows = []
        for each in topic.view.model:
            cells = ["", "", "", "", "Not tested"]
            if isinstance(found := each.result, TermResult):
                cells = [f"{found.r_squared:.2f}", f"{found.f:.1f}", f"{found.z_rrpp:.1f}"]
                cells += [f"{found.p:.3f}", found.sample.counted]
            rows.append([each.term, *cells])
        _fill(self, rows)
        self._terms = [each.term for each in topic.view.model]
        self.selectRow(self._terms.index(topic.shown.term))


def _fill(table: Table, rows: Sequence[Sequence[str]]) -> None:
    """Give a table these rows, and the height to show the first few."""
    table.setRowCount(len(rows))
    for k, cells in enumerate(rows):
        for place, text in enumerate(cells):
            table.setItem(k, place, item := QTableWidgetItem(text))
            item.setToolTip(tooltip(text))
    table.setFixedHeight((min(len(rows), _LISTED) + 1) * (table.fontMetrics().height() + 6) + 8)
