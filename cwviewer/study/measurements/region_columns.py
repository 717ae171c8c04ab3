"""The measurements of regions: their area, their share, and their own topography."""

from collections.abc import Collection, Mapping

import numpy as np

from cwcore import Prepared
from cwcore.arrays import Bools, Floats
from cwcore.measuring.axes import Outline, common_axes
from cwcore.measuring.catalogue import SURFACE_MEASURES
from cwcore.measuring.regions.labels import part
from cwcore.measuring.upright import Upright, at_customary_size, stood_up
from cwcore.mesh.surface import Surface
from cwcore.progress import Progress
from cwviewer.files.array_records import Arrays
from cwviewer.study.batch.tasks import Task
from cwviewer.study.measurements.columns import MeasuredColumn
from cwviewer.study.measurements.regions import Regions
from cwviewer.study.measurements.standing import STAGE, Stance
from cwviewer.study.measurements.topography import INCOMPLETE, values_of
from cwviewer.study.runner import Runner

_FEWEST_FACES = 50  # Most faces of a smaller region are on its rim, where DNE is not taken.


def region_columns(
    runner: Runner,
    regions: Regions,
    standings: Mapping[str, Stance],
    incomplete: Collection[str],
    progress: Progress,
) -> list[MeasuredColumn]:
    """Return the columns of each region."""
    topography = regions.drawing.region_measures[2:]
    tasks = {}
    for name, standing in standings.items():
        for number in regions.found[name].sureness if name in regions.found else ():
            axes = standing.axes.round(12) if standing.is_crown else None
            given = regions.found[name].labels == number, axes, topography
            tasks[name, number] = Task(of_region, (runner.inputs.members[name],), given)
    made = runner.results(STAGE, tasks, "Measuring regions", progress, in_project=True)[0]

    columns = []
    for number in regions.numbers:
        for key in regions.drawing.region_measures:
            columns.append(column := _column(regions, number, key))
            for name in standings:
                found, value = regions.found.get(name), made.get((name, number), {}).get(key)
                if found is None:
                    column.missing[name] = f"“{regions.name}” could not be carried to it"
                elif number in found.broken or (key == "share" and name in incomplete):
                    column.missing[name] = INCOMPLETE
                elif number not in found.sureness:
                    column.missing[name] = f"it lacks {regions.title(number)}"
                elif value is None or not np.isfinite(value):
                    column.missing[name] = f"{regions.title(number)} has too few faces, or no rim"
                else:
                    column.values[name] = float(value)
                    if key == "area":
                        column.sureness[name] = found.sureness[number]
    return columns


def of_region(surface: Prepared, inside: Bools, axes: Floats | None, names: list[str]) -> Arrays:
    """Return the area and share of some faces, and these measures if there are enough faces."""
    mesh = part(Surface(surface.vertices, surface.faces), inside)
    sizes = {"area": np.array(mesh.area), "share": np.array(mesh.area / surface.size**2)}
    if not names or len(mesh.faces) < _FEWEST_FACES:
        return sizes
    if axes is None and not Outline.of(mesh).is_crown:
        names = [name for name in names if SURFACE_MEASURES[name].needs == "surface"]
    return sizes | values_of(region_stood_up(mesh, axes), names)


def region_stood_up(mesh: Surface, axes: Floats | None) -> Upright:
    """Return a region as it is measured: like its crown, or on a bone facing its own way."""
    axes = common_axes([Outline.of(mesh)]) if axes is None else axes
    return stood_up(at_customary_size(mesh), axes)


def _column(regions: Regions, number: int, key: str) -> MeasuredColumn:
    title = regions.title(number)
    name = regions.drawing.column(regions.name, number, key)
    if key == "share":
        explanation = f"The share of the whole area that is in “{title}”."
        return MeasuredColumn(name, f"{title}: share", "", explanation, "", regions.name, number)
    measure = SURFACE_MEASURES[key]
    explanation = f"{measure.title} of “{title}”, taken as a surface of its own."
    said = measure.unit, explanation, measure.source, regions.name, number
    return MeasuredColumn(
        name, f"{title}: {measure.title}", *said, by_resolution=measure.by_resolution
    )
