"""Regions on all of a study's specimens, from those that the user has labelled."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from cwcore import CwError, Guidance, Prepared, dense_map
from cwcore.arrays import Ints
from cwcore.comparison import align, held_at
from cwcore.landmarking.estimates import nearest_templates
from cwcore.measuring.regions.labels import FoundRegions, LabelledExample, numbers_in
from cwcore.measuring.regions.recognising import FEWEST_TEETH, is_arch, is_tooth_row
from cwcore.measuring.regions.teeth import find_teeth
from cwcore.measuring.regions.voting import Ballot, doubt_the_unsure, vote_on_regions
from cwcore.progress import Progress, portion
from cwcore.registration.rigid.pair_fit import given_start
from cwcore.registration.similarity import Similarity
from cwviewer.files.array_records import Arrays
from cwviewer.files.digest import file_digest
from cwviewer.files.errors import FileError
from cwviewer.files.face_labels import read_labels
from cwviewer.files.meshes.reading import read_mesh_and_sizes
from cwviewer.files.notes import collected_notes, listing, note
from cwviewer.files.text import fold
from cwviewer.study.batch.tasks import Task
from cwviewer.study.measurements.drawings import Drawing, drawings_in
from cwviewer.study.measurements.file_faces import FileFaces
from cwviewer.study.poses.poses import Laid, Layer, Poses
from cwviewer.study.project.project import Project
from cwviewer.study.runner import Runner
from cwviewer.study.specimen import Specimen

_STAGE = "regions"
_UNLIKE = "it is open where the examples are closed, or the reverse. Crop the closed surfaces."


@dataclass(frozen=True, eq=False, repr=False)
class Regions:
    """One set of regions on a study's specimens.

    numbers, examples
        The regions that the examples have, and the specimens that the user labelled.
    found
        For each specimen, the labels of its working mesh, and how sure each region is.
    skipped
        The specimens that could not be used, each with a sentence that says why.
    """

    name: str
    drawing: Drawing
    numbers: tuple[int, ...]
    examples: tuple[str, ...]
    found: dict[str, FoundRegions]
    skipped: dict[str, str]
    runner: Runner = field(repr=False)

    @property
    def noun(self) -> str:
        return "tooth" if self.drawing.kind == "teeth" else "region"

    def title(self, number: int) -> str:
        return f"{self.name} {number}" if len(self.numbers) > 1 else self.name

    def labels(self, specimen: str) -> Ints:
        """Return the label of each triangle of a specimen's file, in the file's order."""
        faces = FileFaces.of(self.runner, specimen)
        if specimen in self.examples:
            return self.drawing.labels_on(_digest(self.runner, specimen), len(faces.of_file))
        return faces.to_file(self.found[specimen].labels)

    def missing(self, specimen: str) -> list[int]:
        """Return the regions that a specimen does not have."""
        return [number for number in self.numbers if number not in self.found[specimen].sureness]

    def remarks(self, specimen: str) -> Iterator[str]:
        """Yield a phrase on what a specimen lacks, and one on each region to look at."""
        if missing := self.missing(specimen):
            yield f"missing: {listing(map(str, missing), 32)}"
        for number, doubt in sorted(self.found[specimen].doubts.items()):
            yield f"check {self.noun} {number}: {doubt}"

    def __repr__(self) -> str:
        counts = len(self.numbers), len(self.found), len(self.examples)
        return "<{} regions on {} specimens, from {} examples>".format(*counts)


def label_files(folder: Path, specimens: Sequence[Specimen]) -> dict[Specimen, Path]:
    """Return the file `<name>.txt` of each specimen that has one in a folder."""
    if not folder.is_dir():
        raise FileError(folder, "it is not a folder", "Give the folder of the label files.")
    files = {p.stem: p for p in sorted(folder.glob("[!.]*")) if p.suffix.lower() == ".txt"}
    loosely, found = {fold(stem): path for stem, path in files.items()}, {}
    for specimen in specimens:
        stem = specimen.path.stem
        if path := files.get(specimen.name) or files.get(stem) or loosely.get(fold(stem)):
            found[specimen] = path
    if not found:
        example = f"{specimens[0].path.stem if specimens else 'jaw'}.txt"
        cause = "it has no labels for any of the meshes"
        raise FileError(folder, cause, f"Name each file as its mesh is named, such as {example}.")
    if others := [path.name for path in files.values() if path not in found.values()]:
        note(f"There is no mesh for {listing(others)}, in {folder}.")
    return found


def with_files(
    project: Project, name: str, given: Path | str | Mapping[str, Path], teeth: bool | None
) -> Drawing:
    """Return the regions of a name with more examples: a folder of label files, or one for each."""
    if isinstance(given, Mapping):
        files = {project.specimen(specimen): Path(path) for specimen, path in given.items()}
    else:
        files = label_files(Path(given), project.specimens)
    earlier = drawings_in(project).get(name)
    drawing = Drawing("teeth" if teeth else "region", examples=earlier.examples if earlier else {})
    for specimen, path in files.items():
        with collected_notes():  # The user has them with the repaired mesh.
            sizes = read_mesh_and_sizes(specimen.path)[1]
        if not (labels := read_labels(path, specimen.path, sizes)).any():
            note(f"{path.name} has no label but 0, so {specimen.name} is no example.")
        drawing = drawing.with_example(file_digest(specimen.path) or "", labels)
    return drawing


def recognised(runner: Runner, drawing: Drawing) -> Drawing:
    """Return a drawing as one of teeth if most of its examples show a row of them."""
    examples = _examples(runner, drawing, {}).items()
    rows = [is_tooth_row(runner.prepared(n).geometry.surface, labels) for n, labels in examples]
    return replace(drawing, kind="teeth" if 2 * sum(rows) >= len(rows) > 0 else "region")


def carry_regions(
    runner: Runner,
    poses: Poses,
    lay: Layer,
    name: str,
    drawing: Drawing,
    specimens: Sequence[str],
    progress: Progress,
) -> Regions:
    """Return a drawing's regions on some specimens. The user's own labels are kept."""
    skipped = dict(poses.unreadable)
    if not (examples := _examples(runner, drawing, skipped)):
        raise CwError(f"“{name}” is on none of the specimens. Paint or load it on one first.")
    numbers = tuple(drawing.numbers)
    wanted = [each for each in specimens if each not in examples and each not in skipped]
    laid = lay([(example, each) for each in wanted for example in examples])
    has = {example: np.isin(numbers, labels) for example, labels in examples.items()}
    fits: dict[str, dict[str, Laid]] = {}
    for each in wanted:
        if offers := [example for example in examples if (example, each) in laid]:
            gaps = [np.inf if laid[e, each].too_little else laid[e, each].distance for e in offers]
            nearest = (offers[k] for k in nearest_templates([has[e] for e in offers], gaps))
            fits[each] = {example: laid[example, each] for example in nearest}
        else:
            skipped[each] = f"{each} cannot be used: {_UNLIKE}"

    in_a_row = drawing.kind == "teeth" and len(numbers) >= FEWEST_TEETH
    found, failed = (_teeth if in_a_row else _voted)(runner, examples, fits, progress)
    for example, labels in examples.items():
        found[example] = FoundRegions(labels, dict.fromkeys(numbers_in(labels), 1.0))
    ordered = {each: found[each] for each in specimens if each in found}
    skipped = {n: why for n, why in (skipped | failed).items() if n in specimens and n not in found}
    return Regions(name, drawing, numbers, tuple(examples), ordered, skipped, runner)


def teeth_of(*given: Any) -> Arrays:
    """Return the arrays of `find_teeth`, given the examples, the target, their labels and fits."""
    *surfaces, target, labels, guidances = given
    each = zip(surfaces, labels, guidances, strict=True)
    examples = [_laid_on(target, example, own.astype(int), known) for example, own, known in each]
    found = find_teeth(target, examples, guidances[0].incomplete[1])
    return {
        "labels": found.labels.astype(np.uint16),
        "sureness": np.array(list(found.sureness.items())).reshape(-1, 2),
        "broken": np.array(sorted(found.broken), int),
        "doubted": np.array(list(found.doubts), int),
        "doubts": np.array(list(found.doubts.values()), str),
    }


def mapped(example: Prepared, target: Prepared, guidance: Guidance) -> Arrays:
    """Return the dense map's part of a `Ballot`, which does not depend on the labels."""
    both = dense_map(held_at(example, target, _fit(guidance), guidance))
    back = both.b_to_a
    return {
        "faces": back.faces.astype(np.int32),
        "weights": back.weights.astype(np.float16),
        "lost": ~both.a_to_b.defined & guidance.incomplete[1],
        "unseen": ~back.defined & guidance.incomplete[0],
    }


