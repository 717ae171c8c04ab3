"""The line that says what to do next in a collection, and steps through what needs checking."""

from PyQt6.QtCore import pyqtSignal
from PyQt6.QtWidgets import QWidget

from cwviewer.figures.methods import counted
from cwviewer.files.notes import listing
from cwviewer.gui.collection.remedies import remedies_for
from cwviewer.gui.collection.state import CollectionState
from cwviewer.gui.state.session import Notice, Session
from cwviewer.gui.widgets.controls import button, label, row
from cwviewer.study.checks.finding import Finding
from cwviewer.study.overview import Overview
from cwviewer.study.review import Review

Item = tuple[str, ...]
"""The specimen and the kind of a finding, or two blanks and the names of a pair."""

_WHICH_SIDES = "Are they midline structures, all of one side, or from both sides?"


class ReviewBar(QWidget):
    """Specimens come first, since one bad specimen makes many bad pairs."""

    specimen_wanted = pyqtSignal(str)
    pair_wanted = pyqtSignal()

    def __init__(self, session: Session, collection: CollectionState) -> None:
        super().__init__()
        self._session, self._collection = session, collection
        self._last: tuple[int, Item] = -1, ()
        self._asked = False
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
        self._last, self._asked = (-1, ()), False

    def _refresh(self) -> None:
        overview = self._collection.overview
        if self._collection.computing:
            self.text.setText("Comparing the specimens. If you stop, the finished pairs are kept.")
        else:
            self.text.setText(summary(overview) if overview else "")
        self.button.setVisible(overview is not None and bool(_items(overview.review)))
        if overview:
            self._ask_once(overview)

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
        if len(item) == 2:
            finding = overview.review.findings[index]
            offers = remedies_for(session, overview, finding)
            if name := finding.name:
                self._collection.select(name)
                offers.insert(0, ("Compare with its nearest", self.pair_wanted.emit))
            self.specimen_wanted.emit(name)
            text = f"{count} {_wording(finding)}"
        else:
            session.choose(pair := item[2:])
            self.pair_wanted.emit()
            why = "another fit is almost as good."
            if pair not in overview.review.doubtful:
                why = "the collection overruled the fit that they have by themselves."
            text, offers = f"{count} {pair[0]} and {pair[1]}: {why}", []
        session.noticed.emit(Notice(text, (*offers, ("Next", self.next))))

    def _ask_once(self, overview: Overview) -> None:
        """Ask which sides there are, the first time that the shapes cannot tell."""
        for finding in overview.review.remarks:
            if finding.kind == "sides" and not self._asked:
                self._asked, offers = True, remedies_for(self._session, overview, finding)
                self._session.noticed.emit(Notice(_wording(finding), tuple(offers), unasked=True))


def _wording(finding: Finding) -> str:
    if finding.name:
        return f"{finding.name}: {finding.problem}"
    return f"{finding.problem} {_WHICH_SIDES if finding.kind == 'sides' else finding.remedy}"


def summary(overview: Overview) -> str:
    """Return what the user should do or know next, in a sentence or two."""
    review, (known, total) = overview.review, overview.results.counts()
    if not total:
        return "A collection needs two specimens or more. Drop meshes or a folder on the window."
    checks = [counted(len(review.suspects), "specimen")] * bool(review.suspects)
    checks += [counted(len(review.doubtful), "doubtful pair")] * bool(review.doubtful)
    said = {"sides": "The shapes do not tell sides.", "no pose": "They have no common pose."}
    sentences = [said[finding.kind] for finding in review.remarks]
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


def _items(review: Review) -> list[Item]:
    found = [(each.name, each.kind) for each in review.findings]
    return [*found, *(("", "", *pair) for pair in dict.fromkeys(review.doubtful + review.mended))]


def _listed(names: list[str]) -> str:
    return listing((name[:40] for name in names), 3)
