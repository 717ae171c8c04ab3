"""A column of measurements: what it is, and its value on each specimen."""

from dataclasses import dataclass, field

from cwcore.measuring.declaration import SurfaceMeasure, Unit


@dataclass(frozen=True, eq=False)
class MeasuredColumn:
    """One measure of a study's specimens.

    values
        By specimen, for those that have one.
    missing
        For the others, why not, as a phrase.
    errors
        For a length, angle or path, the error to expect. It is 0 between the user's own points.
    sureness
        For the area of a region, its overlap with the true one to expect. It is 1 for the user's.
    drawing, region
        The name of what the user drew, if the column is of that, and the number of its region.
    """

    name: str
    title: str
    unit: Unit
    explanation: str
    source: str = ""
    drawing: str = ""
    region: int = 0
    by_resolution: bool = False
    values: dict[str, float] = field(default_factory=dict)
    missing: dict[str, str] = field(default_factory=dict)
    errors: dict[str, float] = field(default_factory=dict)
    sureness: dict[str, float] = field(default_factory=dict)

    @staticmethod
    def of(measure: SurfaceMeasure) -> "MeasuredColumn":
        """Return the column of a measure, still empty."""
        said = measure.title, measure.unit, measure.explanation, measure.source
        return MeasuredColumn(measure.name, *said, by_resolution=measure.by_resolution)

    def cells(self) -> dict[str, str]:
        """Return the values as the cells of a column in a specimen table."""
        return {name: repr(value) for name, value in self.values.items()}

    def label(self, units: str = "") -> str:
        """Return the title with its unit, given the meshes' unit of length."""
        length = units or "mesh units"
        unit = {"length": length, "area": f"{length}²", "degrees": "°"}.get(self.unit)
        return f"{self.title} ({unit})" if unit else self.title
