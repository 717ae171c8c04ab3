"""What the window does with templates: placing on all specimens, checking, and suggesting."""

from dataclasses import replace
from pathlib import Path

from PyQt6.QtCore import QObject, pyqtSignal

from cwcore import CwError, Landmarks
from cwcore.progress import Progress
from cwviewer.files.notes import collected_notes, listing
from cwviewer.gui.state.session import Notice, Session
from cwviewer.gui.state.undoable import set_landmarks
from cwviewer.study.landmarks import edits
from cwviewer.study.landmarks.edits import NO_LANDMARKS
from cwviewer.study.landmarks.folders import landmark_files
from cwviewer.study.landmarks.placed import PlacedLandmarks
from cwviewer.study.landmarks.placing import is_template
from cwviewer.study.landmarks.quality import Check, Checks

_FIRST_SUGGESTIONS = 5


class TemplateActions(QObject):
    """`stepped` is emitted with a landmark's name once the pair that shows it is on screen."""

    stepped = pyqtSignal(str)

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._reload()
        session.project_replaced.connect(self._reload)

    def _reload(self) -> None:
        self.checks, self.estimate_missing = Checks.stored_in(self._session.project), False
        self._seen: set[Check] = set()

    @property
    def names(self) -> list[str]:
        """The specimens that are templates."""
        project = self._session.project
        return [name for name in project.names if is_template(project.landmarks.get(name))]

    def place_on_all(self) -> None:
        """Give every specimen the landmarks that the user has not placed on it."""
        session, study, estimate = self._session, self._session.study, self.estimate_missing
        if not self.names:
            raise CwError(
                "No specimen has landmarks of yours to serve as a template. In the Landmarks tab, "
                "place or load some, or accept the program's."
            )
        sets, specimens = dict(study.project.landmarks), list(study.project.specimens)

        def work(progress: Progress) -> tuple[PlacedLandmarks, list[str]]:
            with collected_notes() as notes:
                found = study.landmarks(sets, estimate_missing=estimate, progress=progress)
            return found, notes

        def deliver(result: tuple[PlacedLandmarks, list[str]]) -> None:
            # A specimen may have been cropped, renamed or removed meanwhile.
            unchanged = {each.name for each in specimens if each in session.project.specimens}
            self._keep(*result, unchanged)

        session.jobs.run("landmarks on all", work, deliver)

    def _keep(self, placed: PlacedLandmarks, notes: list[str], names: set[str]) -> None:
        session, project = self._session, self._session.project
        self.checks, self._seen = self.checks.with_placed(placed, project), set()
        self.checks.store_in(project)
        sets = {
            name: edits.merged(project.landmarks.get(name, NO_LANDMARKS), marks)
            for name, marks in placed.landmarks.items()
            if name in names
        }
        set_landmarks(session, "place landmarks on all", sets)
        lines = [placed.summary(session.look.units), *notes, *placed.warnings(in_window=True)]
        lines += [f"{listing(placed.skipped)} could not be used."] if placed.skipped else []
        offers = [("Check the least certain", self.step)] * bool(self.checks.waiting(project))
        session.noticed.emit(Notice("\n".join(lines), tuple(offers)))

    def step(self) -> None:
        """Show the next least certain point on B, beside its nearest template as A."""
        session, waiting = self._session, self.checks.waiting(self._session.project)
        if not waiting:
            session.said.emit("No point is left to check.")
            return
        if self._seen >= set(waiting):
            self._seen = set()
        number, check = next((k, c) for k, c in enumerate(waiting, 1) if c not in self._seen)
        self._seen.add(check)

        def show(_: object) -> None:
            session.set_look(landmark=check.landmark)
            self.stepped.emit(check.landmark)
            session.said.emit(
                f"“{check.landmark}” on {check.specimen}, {number:,} of {len(waiting):,} from the "
                "least certain. Drag it if it is wrong."
            )

        self._show_beside(check.specimen, check.quality.template)
        session.when_shown(show)

    def suggest(self) -> None:
        """Name the specimens that are most worth landmarking by hand, and show the first."""
        session, study = self._session, self._session.study
        count = 1 if self.names else _FIRST_SUGGESTIONS

        def deliver(names: list[str]) -> None:
            if not (names := [name for name in names if name in session.project.names]):
                session.said.emit("Every whole specimen is a template already.")
                return
            self._show_beside(names[0], None)
            text = (
                f"Landmark {names[0]} next: it does most for the specimens that no template is "
                "like. Place or correct its points, accept them, and place on all again."
                if count == 1
                else f"Landmark these by hand, the most useful first: {listing(names)}. Together "
                "they are as like the other specimens as can be."
            )
            session.noticed.emit(Notice(text))

        session.jobs.run(
            "suggesting", lambda p: study.suggest_templates(count, progress=p), deliver
        )

    def load_folder(self, folder: Path) -> None:
        """Give each specimen the landmark file of its name."""
        session, study = self._session, self._session.study
        files = landmark_files(folder, study.project.specimens)

        def loaded(result: tuple[dict[str, Landmarks], dict[str, str]]) -> None:
            set_landmarks(session, "load landmarks", result[0])
            session.said.emit(f"Loaded the landmarks of {listing(result[0], 4)}.")
            if result[1]:
                session.noticed.emit(Notice("\n".join(list(result[1].values())[:4]), error=True))

        session.jobs.run("landmark folder", lambda p: study.read_landmarks(files, p), loaded)

    def remove_placed(self) -> None:
        """Take away every point that the program placed."""
        sets = {}
        for name, marks in self._session.project.landmarks.items():
            if not marks.by_user.all():
                origins = tuple("user" if own else "program" for own in marks.by_user)
                left = replace(marks.users_only(), origins=origins)
                sets[name] = left if marks.by_user.any() else NO_LANDMARKS
        set_landmarks(self._session, "remove the program's landmarks", sets)

    def _show_beside(self, name: str, template: str | None) -> None:
        """Show a specimen as B with a template as A, or as A while there is none."""
        session = self._session
        templates = [each for each in self.names if each != name]
        if templates:
            liked = (each for each in (template, *session.chosen) if each in templates)
            pair = (next(liked, None) or templates[0], name)
        else:
            others = [each for each in (*session.chosen, *session.project.names) if each != name]
            pair = (name, *others[:1])  # type: ignore[assignment]
        if pair != session.chosen:
            session.choose(pair)
