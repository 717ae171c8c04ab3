"""Keeping a measure painted on the two surfaces of the Pair view."""

from PyQt6.QtCore import QObject

from cwcore.mesh.surface import Surface
from cwcore.progress import Progress
from cwviewer.figures.measurements.painting import painting_on
from cwviewer.figures.specimen_scene import Painting
from cwviewer.gui.state.session import Session

_CHANNEL = "painting the pair"


class PairPainter(QObject):
    """Paints each pair that is shown, until the user chooses another way to show it."""

    def __init__(self, session: Session) -> None:
        super().__init__(session)  # type: ignore[arg-type]
        self._session, self._measure = session, ""
        self._asked: object = None
        self._made: tuple[Painting, ...] = ()
        session.view_changed.connect(self._follow)

    def paint(self, measure: str) -> None:
        self._measure = measure
        self._session.set_look(mode="painted")

    def _follow(self) -> None:
        session, view, measure = self._session, self._session.view, self._measure
        if not (view and measure and session.look.mode == "painted"):
            return
        pair, study = view.pair, session.study
        if (asked := (measure, pair.surfaces, study)) != self._asked:
            self._asked, self._made = asked, ()

            def work(progress: Progress) -> tuple[Painting, ...]:
                found = study.measure(progress=progress)
                both = zip(pair.names, pair.surfaces, strict=False)
                return tuple(
                    painting_on(Surface(s.vertices, s.faces), found, n, measure) for n, s in both
                )

            session.jobs.run(_CHANNEL, work, self._arrived)
        if view.paintings is not self._made:
            session.change(paintings=self._made)

    def _arrived(self, paintings: tuple[Painting, ...]) -> None:
        self._made = paintings
        self._follow()
