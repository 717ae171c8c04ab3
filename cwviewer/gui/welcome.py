"""What an empty window shows."""

from functools import partial

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QWidget

from cwviewer.gui.documents import Documents
from cwviewer.gui.widgets.controls import button, column, heading, label, row
from cwviewer.study.samples import SAMPLE_SETS


class Welcome(QWidget):
    def __init__(self, documents: Documents) -> None:
        super().__init__()
        lines = (
            heading("Drop two meshes or a folder here", 1.5),
            label(
                "PLY, OFF, OBJ, STL, VTK, VTP or Avizo .surf, just as they were scanned.",
                faint=True,
            ),
        )
        for line in lines:
            line.setAlignment(Qt.AlignmentFlag.AlignCenter)
        opening = row(
            button("Open meshes…", documents.choose_meshes),
            button("Open a folder…", documents.choose_folder),
            button("Open a project…", documents.choose_project),
        )
        self.samples = [
            button(text, partial(documents.open_samples, name))
            for name, text in SAMPLE_SETS.items()
        ]
        offer = label("\nOr try the samples", faint=True)
        offer.setAlignment(Qt.AlignmentFlag.AlignCenter)
        middle = column(None, *lines, opening, offer, *self.samples, None, spacing=10)
        self.setLayout(row(None, middle, None))
