"""Choosing a figure and how it is printed, with a preview."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from PyQt6.QtCore import QSignalBlocker, QSize, Qt, QTimer, pyqtSignal
from PyQt6.QtGui import QGuiApplication, QImage, QPixmap, QResizeEvent
from PyQt6.QtWidgets import QDialog, QMenu, QSizePolicy, QWidget

from cwcore import CwError
from cwcore.progress import Progress, silent
from cwviewer.figures.catalogue import COLLECTION_KINDS
from cwviewer.figures.collection.plate import USUAL_VIEWS
from cwviewer.figures.collection.plot import described
from cwviewer.figures.export import companions, export, formats, to_image
from cwviewer.figures.kept.composing import piece_title, pieces
from cwviewer.figures.kept.drawing import Maker, finished
from cwviewer.figures.kept.recipe import COMPOSED, Recipe
from cwviewer.figures.layout import letter, pixel_size
from cwviewer.figures.spec import LIMITS, FigureSpec, Options
from cwviewer.figures.standing import Standing
from cwviewer.files.file_names import safe_stem
from cwviewer.gui.export.catalogue import KEPT, FigureChoice, kept_key
from cwviewer.gui.export.contents import PartsList, PlateContents
from cwviewer.gui.export.form import ExportForm
from cwviewer.gui.export.keeping import Keeping
from cwviewer.gui.export.kinds import KindChooser
from cwviewer.gui.state.session import Session
from cwviewer.gui.state.undoable import undoable
from cwviewer.gui.widgets.asking import choose_target, may_replace, warn
from cwviewer.gui.widgets.controls import button, column, label, row, to_qimage
from cwviewer.gui.widgets.waiting import waiting
from cwviewer.study.pairs.analysis import by_group
from cwviewer.study.specimen import natural_key

_JOB = "figure"
_KEEP = "Keep this figure in the project, to draw it again after any correction."
_COMPOSE = "Put this figure, or a panel of it, together with others as one lettered figure."


class ExportDialog(QDialog):
    """`choices` returns the figures on offer. Call `refresh` when more of them may be ready.

    `wanted` lists the keys to show, the best first, until the user picks one. `draw_all` asks for
    the kept figures to be saved.
    """

    draw_all = pyqtSignal()

    def __init__(
        self,
        parent: QWidget,
        session: Session,
        choices: Callable[[], dict[str, FigureChoice]],
        wanted: list[str],
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle("Export a figure")
        self._session, self._offer, self._wanted = session, choices, wanted
        self._keeping, self._maker = Keeping(self, session), Maker(session.study)
        self._worked_out: tuple[Recipe, FigureSpec | Exception] | None = None
        self.offered: dict[str, FigureChoice] = {}
        self.key = ""
        self.picked: str | None = None
        self._timer = QTimer(self)
        self._timer.setSingleShot(True)
        self._timer.setInterval(150)
        self._timer.timeout.connect(self._draw_preview)

        self.kinds, self.plate, self.parts = KindChooser(), PlateContents(), PartsList()
        self.form = ExportForm(session.project.table, session.project.options.units)
        self.preview, self.message = label(wrap=True), label(faint=True, wrap=True)
        self.preview.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.preview.setStyleSheet("background: #8b919a; color: white")
        self.preview.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.copy = button("Copy", lambda: self._try(self._copy))
        self.save = button("Save…", lambda: self._try(self._save))
        self.keep = button("Keep…", lambda: self._try(self._keep), _KEEP)
        self.compose = button("Compose", lambda: None, _COMPOSE)
        self.compose.setMenu(menu := QMenu(self.compose))
        menu.aboutToShow.connect(partial(self._list_panels, menu))
        self.forget = button("Forget", lambda: self._keeping.forget(self._choice.label))
        self.all = button("Save all…", self._save_all, "Draw every kept figure into a folder.")
        self._lay_out()

        for signal in (self.form.changed, self.plate.changed):
            signal.connect(self._timer.start)
        self.parts.changed.connect(self._arranged, Qt.ConnectionType.QueuedConnection)
        self.kinds.picked.connect(self.pick)
        self.finished.connect(self._closed)
        self.refresh()

    def refresh(self) -> None:
        """List the figures that can be made at this moment."""
        self.offered, before = self._offer(), self.key
        keys = (self.picked, *self._wanted, *self.offered)
        self.key = next((key for key in keys if key and key in self.offered), "")
        self.kinds.show_choices(self.offered, self.key)
        choice = self.offered.get(self.key)
        kind = COLLECTION_KINDS.get(choice.recipe.kind) if choice else None
        self.plate.setVisible(bool(kind and kind.plate))
        self.parts.setVisible(bool(choice and choice.recipe.kind == COMPOSED))
        for widget in (self.forget, self.all):
            widget.setVisible(bool(choice and choice.subject == KEPT))
        if choice:
            self.parts.show_recipe(choice.recipe)
            if self.key != before:
                self._turn_to(choice)
        self._enable(bool(choice and choice.make))
        if not self.isHidden():
            self._timer.start()

    def pick(self, key: str) -> None:
        self.picked = key
        self.refresh()

    def resizeEvent(self, a0: QResizeEvent | None) -> None:
        self._timer.start()

    @property
    def _choice(self) -> FigureChoice:
        if not self.key:
            raise CwError("The specimens are still being prepared.")
        return self.offered[self.key]

    def _lay_out(self) -> None:
        line = self.fontMetrics().height()
        for contents in (self.plate, self.parts):
            contents.setFixedWidth(13 * line)
        self.form.setFixedWidth(self.form.sizeHint().width())
        middle = row(self.plate, self.parts, self.preview, column(self.form, None), spacing=10)
        middle.setStretch(2, 1)
        keeping = self.forget, self.all, self.compose, self.keep
        last = row(self.message, *keeping, self.copy, self.save, button("Close", self.reject))
        last.setStretch(0, 1)
        whole = column(self.kinds, middle, last, margin=10)
        whole.setStretch(1, 1)
        self.setLayout(whole)
        self.resize(1180, 690)

    def _turn_to(self, choice: FigureChoice) -> None:
        """Set the controls for a figure that has just been chosen."""
        session, recipe = self._session, choice.recipe
        if choice.subject != KEPT:
            self.form.turn_to(self.key)
        else:
            with suppress(CwError):
                self.form.show_recipe(recipe, recipe.options(session.project))
        if not self.plate.isHidden():
            names = by_group(sorted(session.project.names, key=natural_key), session.groups)
            texts = {name: described(name, session.groups) for name in names}
            views = list(Standing(session.study, session.poses).cameras())
            own = replace(recipe, view_names=recipe.view_names or views[:USUAL_VIEWS])
            self.plate.show_recipe(own, texts, views)

    def _enable(self, ready: bool) -> None:
        for widget in (self.copy, self.save, self.keep, self.compose):
            widget.setEnabled(ready)

    def _recipe(self) -> Recipe:
        recipe = self.form.applied(self._choice.recipe)
        if self.plate.isHidden():
            return recipe
        if not ((recipe := self.plate.applied(recipe)).specimens and recipe.view_names):
            raise CwError("Tick the specimens and the views for the plate.")
        return recipe

    def _spec(self) -> FigureSpec:
        """Return the figure. A kept one is worked out on a thread, and is an error until it is."""
        recipe, make, maker = self._recipe(), self._choice.make, self._maker
        if make:
            return finished(make(recipe), recipe)
        wanted = Recipe.of(recipe.as_part(recipe.panels))
        if self._worked_out and self._worked_out[0] == wanted:
            if isinstance(found := self._worked_out[1], FigureSpec):
                return found
            raise CwError(str(found))

        def arrived(found: FigureSpec | Exception) -> None:
            self._worked_out = wanted, found
            self._timer.start()

        self._session.jobs.run(_JOB, partial(maker.figure, wanted), arrived, arrived)
        raise CwError("Working it out from the project as it now is…")

    def _draw_preview(self) -> None:
        try:
            spec, options, ratio = self._spec(), self.form.options, self.devicePixelRatioF()
            self.form.fit_to(spec, self._choice.recipe.kind)
            wide, high = pixel_size(spec, options)
            room = QSize(self.preview.width() - 16, self.preview.height() - 16) * ratio
            dpi = options.dpi * min(room.width() / wide, room.height() / high)
            picture = _image(spec, replace(options, dpi=int(np.clip(dpi, *LIMITS["dpi"]))))
        except CwError as error:
            self.preview.setText(str(error))
            self.message.clear()
            self._enable(False)
            return
        high = max(high, round(wide * picture.height() / picture.width() / 1.01))
        if picture.height() > room.height() + 8:
            picture = picture.scaledToHeight(
                room.height(), Qt.TransformationMode.SmoothTransformation
            )
        picture.setDevicePixelRatio(ratio)
        self.preview.setPixmap(QPixmap.fromImage(picture))
        size = f"{options.width:g} × {25.4 * high / options.dpi:.0f} mm, {wide:,} × {high:,} pixels"
        self.message.setText(size + f", {len(spec.frames)} frames" * bool(spec.frames))
        self._enable(True)
        self.compose.setEnabled(not spec.frames)

    # Keeping and composing

    def _keep(self) -> None:
        recipe, own = self._recipe(), self._choice.label * (self._choice.subject == KEPT)
        self._take_units()
        if name := self._keeping.keep(recipe, own):
            self.pick(kept_key(name))

    def _list_panels(self, menu: QMenu) -> None:
        """Offer the figure and each of its panels, to add to a composed figure or to a new one."""
        menu.clear()
        try:
            recipe, found = self._recipe(), pieces(self._spec())
        except CwError:  # The preview says why.
            return
        others = [
            n
            for n, each in self._keeping.recipes.items()
            if each.kind == COMPOSED and kept_key(n) != self.key
        ]
        offers: dict[str, list[int]] = {"The whole figure": []}
        if len(found) > 1 and not recipe.panels:
            offers |= {f"{letter(k)}  {piece_title(piece)}": [k] for k, piece in enumerate(found)}
        for name in (*others, None):
            target = QMenu(
                f"Add to {name}".replace("&", "&&") if name else "Begin a new figure with", menu
            )
            menu.addMenu(target)
            for text, panels in offers.items():
                target.addAction(text.replace("&", "&&"), partial(self._add, name, recipe, panels))

    def _add(self, name: str | None, recipe: Recipe, panels: list[int]) -> None:
        self._take_units()
        name = self._keeping.add_part(name, recipe, panels)
        self.pick(kept_key(name))

    def _arranged(self, parts: list[dict[str, Any]]) -> None:
        self._keeping.set_parts(self._choice.label, parts)
        self.refresh()

    def _save_all(self) -> None:
        self.reject()
        self.draw_all.emit()

    def _take_units(self) -> None:
        """Give the project the unit of length that was typed, which all its figures share."""
        session = self._session
        if (units := self.form.units.text().strip()) != session.project.options.units:
            self._maker, self._worked_out = Maker(session.study), None
            with undoable(session, "Set the unit of length"):
                session.project.options.units = units

    def _closed(self) -> None:
        self._session.jobs.cancel(_JOB)
        self.form.remember()
        self._take_units()
        self._timer.stop()

    # Saving

    def _try(self, action: Callable[[], None]) -> None:
        self._timer.stop()
        try:
            # A progress bar lets events in, and a preview must not be drawn inside an export.
            with QSignalBlocker(self._timer):
                action()
        except CwError as error:
            self.message.setText("Nothing was saved.")
            warn(self, str(error))

    def _copy(self) -> None:
        with waiting(self) as progress:
            image = _image(self._spec(), self.form.options, progress)
            image.setDotsPerMeterX(round(self.form.options.dpi / 0.0254))
            image.setDotsPerMeterY(image.dotsPerMeterX())
            if clipboard := QGuiApplication.clipboard():
                clipboard.setImage(image)
                self.message.setText("Copied to the clipboard.")

    def _save(self) -> None:
        spec, stem = self._spec(), safe_stem(self._choice.stem)
        last = self._recipe().ending
        kinds = dict(sorted(formats(spec).items(), key=lambda kind: last not in kind[1]))
        if path := choose_target(self, "Save the figure", stem, kinds):
            with QSignalBlocker(self.form):
                self.form.show_ending(path.suffix.lower())
            self._write(spec, path)

    def _write(self, spec: FigureSpec, path: Path) -> None:
        extras = self.form.chosen_extras
        if may_replace(self, list(companions(spec, path, extras))):
            with waiting(self) as progress:
                more = len(export(spec, path, self.form.options, extras, progress)) - 1
                self.message.setText(f"Saved {path}" + f", and {more} beside it" * bool(more) + ".")


def _image(spec: FigureSpec, options: Options, progress: Progress = silent) -> QImage:
    return to_qimage(np.asarray(to_image(spec, options, progress).convert("RGBA")))