def _laid_on(target: Prepared, example: Prepared, labels: Ints, known: Guidance) -> LabelledExample:
    """Lay an example on a target. A whole arch is never mirrored, which would swap its numbers."""
    fit = _fit(known)
    if fit.mirrored and is_arch(example.geometry.surface, labels):
        unmirrored = Guidance(mirrored=False, incomplete=known.incomplete)
        fit = align(example, target, guidance=unmirrored).fit
    return LabelledExample(example, labels, fit.inverse())


def _teeth(
    runner: Runner,
    examples: Mapping[str, Ints],
    fits: Mapping[str, Mapping[str, Laid]],
    progress: Progress,
) -> tuple[dict[str, FoundRegions], dict[str, str]]:
    members, tasks = runner.inputs.members, {}
    for name, laid in fits.items():
        given = [examples[e].astype(np.uint16) for e in laid], [f.guidance for f in laid.values()]
        tasks[name] = Task(teeth_of, tuple(members[each] for each in (*laid, name)), given)
    made, failed = runner.results(_STAGE, tasks, "Finding teeth", progress, in_project=True)
    found = {}
    for name, arrays in made.items():
        sureness = {int(number): sure for number, sure in arrays["sureness"].tolist()}
        doubts = dict(zip(arrays["doubted"].tolist(), arrays["doubts"].tolist(), strict=True))
        broken = frozenset(arrays["broken"].tolist())
        found[name] = FoundRegions(arrays["labels"].astype(int), sureness, doubts, broken)
    return found, failed


