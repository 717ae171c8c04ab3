"""The line that says what to do next in a collection, and steps through what needs checking."""

from collections.abc import Callable
from functools import partial

from PyQt6.QtCore import pyqtSignal
from PyQt6.QtWidgets import QWidget

from cwviewer.figures.methods import counted
from cwviewer.files.notes import listing
from cwviewer.gui.collection.state import CollectionState
from cwviewer.gui.state.session import Notice, Session
from cwviewer.gui.state.undoable import undoable
from cwviewer.gui.widgets.controls import button, label, row
from cwviewer.study.overview import Overview
from cwviewer.study.review import Review

Remedy = tuple[str, Callable[[], object]]
Item = tuple[str, ...]
"""The name of a specimen, or the names of a pair."""


class ReviewBar(QWidget):
    """Specimens come first, since one bad specimen makes many bad pairs."""

    specimen_wanted = pyqtSignal(str)
    pair_wanted = pyqtSignal()

    def __init__(self, session: Session, collection: CollectionState) -> None:
        super().__init__()
        self._session, self._collection = session, collection
        self._last: tuple[int, Item] = -1, ()
        self.text = label(wrap=True)
        tip = "Go to the next specimen or pair that needs a look, the worst first (Ctrl+J)."
        self.button = button("Next to check", self.next, tip)
        line = row(self.text, self.button)
        line.setStretch(0, 1)
        self.setLayout(line)
        self.setMinimumHeight(self.button.sizeHint().height())
        collection.changed.connect(self._refresh)
        collection.computing_changed.connect(self._refresh)
        session.project_replaced.connect(self._start_again)
        self._refresh()

    def next(self) -> None:
        self._step(1)

    def previous(self) -> None:
        self._step(-1)

    def _start_again(self) -> None:
        self._last = -1, ()

    def _refresh(self) -> None:
        overview = self._collection.overview
        if self._collection.computing:
            self.text.setText("Comparing the specimens. If you stop, the finished pairs are kept.")
        else:
            self.text.setText(summary(overview) if overview else "")
        self.button.setVisible(overview is not None and bool(_items(overview.review)))

    def _step(self, by: int) -> None:
        overview, session = self._collection.overview, self._session
        if not overview or not (items := _items(overview.review)):
            session.said.emit("Nothing needs checking.")
            return
        index, item = self._last
        # An item that the user has settled is gone from the list, and the next has its place.
        index = items.index(item) + by if item in items else max(index, 0) - (by < 0)
        self._last = index, item = index % len(items), items[index % len(items)]
        count = f"{index + 1} of {len(items)} to check."
        if len(item) == 1:
            self._collection.select(name := item[0])
            self.specimen_wanted.emit(name)
            compare = "Compare with its nearest", self.pair_wanted.emit
            offers = compare, *specimen_remedies(session, overview, name), ("Next", self.next)
            session.noticed.emit(
                Notice(f"{count} {name}: {overview.review.suspects[name]}", offers)
            )
        else:
            session.choose(item)
            self.pair_wanted.emit()
            why = "another fit is almost as good."
            if item not in overview.review.doubtful:
                why = "the collection overruled the fit that they have by themselves."
            text = f"{count} {item[0]} and {item[1]}: {why}"
            session.noticed.emit(Notice(text, (("Next", self.next),)))


def summary(overview: Overview) -> str:
    """Return what the user should do or know next, in a sentence or two."""
    review, (known, total) = overview.review, overview.results.counts()
    if not total:
        return "A collection needs two specimens or more. Drop meshes or a folder on the window."
    checks = [counted(len(review.suspects), "specimen")] * bool(review.suspects)
    checks += [counted(len(review.doubtful), "doubtful pair")] * bool(review.doubtful)
    sentences = []
    if known < total:
        sentences.append("Press Compute to compare every pair.")
    if checks or known == total:
        sentences.append(f"To check: {' and '.join(checks)}." if checks else "No fit is in doubt.")
    if review.contradicted:
        sentences.append(f"Shape contradicts the side given for {_listed(review.contradicted)}.")
    if review.mended:
        sentences.append(f"The collection mended {counted(len(review.mended), 'pair')}.")
    if overview.incomplete:
        sentences.append(f"Incomplete: {_listed(sorted(overview.incomplete))}.")
    if review.too_little:
        sentences.append(f"Too little in common: {counted(len(review.too_little), 'pair')}.")
    if skipped := list(overview.results.skipped):
        sentences.append(f"Cannot be used: {_listed(skipped)}.")
    return " ".join(sentences)


def specimen_remedies(session: Session, overview: Overview, name: str) -> list[Remedy]:
    """Return the decisions on a specimen that could put it right, each with its button's text."""

    def decide(text: str, **decision: object) -> None:
        with undoable(session, text):
            session.project.decide_specimen(name, **decision)

    if name in overview.review.contradicted:
        side = "right" if session.project.sides().get(name) == "left" else "left"
        return [(f"It is a {side} one", partial(decide, "Change a side", side=side))]
    broken = name in overview.incomplete
    text = "It is whole" if broken else "It is incomplete"
    remedies: list[Remedy] = [
        (text, partial(decide, f"Mark as {text.split()[-1]}", incomplete=not broken))
    ]
    if name in overview.review.suspects:
        remedies.append(("It looks right", partial(decide, "Mark as checked", checked=True)))
    elif session.project.decisions.specimen(name).checked:
        remedies.append(("Check it again", partial(decide, "Mark as unchecked", checked=None)))
    return remedies


def _items(review: Review) -> list[Item]:
    specimens: list[Item] = [(name,) for name in review.suspects]
    return list(dict.fromkeys([*specimens, *review.doubtful, *review.mended]))


def _listed(names: list[str]) -> str:
    return listing((name[:40] for name in names), 3)
