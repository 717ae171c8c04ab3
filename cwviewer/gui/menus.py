"""The menu bar."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Protocol

from PyQt6.QtGui import QAction, QActionGroup, QKeySequence
from PyQt6.QtWidgets import QMenu, QMenuBar, QMessageBox

from cwviewer import __version__
from cwviewer.gui.collection.exports import CollectionExports
from cwviewer.gui.collection.page import CollectionPage
from cwviewer.gui.documents import Documents
from cwviewer.gui.export.actions import FigureActions
from cwviewer.gui.pair.page import PairPage
from cwviewer.gui.specimens.actions import SpecimenActions
from cwviewer.gui.specimens.decisions import BENDING, say_sides, set_rigid, use_sides
from cwviewer.gui.specimens.specimen_list import SpecimenList
from cwviewer.gui.state import recent
from cwviewer.gui.state.notices import show_log
from cwviewer.gui.state.session import Session
from cwviewer.gui.state.undoable import undoable
from cwviewer.gui.widgets.asking import preferences
from cwviewer.gui.widgets.theme import apply_theme
from cwviewer.study.atlas.of_landmarks import MISSING
from cwviewer.study.landmarks.edits import all_names
from cwviewer.study.pairs.report import CITATION
from cwviewer.study.project.table_columns import side_columns
from cwviewer.study.samples import SAMPLE_SETS

Key = QKeySequence.StandardKey


class Window(Protocol):
    """The parts of the main window that the menus act on."""

    session: Session
    documents: Documents
    specimens: SpecimenList
    specimen_actions: SpecimenActions
    pair: PairPage
    collection: CollectionPage
    exports: CollectionExports
    figures: FigureActions

    def show_page(self, index: int) -> None: ...
    def show_help(self) -> None: ...
    def close(self) -> bool: ...


def add_menus(bar: QMenuBar, window: Window) -> None:
    for title, fill in (
        ("&File", _file),
        ("&Edit", _edit),
        ("&View", _view),
        ("&Go", _go),
        ("E&xport", _export),
        ("&Help", _help),
    ):
        menu = QMenu(title, bar)
        bar.addMenu(menu)
        fill(menu, window)


def _add(menu: QMenu, text: str, act: Callable[[], object], key: str | Key = "") -> QAction:
    action = QAction(text, menu)
    action.setShortcut(QKeySequence(key))
    action.triggered.connect(lambda: act())
    menu.addAction(action)
    return action


def _switch(
    menu: QMenu, text: str, state: Callable[[], bool], act: Callable[[bool], object]
) -> QAction:
    action = _add(menu, text, lambda: act(not state()))
    action.setCheckable(True)
    menu.aboutToShow.connect(lambda: action.setChecked(state()))
    return action


def _submenu(menu: QMenu, title: str) -> QMenu:
    made = QMenu(title, menu)
    menu.addMenu(made)
    return made


def _file(menu: QMenu, window: Window) -> None:
    documents = window.documents
    _add(menu, "&New", documents.new, Key.New)
    _add(menu, "&Open meshes or a zip…", documents.choose_meshes, Key.Open)
    _add(menu, "Open a &folder…", documents.choose_folder, "Ctrl+Shift+O")
    _add(menu, "Open a specimen &table…", documents.choose_table)
    _add(menu, "Close the ta&bles", documents.close_tables)
    _add(menu, "Open a &project or a pack…", documents.choose_project)
    lately, samples = _submenu(menu, "Open &recent"), _submenu(menu, "Open sa&mples")

    def list_recent() -> None:
        lately.clear()
        for paths in recent.entries():
            names = " and ".join(path.name for path in paths).replace("&", "&&")
            _add(lately, names, partial(documents.open, paths))
        lately.setEnabled(not lately.isEmpty())

    menu.aboutToShow.connect(list_recent)
    for name, text in SAMPLE_SETS.items():
        _add(samples, text, partial(documents.open_samples, name))
    menu.addSeparator()
    _add(menu, "&Save project", documents.save, Key.Save)
    _add(menu, "Save project &as…", partial(documents.save, elsewhere=True), "Ctrl+Shift+S")
    _add(menu, "Pac&k…", documents.pack)
    menu.addSeparator()
    _add(menu, "&Quit", window.close, "Ctrl+Q")


def _edit(menu: QMenu, window: Window) -> None:
    stack = window.session.undo
    for action, key in (
        (stack.createUndoAction(menu), Key.Undo),
        (stack.createRedoAction(menu), Key.Redo),
    ):
        assert action
        action.setShortcuts(key)
        menu.addAction(action)
    menu.addSeparator()
    editor = window.pair.editor
    _add(menu, "&Pin the selected match", editor.pin_or_unpin, "Ctrl+P")
    _add(menu, "&Flip to the rival fit and back", editor.flip, "Ctrl+R")
    _add(menu, "Forget the corrections of this pair", editor.forget)
    menu.addSeparator()
    _all_specimens(menu, window.session)
    _add(menu, "Crop the &others like A…", partial(_crop_like_a, window))
    templates = window.pair.landmarks.templates
    _add(menu, "Place &landmarks on all", templates.place_on_all)
    _add(menu, "Check the least &certain landmark", templates.step, "Ctrl+L")
    _missing_landmarks(_submenu(menu, "&Missing landmarks"), window.session)


def _missing_landmarks(menu: QMenu, session: Session) -> None:
    def treat(how: str, without: Iterable[str]) -> None:
        with undoable(session, "choose the landmarks to analyse"):
            session.study.treat_missing(how, sorted(without))

    def fill() -> None:
        menu.clear()
        options, sets = session.project.options, session.project.landmarks.values()
        names = all_names(tuple(sets))
        without = {*options.without_landmarks} & {*names}
        for how, text in MISSING.items():
            action = _add(menu, text, partial(treat, how, without))
            action.setCheckable(True)
            action.setChecked(how == options.missing)
        listed = _submenu(menu, "Leave out a landmark")
        for name in names[:200]:
            change = partial(treat, options.missing, without ^ {name})
            action = _add(listed, name.replace("&", "&&"), change)
            action.setCheckable(True)
            action.setChecked(name in without)

    menu.aboutToShow.connect(fill)


def _crop_like_a(window: Window) -> None:
    for name in window.session.chosen[:1]:
        window.specimen_actions.crop_others(name)


def _all_specimens(menu: QMenu, session: Session) -> None:
    sides, bending = _submenu(menu, "Take &sides from"), _submenu(menu, "&All specimens")

    def list_columns() -> None:
        sides.clear()
        for column in (None, *side_columns(session.project.table)):
            text = f"The column “{column}”".replace("&", "&&") if column else "The shapes"
            action = _add(sides, text, partial(use_sides, session, column))
            action.setCheckable(True)
            action.setChecked(column == session.project.options.sides)
        sides.addSeparator()
        for both, text in ((True, "There are both sides"), (False, "Never mirror for shape")):
            chosen = session.project.options.both_sides is both
            action = _add(sides, text, partial(say_sides, session, None if chosen else both))
            action.setCheckable(True)
            action.setChecked(chosen)

    def say(rigid: bool | None) -> None:
        set_rigid(session, session.project.names, rigid)

    sides.aboutToShow.connect(list_columns)
    for rigid, text in BENDING.items():
        _add(bending, text, partial(say, rigid))


def _view(menu: QMenu, window: Window) -> None:
    session = window.session
    _add(menu, "&Pair", partial(window.show_page, 0), "Ctrl+1")
    _add(menu, "&Collection", partial(window.show_page, 1), "Ctrl+2")
    menu.addSeparator()
    menu.addMenu(window.pair.panes.views.views)
    _add(menu, "&Reset the views", session.reset_cameras, "Ctrl+0")
    _switch(
        menu, "Turn A and B to&gether", lambda: session.linked, partial(setattr, session, "linked")
    )
    _switch(
        menu,
        "&Numbers on markers",
        lambda: session.look.numbers,
        lambda on: session.set_look(numbers=on),
    )
    _switch(
        menu,
        "&Samples on disks and spheres",
        lambda: session.look.samples,
        lambda on: session.set_look(samples=on),
    )
    _switch(
        menu,
        "Stretch crowded spheres to &equal area",
        lambda: session.look.even,
        lambda on: session.set_look(even=on),
    )
    _add(menu, "&Keep this curve in the plot", window.pair.panes.keep_curve)
    _add(menu, "Clear the kept curves", lambda: session.change(curves=()))
    menu.addSeparator()
    group = QActionGroup(menu)

    def choose_theme(name: str, _: bool) -> None:
        preferences().setValue("theme", name)
        apply_theme(name)

    def is_theme(name: str) -> bool:
        return preferences().value("theme", "system") == name

    for name, text in (("system", "Theme of the s&ystem"), ("light", "&Light"), ("dark", "&Dark")):
        group.addAction(_switch(menu, text, partial(is_theme, name), partial(choose_theme, name)))


def _go(menu: QMenu, window: Window) -> None:
    """Fill the Go menu. The window handles the arrows: as shortcuts, no slider would get them."""
    specimens, matches = window.specimens, window.pair.matches
    # macOS would make a key after a tab a shortcut, and take it from sliders and text fields.
    _add(menu, "&Next pair  (→)", partial(specimens.step, 1))
    _add(menu, "&Previous pair  (←)", partial(specimens.step, -1))
    _add(menu, "Next A  (Shift+→)", partial(specimens.step, 1, 0))
    _add(menu, "Previous A  (Shift+←)", partial(specimens.step, -1, 0))
    _add(menu, "Nearest neighbours of &A", specimens.show_nearest, "Ctrl+K")
    _add(menu, "&Swap A and B", specimens.swap, "Ctrl+T")
    menu.addSeparator()
    _add(menu, "Next to &check", lambda: window.collection.review.next(), "Ctrl+J")
    _add(menu, "Previous to check", lambda: window.collection.review.previous(), "Ctrl+Shift+J")
    menu.addSeparator()
    _add(menu, "Next match  (↓)", partial(matches.step, 1))
    _add(menu, "Previous match  (↑)", partial(matches.step, -1))
    _add(menu, "Select nothing  (Esc)", partial(window.session.select, None))


def _export(menu: QMenu, window: Window) -> None:
    exports = window.exports
    _add(menu, "&Figure…", window.figures.open_dialog, "Ctrl+E")
    _add(menu, "&All kept figures…", window.figures.draw_kept)
    _add(menu, "&Correspondences of this pair…", window.figures.save_correspondences)
    menu.addSeparator()
    _add(menu, "&Matrices, trees and tables…", exports.analyses)
    _add(menu, "Meshes in the &pose of A…", exports.aligned_meshes)
    _add(menu, "&Landmarks of all…", exports.landmarks)
    _add(menu, "P&seudolandmarks of all…", exports.pseudolandmarks)


def _help(menu: QMenu, window: Window) -> None:
    about = f"cwviewer {__version__}\n\nThe method is that of\n{CITATION}"
    _add(menu, "&Manual", window.show_help, Key.HelpContents)
    _add(menu, "Show the &log", show_log)
    _add(menu, "&About", lambda: QMessageBox.about(menu.parentWidget(), "About cwviewer", about))
