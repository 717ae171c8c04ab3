"""Progress for drawing, which VTK allows only on the window's own thread."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QApplication, QProgressDialog, QWidget

from cwcore.progress import Progress
from cwviewer.study.jobs import CancelledError


@contextmanager
def waiting(parent: QWidget) -> Iterator[Progress]:
    """A modal progress bar. Cancel leaves the block quietly."""
    dialog = QProgressDialog("Drawing", "Cancel", 0, 101, parent)
    dialog.setWindowTitle("Export")
    dialog.setWindowModality(Qt.WindowModality.ApplicationModal)
    dialog.setMinimumWidth(320)
    dialog.show()

    def report(step: str, fraction: float) -> None:
        dialog.setLabelText(step)
        dialog.setValue(round(100 * fraction))
        QApplication.processEvents()
        if dialog.wasCanceled():
            raise CancelledError

    try:
        with suppress(CancelledError):
            yield report
    finally:
        dialog.reset()
        dialog.deleteLater()