def _voted(
    runner: Runner,
    examples: Mapping[str, Ints],
    fits: Mapping[str, Mapping[str, Laid]],
    progress: Progress,
) -> tuple[dict[str, FoundRegions], dict[str, str]]:
    members, found = runner.inputs.members, {}
    tasks = {
        (example, name): Task(mapped, (members[example], members[name]), (fit.guidance,))
        for name, laid in fits.items()
        for example, fit in laid.items()
    }
    made, failed = runner.results(_STAGE, tasks, "Carrying regions", portion(progress, 0, 0.9))
    meshes = {example: runner.prepared(example).geometry.surface for example in examples}
    for k, (name, laid) in enumerate(fits.items()):
        progress("Counting the examples' votes", 0.9 + 0.1 * k / len(fits))
        ballots = []
        for example, fit in laid.items():
            if arrays := made.get((example, name)):
                places = arrays["faces"], arrays["weights"].astype(float)
                seen = (
                    arrays["lost"],
                    arrays["unseen"],
                    fit.distance,
                    fit.doubtful or fit.too_little,
                )
                ballots.append(Ballot(meshes[example], examples[example], places, *seen))
        if ballots:
            found[name] = vote_on_regions(runner.prepared(name).geometry, ballots)
    doubt_the_unsure(list(found.values()))
    return found, {name: reason for (_, name), reason in failed.items()}


def _examples(runner: Runner, drawing: Drawing, unusable: Mapping[str, str]) -> dict[str, Ints]:
    """Return the user's labels on the working mesh of each specimen that has any."""
    found = {}
    for name in runner.inputs.members:
        if name not in unusable and (digest := _digest(runner, name)) in drawing.examples:
            faces = FileFaces.of(runner, name)
            if (labels := faces.to_working(drawing.labels_on(digest, len(faces.of_file)))).any():
                found[name] = labels
    return found


def _digest(runner: Runner, name: str) -> str:
    return file_digest(runner.inputs.members[name].specimen.path) or ""


def _fit(guidance: Guidance) -> Similarity:
    fit = given_start(guidance, [False, True])
    assert fit
    return fit
