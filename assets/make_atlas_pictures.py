"""Draw the manual's pictures of the atlas from the synthetic molars. It needs a display.

python assets/make_atlas_pictures.py
"""

import sys
import tempfile
import time

from make_gallery import IMAGES, MOLARS, shrink
from PyQt6.QtCore import QSettings
from PyQt6.QtWidgets import QApplication

from cwcore import Settings
from cwviewer.cli.main import main
from cwviewer.gui.application import dress
from cwviewer.gui.window import MainWindow


def photograph_window() -> None:
    def settle() -> None:
        for _ in range(20):
            while application.processEvents() or window.session.jobs.running:
                time.sleep(0.01)
            time.sleep(0.02)

    with tempfile.TemporaryDirectory() as scratch:
        QSettings.setPath(QSettings.Format.IniFormat, QSettings.Scope.UserScope, scratch)
        application = QApplication([])
        dress(application)
        window = MainWindow(Settings())
        window.show()
        window.documents.open_samples()
        settle()
        window.session.project.options.units = "mm"
        window.show_page(1)
        window.collection.show_section("Atlas")
        page = window.collection.atlas
        page.state.build()
        settle()
        page.slider.setValue(page.slider.maximum() // 8)
        settle()
        window.grab().save(str(path := IMAGES / "window-atlas.png"))
        shrink(path)
        page.release()


def draw_difference() -> None:
    (path := IMAGES / "atlas-difference.png").unlink(missing_ok=True)
    words = [*MOLARS, "--between", "synthetic folivore", "synthetic frugivore", "--units", "mm"]
    if status := main(
        ["figure", "group-difference", *map(str, words), "--dpi=130", f"--out={path}"]
    ):
        sys.exit(status)
    shrink(path)


if __name__ == "__main__":
    photograph_window()
    draw_difference()
