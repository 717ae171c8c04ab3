"""The ways to show the dense map."""

from PyQt6.QtWidgets import QButtonGroup, QRadioButton, QWidget

from cwcore import DenseMap
from cwviewer.figures.pair.view import Mode
from cwviewer.gui.state.session import Session
from cwviewer.gui.widgets.controls import column, label, row, slider

_WAYS: dict[Mode, tuple[str, str]] = {
    "colour": ("Colour carried across", "Points of one colour correspond."),
    "checkerboard": ("Checkerboard", "Squares on A stretch and shear on B where it differs."),
    "difference": (
        "Heat map of differences",
        "Red where a surface stands outside the other, blue where it lies inside, and white "
        "where the two agree.",
    ),
    "superimposed": ("Superimposed", "Both at the same area, as they were aligned."),
    "morph": ("Morph", "A, on its way to becoming B."),
}
_QUALITY = (
    "A good map folds almost none of the surface over, and brings a point back to where it began. "
    "The miss is in per cent of the root of the area."
)


def _quality(dense: DenseMap) -> str:
    folded = f"Folded over: {dense.folded:.1%} of the area."
    return f"{folded}\nThere and back misses by {dense.round_trip:.1%}."


class MapPanel(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.ways = {mode: QRadioButton(text) for mode, (text, _) in _WAYS.items()}
        self._group = QButtonGroup(self)
        for way in self.ways.values():
            self._group.addButton(way)
        self.ways["colour"].setChecked(True)
        self._group.buttonClicked.connect(lambda: session.set_look(mode=self.mode))
        self.morph = slider(0, 100, round(100 * session.look.morph), self._morphed)
        self._meaning = label(faint=True, wrap=True)
        self._quality = label(faint=True, wrap=True, tip=_QUALITY)
        morphing = row(label("A"), self.morph, label("B"))
        parts = *self.ways.values(), morphing, self._meaning, None, self._quality
        self.setLayout(column(*parts, margin=8))
        session.view_changed.connect(self._refresh)

    @property
    def mode(self) -> Mode:
        return next(mode for mode, way in self.ways.items() if way.isChecked())

    def _morphed(self, value: int) -> None:
        self.ways["morph"].setChecked(True)
        self._session.set_look(mode="morph", morph=value / 100)

    def _refresh(self) -> None:
        pair = self._session.view.pair if self._session.view else None
        self.setEnabled(bool(pair and pair.comparison))
        self._quality.setText(
            _quality(pair.dense) if pair and pair.dense and self.isVisible() else ""
        )
        if not (pair and pair.dense):
            self._meaning.setText("The map appears once the pair has been compared.")
            return
        text = f"{_WAYS[self.mode][1]}\n\nPoint at a surface to ring its match on the other."
        if pair.compared.bending:
            text += "\n\nThis map starts from a rigid fit, so it is poor where limbs have moved."
        self._meaning.setText(text)
