"""What the shapes alone say of their poses, computed once and kept as arrays."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from cwcore import Prepared
from cwcore.mesh.moments import moments
from cwcore.mesh.repair.pieces import is_machined
from cwcore.progress import Progress
from cwcore.registration.partial.completeness import Cover
from cwcore.registration.poses.finding import Known, Layout, find_poses
from cwcore.registration.poses.judging import Verdict
from cwcore.registration.similarity import Similarity
from cwcore.registration.sketch import Sketch
from cwviewer.files.array_records import Arrays
from cwviewer.study.runner import Runner

_MOST_THREADS = 3  # A third of the search holds the interpreter's lock.


def outline(surface: Prepared) -> Arrays:
    """Return all that poses need of a specimen. A project keeps it, so they need no mesh again."""
    sketch = Sketch.of(surface)
    parts: dict[str, Any] = {name: getattr(sketch, name) for name in ("masses", "rim", "axes")}
    parts |= {"points": sketch.points.astype("f4"), "is_open": sketch.is_open}
    parts |= {} if sketch.radii is None else {"radii": sketch.radii.astype("f4")}
    parts |= {"centroid": surface.cleaned.surface.centroid, "size": surface.size}
    parts |= {"spread": surface.cloud.spread, "topology": surface.topology}
    repairs = {repair.kind: repair.share for repair in surface.repairs}
    mesh = surface.cleaned.surface
    parts |= {"moments": moments(mesh), "flat": is_machined(mesh.face_vectors)}
    parts |= {"removed": repairs.get("fragments", 0.0) + repairs.get("stand", 0.0)}
    parts |= {"hidden": repairs.get("hidden", 0.0)}
    return {name: np.asarray(part) for name, part in parts.items()}


def sketch_of(outline: Arrays) -> Sketch:
    radii = outline["radii"].astype(float) if "radii" in outline else None
    samples = outline["points"].astype(float), outline["masses"], outline["rim"]
    return Sketch(*samples, outline["axes"], bool(outline["is_open"]), radii)


def layout_of(
    runner: Runner,
    outlines: Mapping[str, Arrays],
    known: Mapping[str, Known],
    sided: bool | None,
    progress: Progress,
) -> Layout:
    """Return `find_poses` of the shapes that are `known`, in that order."""
    key = runner.key("poses", list(known.items()), sided)
    if (stored := runner.arrays.get("poses", key)) is None:
        sketches = [sketch_of(outlines[shape]) for shape in known]
        threads = min(runner.workers.jobs, _MOST_THREADS)
        stored = _packed(find_poses(sketches, list(known.values()), sided, threads, progress))
        runner.arrays.put("poses", key, stored, costly=False)
    ways, judges = (np.cumsum(stored[name])[:-1] for name in ("ways", "judge_counts"))
    columns = [
        np.split(stored[name], ways) for name in ("rotation", "translation", "scale", "costs")
    ]
    columns += [np.split(stored[name], judges) for name in ("judges", "gaps")]
    verdicts = [Verdict(Similarity(*row[:3]), *row[3:]) for row in zip(*columns, strict=True)]
    covers = [Cover(*row) for row in stored["covers"].tolist()]
    centre, sided, as_filed = stored["whole"].tolist()
    each = verdicts, covers, stored["incomplete"], stored["cut_high"]
    return Layout(*each, centre, bool(sided), bool(as_filed))


def _packed(layout: Layout) -> Arrays:
    poses, costs, judges, gaps = zip(*layout.verdicts, strict=True)
    return vars(Similarity.joined(poses)) | {
        "ways": np.array([len(each) for each in costs]),
        "judge_counts": np.array([len(each) for each in judges]),
        "costs": np.concatenate(costs),
        "judges": np.concatenate(judges),
        "gaps": np.concatenate(gaps),
        "covers": np.array(layout.covers),
        "incomplete": layout.incomplete,
        "cut_high": layout.cut_high,
        "whole": np.array([layout.centre, layout.sided, layout.as_filed], int),
    }
