"""The figures of measurements by name, for the export dialog and for `cwviewer figure`."""

from dataclasses import replace

from cwcore import CwError
from cwcore.mesh.surface import Surface
from cwcore.progress import Progress
from cwviewer.figures import methods
from cwviewer.figures.collection.kind import CollectionKind
from cwviewer.figures.collection.plate import plate_figure
from cwviewer.figures.collection.view import CollectionView
from cwviewer.figures.measurements.painting import PAINTED, painting_on
from cwviewer.figures.measurements.plots import draw_measure
from cwviewer.figures.measurements.scenes import SpecimenScenes
from cwviewer.figures.measurements.view import BY_GROUP, ON_THE_MAP, MeasuredView
from cwviewer.figures.scene import Camera
from cwviewer.figures.spec import FigureSpec, PlotPanel, ScenePanel
from cwviewer.figures.specimen_scene import Painting
from cwviewer.files.notes import listing
from cwviewer.study.measurements.exports import measurement_rows, methods_text
from cwviewer.study.measurements.topography import has_measured
from cwviewer.study.study import Study


def measure_figure(collection: CollectionView) -> FigureSpec:
    """Return the plot of the chosen measure, with its test in the caption."""
    view = _view(collection)
    if not view.column.values:
        raise CwError(f"No specimen has a value of {view.column.title}. {view.lacking}")
    title = view.column.title
    if view.against == BY_GROUP:
        by = f" by {collection.column}" * bool(collection.column)
        caption = f"{title}{by}. Lines are medians, and boxes run between the quartiles."
    elif view.against == ON_THE_MAP:
        caption = f"{title}, on a classical scaling of the distances between the shapes."
    else:
        caption = f"{title} against {view.across[0]}."
    sentences = caption, view.test.sentence if view.test else "", view.lacking
    panel = PlotPanel(lambda figure: draw_measure(figure.add_subplot(), view), shape=0.6, lines=16)
    spec = FigureSpec(
        ((panel,),),
        " ".join(filter(None, sentences)),
        _methods(view),
        lambda: {"measurements": measurement_rows(view.found, view.design.columns)},
        naming=collection.naming,
    )
    return spec.with_caveat(" ".join(view.warnings))


def specimen_figure(collection: CollectionView) -> FigureSpec:
    """Return the chosen specimen from above and from the side, as the chosen measure shows it."""
    view = _view(collection)
    name = collection.focus if collection.focus in view.found.specimens else view.found.names[0]
    assert name
    scene = SpecimenScenes.of(view, name).of_column(view.found, view.column)
    value = view.column.values.get(name)
    said = f"{view.label} of {name}: {'none' if value is None else f'{value:.4g}'}."
    row = (
        ScenePanel(scene, Camera(), "From above"),
        ScenePanel(scene, Camera().turned((-1.3, 0, 0)), "From the side"),
    )
    return FigureSpec((row,), said, _methods(view), naming=collection.naming, specimens=(name,))


def painted_plate(collection: CollectionView) -> FigureSpec:
    """Return the plate with the chosen measure painted on each specimen."""
    view = _view(collection)
    if (measure := view.column.name) not in PAINTED:
        raise CwError(
            f"“{measure}” has no value for each face. Choose from {listing(PAINTED, 14)}."
        )

    def paint(name: str) -> tuple[Surface, Painting]:
        surface = collection.surface(name)
        return surface, painting_on(surface, view.found, name, measure)

    spec = plate_figure(collection, paint)
    text = f"{methods_text(view.found, [view.column])}\n\n{spec.methods}"
    return replace(spec, caption=f"{view.column.title}. {spec.caption}", methods=text)


def _view(collection: CollectionView) -> MeasuredView:
    return MeasuredView.of(collection, collection.study.measure())


def _methods(view: MeasuredView) -> str:
    others = [view.found.columns[view.against]] if view.against in view.found.columns else []
    return methods.paragraph(methods_text(view.found, [view.column, *others]).replace("\n\n", " "))


def _compute(study: Study, _: object, progress: Progress) -> None:
    study.measure(progress=progress)


def _ready(view: CollectionView) -> bool:
    return has_measured(view.study.project)


MEASURED_KINDS = {
    name: CollectionKind(
        label, figure, _compute, ready=_ready, subject="Measures", plate=figure is painted_plate
    )
    for name, label, figure in (
        ("measure", "A measure, by group or against another", measure_figure),
        ("measured-specimen", "A specimen as it was measured", specimen_figure),
        ("painted-plate", "Plate painted with a measure", painted_plate),
    )
}
