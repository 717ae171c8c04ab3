"""The button that says what the next step of a study is, and takes it."""

from collections.abc import Callable, Mapping
from typing import Literal

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QToolButton

from cwviewer.figures.methods import counted
from cwviewer.gui.collection.state import CollectionState
from cwviewer.gui.documents import Documents
from cwviewer.gui.state.session import Session

Step = Literal["open", "figure", "compare", "check", "table", "save", "analyse"]


class NextStep(QToolButton):
    """`actions` has what each step does."""

    def __init__(
        self,
        session: Session,
        collection: CollectionState,
        documents: Documents,
        actions: Mapping[Step, Callable[[], object]],
    ) -> None:
        super().__init__()
        self._session, self._collection, self._documents = session, collection, documents
        self.step: Step | None = None
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.clicked.connect(lambda: self.step and actions[self.step]())
        for signal in (
            session.project_changed,
            session.edited,
            collection.changed,
            collection.computing_changed,
        ):
            signal.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        self.step, text = self._next() or (None, "")
        self.setText(f"Next: {text}  ›")
        self.setVisible(self.step is not None)

    def _next(self) -> tuple[Step, str] | None:
        project, overview = self._session.project, self._collection.overview
        if len(project.specimens) < 2:
            return "open", "open a second mesh" if project.specimens else "open your scans"
        if len(project.specimens) == 2:
            return "figure", "export a figure"
        if overview is None or self._collection.computing:
            return None
        if suspects := overview.review.suspects:
            return "check", f"check {counted(len(suspects), 'specimen')}"
        known, total = overview.results.counts()
        if known < total:
            return "compare", f"compare {counted(total - known, 'pair')}"
        if doubtful := overview.review.doubtful:
            return "check", f"check {counted(len(doubtful), 'doubtful pair')}"
        if project.table is None:
            return "table", "open a table of the specimens' groups"
        if project.path is None or self._documents.unsaved:
            return "save", "save the project"
        return "analyse", "analyse and export the collection"
