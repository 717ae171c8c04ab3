"""Cropping in the window: one specimen, and then the others like it."""

from functools import partial

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QWidget

from cwcore.progress import Progress
from cwviewer.figures.cropping import CropPreview
from cwviewer.files.meshes import read_mesh
from cwviewer.files.notes import listing
from cwviewer.gui.specimens.crop_dialog import CropDialog
from cwviewer.gui.specimens.crop_review import CropReview, CutTile, make_tiles
from cwviewer.gui.state.session import Notice, Session
from cwviewer.gui.state.undoable import set_crops
from cwviewer.study.cropping import odd_cuts, propose_crops
from cwviewer.study.specimen import Specimen


class CropActions:
    """Opens the crop dialogs, and makes what is accepted in them one step that can be undone."""

    def __init__(self, window: QWidget, session: Session) -> None:
        self._window, self._session = window, session

    def crop(self, name: str, then_show: tuple[str, ...] = ()) -> None:
        """Let the user cut one specimen. `then_show` is the pair to show afterwards."""
        session, specimen = self._session, self._session.project.specimen(name)

        def show(preview: CropPreview) -> None:
            dialog = CropDialog(self._window, specimen, preview, others=bool(self._uncropped(name)))
            dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
            dialog.accepted.connect(lambda: cropped(dialog))
            dialog.open()

        def cropped(dialog: CropDialog) -> None:
            set_crops(session, "crop", {name: dialog.cut}, then_show or session.chosen)
            if dialog.wants_others:
                self.crop_others(name)
            elif dialog.cut:
                self._check_cut(name)

        session.jobs.run(
            "crop", lambda progress: CropPreview(*read_mesh(specimen.path, progress)), show
        )

    def crop_others(self, name: str) -> None:
        """Propose cuts like this specimen's for those not yet cropped, or else for all others."""
        session, project = self._session, self._session.project
        example, settings = project.specimen(name), project.settings
        targets = self._uncropped(name) or [s for s in project.specimens if s.name != name]
        if not targets:
            session.noticed.emit(Notice("There is no other specimen to crop. Open some first."))
            return

        def work(progress: Progress) -> tuple[list[CutTile], list[str]]:
            proposals = propose_crops(session.store, example, targets, settings, progress)
            tiles = make_tiles(example, session.store.cleaned(example).surface, proposals)
            return tiles, [each.warning for each in proposals if not each.crop]

        def show(found: tuple[list[CutTile], list[str]]) -> None:
            tiles, failures = found
            if failures:
                session.noticed.emit(Notice(f"Left out: {listing(failures, 2)}", error=True))
            if len(tiles) > 1 and session.project is project:
                review = CropReview(self._window, tiles)
                review.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
                review.accepted.connect(lambda: self._take(name, review))
                review.open()

        session.jobs.run("crop", work, show)

    def _take(self, example: str, review: CropReview) -> None:
        """Make the ticked cuts, and offer the next specimen that has none."""
        session = self._session
        crops = {name: cut for name, cut in review.crops.items() if name in session.project.names}
        set_crops(session, f"crop like {example}", crops, (example, *crops)[:2])
        done = f"Cropped {listing(list(crops), 3)} like {example}."
        if left := [specimen.name for specimen in self._uncropped(example)]:
            offer = f"Crop {left[0]}…", partial(self.crop, left[0])
            session.noticed.emit(Notice(f"{done} Not yet cropped: {listing(left, 3)}.", (offer,)))
        else:
            session.noticed.emit(Notice(f"{done} All specimens are cropped."))

    def _check_cut(self, name: str) -> None:
        """Warn if this specimen's cut is unlike those of the others."""
        session, specimens = self._session, list(self._session.project.specimens)

        def warn(odd: dict[str, str]) -> None:
            if odd:
                worst = name if name in odd else next(iter(odd))
                offer = f"Crop {worst} again…", partial(self.crop, worst)
                advice = "The rim is part of the shape, so cut all at the same level."
                session.noticed.emit(Notice(f"{odd[worst]} {advice}", (offer,)))

        session.jobs.run("cuts", partial(odd_cuts, session.store, specimens), warn)

    def _uncropped(self, but: str) -> list[Specimen]:
        return [s for s in self._session.project.specimens if s.name != but and s.crop is None]
