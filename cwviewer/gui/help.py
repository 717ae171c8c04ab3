"""The manual, read from the files that ship with the application."""

from pathlib import Path

from PyQt6.QtCore import Qt, QUrl, QVariant
from PyQt6.QtGui import QDesktopServices, QImage, QTextDocument
from PyQt6.QtWidgets import QDialog, QListWidget, QTextBrowser, QWidget

from cwviewer.gui.widgets.controls import row
from cwviewer.study.samples import bundled

_FIRST = (
    *("install", "tutorial", "window", "commands", "library", "accuracy"),
    *("scans", "incomplete", "collections", "checking", "correcting", "landmarks", "atlas"),
    *("figures", "r-and-slicer", "troubleshooting"),
)
_SECTIONS = ("guide", "reference", "validation", "docs")
_PICTURE_WIDTH = 720


def _place_in_manual(page: Path) -> tuple[int, int, str]:
    first = _FIRST.index(page.stem) if page.stem in _FIRST else len(_FIRST)
    return _SECTIONS.index(page.parent.name), first, page.stem


class _Page(QTextBrowser):
    def loadResource(self, type: int, name: QUrl) -> QVariant | QImage:
        """Return a picture narrowed to the page, and sharp on a fine screen."""
        if type != QTextDocument.ResourceType.ImageResource.value:
            return super().loadResource(type, name)
        image, ratio = (
            QImage(str(bundled("docs") / "images" / name.fileName())),
            self.devicePixelRatioF(),
        )
        if not image.isNull():
            width = round(ratio * min(image.width(), _PICTURE_WIDTH))
            image = image.scaledToWidth(width, Qt.TransformationMode.SmoothTransformation)
            image.setDevicePixelRatio(ratio)
        return image


class HelpWindow(QDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("cwviewer manual")
        self._paths = sorted(bundled("docs").rglob("*.md"), key=_place_in_manual)
        self.contents, self.page = QListWidget(), _Page()
        for path in self._paths:
            self.contents.addItem(path.read_text(encoding="utf-8").partition("\n")[0].lstrip("# "))
        self.contents.setFixedWidth(220)
        self.contents.setWordWrap(True)
        self.contents.setSpacing(2)
        self.contents.currentRowChanged.connect(self._open)
        self.page.setOpenLinks(False)
        self.page.anchorClicked.connect(self._follow)
        if document := self.page.document():
            document.setDocumentMargin(16)
        self.setLayout(row(self.contents, self.page, margin=6))
        self.resize(1040, 680)
        self.contents.setCurrentRow(0)

    def _open(self, index: int) -> None:
        self.page.setMarkdown(self._paths[index].read_text(encoding="utf-8"))

    def _follow(self, link: QUrl) -> None:
        target = (self._paths[self.contents.currentRow()].parent / link.path()).resolve()
        if link.scheme() in ("http", "https"):
            QDesktopServices.openUrl(link)
        elif target in self._paths:
            self.contents.setCurrentRow(self._paths.index(target))
