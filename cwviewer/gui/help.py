"""The manual, read from the files that ship with the application."""

from PyQt6.QtCore import Qt, QUrl, QVariant
from PyQt6.QtGui import QDesktopServices, QImage, QTextDocument
from PyQt6.QtWidgets import QDialog, QListWidget, QTextBrowser, QWidget

from cwviewer.gui.widgets import row
from cwviewer.study.samples import bundled

_PAGES = (
    "tutorial",
    "window",
    "scans",
    "landmark-files",
    "collections",
    "figures",
    "commands",
    "library",
    "accuracy",
    "method",
    "spheres",
    "claims",
    "speed",
    "project-file",
    "architecture",
)
_PICTURE_WIDTH = 720


class _Page(QTextBrowser):
    def loadResource(self, type: int, name: QUrl) -> QVariant | QImage:
        """Pictures are narrowed to the page, and stay sharp on a fine screen."""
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
        self._paths = [bundled("docs") / f"{name}.md" for name in _PAGES]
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
        names = [path.name for path in self._paths]
        if link.scheme() in ("http", "https"):
            QDesktopServices.openUrl(link)
        elif link.fileName() in names:
            self.contents.setCurrentRow(names.index(link.fileName()))
