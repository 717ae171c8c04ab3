"""Draw the manual's pictures from the bundled synthetic samples.

    python assets/make_gallery.py

The pictures of the window need a display, and are left as they are without one.
"""

import os
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

from PIL import Image

from cwviewer import Study, save_figure
from cwviewer.cli.main import main
from cwviewer.figures.kept.recipe import COMPOSED, Recipe
from cwviewer.study.samples import first_pair, sample_folder, sample_landmarks

IMAGES = Path(__file__).parents[1] / "docs" / "images"
PAIR = first_pair()
MOLARS = [sample_folder("molars"), "--specimens", sample_folder("molars") / "specimens.csv"]
POSES = [
    sample_folder("creatures") / f"synthetic_creature_{p}.ply" for p in ("standing", "trotting")
]
ON_THE_PLATE = [
    f"synthetic_{each}"
    for each in ("folivore_1_left", "frugivore_1_left", "insectivore_1_right", "omnivore_1_left")
]
FIGURES = {
    "correspondences.png": ["correspondences", *PAIR, "--numbers", "--scale-bar", "--units", "mm"],
    "features.png": ["features", *PAIR],
    "plate.png": ["plate", *MOLARS, "--sides", "side", "--units", "mm", "--only", *ON_THE_PLATE],
    "groups.png": ["groups", *PAIR],
    "uniformization.png": ["uniformization", PAIR[0]],
    "good-bad.png": ["good-bad", *PAIR],
    "spheres.png": ["pair", *POSES],
    "checkerboard.png": ["checkerboard", *PAIR],
    "difference.png": ["difference", *PAIR, "--units", "mm"],
    "landmarks.png": ["landmarks", *PAIR, "--landmarks", *map(sample_landmarks, PAIR)],
    "morph.png": ["morph", *PAIR],
    "specimens.png": ["gallery", *MOLARS, "--order", "group", "--dpi", "90"],
    "matrix.png": ["matrix", *MOLARS],
    "mds.png": ["mds-pictures", *MOLARS],
    "tree.png": ["upgma", *MOLARS],
    "curves.png": ["curves", *MOLARS],
    "neighbours.png": ["neighbours", *MOLARS],
    "morphing.gif": [
        "morphing",
        *PAIR,
        "--width",
        "70",
        "--dpi",
        "90",
        "--no-caption",
        "--font-size",
        "5",
    ],
}


def draw_figures() -> None:
    for name, words in FIGURES.items():
        path = IMAGES / f"gallery-{name}"
        path.unlink(missing_ok=True)
        if status := main(["figure", "--dpi", "130", *map(str, words), "--out", str(path)]):
            sys.exit(status)
        if path.suffix == ".png":
            shrink(path)


def draw_composed() -> None:
    study = Study.open(MOLARS[0], MOLARS[2])
    study.project.options.units = "mm"
    placed = Recipe("placement", [ON_THE_PLATE[-1]])
    parts = [placed.as_part([0, 1]), replace(placed, one_scale=True).as_part([2, 3, 4, 5])]
    path = IMAGES / "gallery-composed.png"
    save_figure(study, COMPOSED, path, parts=parts, dpi=130, scale_bar=True)
    shrink(path)


def photograph_window() -> None:
    from PyQt6.QtCore import QSettings
    from PyQt6.QtWidgets import QApplication

    from cwcore import Settings
    from cwviewer.gui.application import dress
    from cwviewer.gui.window import MainWindow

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
        window.collection_state.compute()
        for name, section in (("pair", ""), ("collection", "Distances"), ("gallery", "Gallery")):
            window.show_page(int(bool(section)))
            if section:
                window.collection.show_section(section)
            settle()
            window.grab().save(str(path := IMAGES / f"window-{name}.png"))
            shrink(path)
        window.close()


def shrink(path: Path) -> None:
    """Reduce a picture to six bits a channel, which looks the same and halves its file."""
    with Image.open(path) as image:
        coarse = image.point(lambda level: level | 3)
    coarse.save(path, optimize=True)


if __name__ == "__main__":
    if sys.platform != "linux" or os.environ.get("DISPLAY"):
        photograph_window()
    draw_figures()
    draw_composed()
