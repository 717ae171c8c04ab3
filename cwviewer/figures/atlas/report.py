"""All that is exported of an atlas at once: its tables, meshes, points, pictures and methods."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import combinations
from pathlib import Path

import numpy as np

from cwcore import CwError
from cwcore.analysis.permutation import UntestableError
from cwcore.progress import Progress, portion, silent
from cwviewer.figures.atlas import figures, methods, models
from cwviewer.figures.atlas.scenes import ShapeScenes
from cwviewer.figures.atlas.view import AtlasView
from cwviewer.figures.export import export
from cwviewer.figures.methods import paragraph
from cwviewer.figures.methods_of_tests import of_tests
from cwviewer.figures.spec import FigureSpec, Options
from cwviewer.files.notes import note
from cwviewer.files.text import write_text
from cwviewer.study.atlas import choices, exports, tables
from cwviewer.study.atlas.shapes import Atlas
from cwviewer.study.design.results import new_remarks, sentences_of
from cwviewer.study.distances import Matrix
from cwviewer.study.pairs.results import without_gaps
from cwviewer.study.study import Study

_ALL_PAIRS_UP_TO = 4


def export_atlas(
    study: Study,
    atlas: Atlas,
    out: Path,
    columns: Sequence[str] = (),
    between: Sequence[tuple[str, str]] = (),
    inputs: Sequence[Path] = (),
    progress: Progress = silent,
) -> list[str]:
    """Write an atlas's files and pictures into a folder, and return its results as sentences.

    Every column is tested, and the first gives the groups of the means and pictures. The pairs of
    groups `between` are mapped: by default all pairs of up to four groups, or the two largest.
    """
    scenes = ShapeScenes.of(study, atlas)
    view = AtlasView.of(study.project, atlas, next(iter(columns), None), scenes=scenes)
    progress("Testing", 0)
    tests, design = tables.tests_of(atlas, columns, _complete_matrices(study)), atlas.design
    sentences = sentences_of(tests)
    specs = {"pca": figures.components_figure(view), "means": figures.means_figure(view)}
    for stem, wanted, figure in (
        ("size", not atlas.removed, figures.size_figure),
        ("model", design.model or (view.column and not view.labels), models.model_figure),
        ("phylomorphospace", design.tree, models.tree_figure),
    ):
        with suppress(UntestableError):  # tests.csv says why.
            specs |= {stem: figure(view)} if wanted else {}

    folder, differences = study.output(out, exports.KIND, *inputs), {}
    pairs = {f"{first} and {second}": (first, second) for first, second in between or _pairs(view)}
    labels = design.columns.get(view.column, {})
    for title, stem in folder.stems(pairs).items():
        progress(f"Comparing {title}", 0.1)
        tests.append(atlas.response.between(labels, *pairs[title]))
        compared, stem = replace(view, labels=labels, pair=pairs[title]), f"differences/{stem}"
        try:
            differences[stem] = compared.difference
        except UntestableError:
            sentences.append(tests[-1].sentence)
            continue
        remarks = new_remarks(tests[-1], tests[:-1])
        sentences.append(" ".join([compared.difference.sentence, *remarks]))
        specs[stem] = figures.difference_figure(compared)
    unknowns = [name for name, flag in zip(atlas.names, atlas.unknown, strict=True) if flag]
    for name, stem in folder.stems(unknowns).items():
        specs[f"unknowns/{stem}"] = figures.placement_figure(replace(view, focus=name))
    outsiders = (n for k, n in enumerate(atlas.names) if atlas.incomplete[k] or atlas.unknown[k])
    placed = [atlas.place(name, view.labels) for name in outsiders]
    sentences += [each.sentence for each in placed]

    files = exports.atlas_files(atlas, folder, view.units, view.labels, tests, differences, placed)
    caveat = atlas.response.design.caveat(atlas.names)
    specs = {stem: spec.with_caveat(caveat) for stem, spec in specs.items()}
    text = "\n".join(f"{stem}.png\n{spec.methods}" for stem, spec in specs.items())
    text += f"\ntests.csv\n{paragraph(methods.of_atlas(atlas), of_tests(tests))}"
    files["methods.txt"] = partial(write_text, text=text)
    failures: list[str] = []
    files |= {f"{stem}.png": partial(_draw, spec, view, failures) for stem, spec in specs.items()}
    about = {"source": atlas.source, "start": atlas.start, "size_removed": bool(atlas.removed)}
    study.write(folder, files, about, portion(progress, 0.2, 1))
    for failure in dict.fromkeys(failures):
        note(f"The pictures are incomplete. {failure}")
    return sentences


def _complete_matrices(study: Study) -> dict[str, Matrix]:
    """Return each distance that is complete, among the specimens that have it."""
    results, matrices = study.results(), {}
    for measure in filter(results.is_complete, results.measures):
        values = results.matrix(measure, results.usable)
        kept = without_gaps(np.isnan(values))
        matrices[measure] = Matrix(
            tuple(results.usable[k] for k in kept), values[np.ix_(kept, kept)]
        )
    return matrices


def _pairs(view: AtlasView) -> list[tuple[str, str]]:
    groups = choices.testable_groups(view.atlas, view.labels)
    if 2 <= len(groups) <= _ALL_PAIRS_UP_TO:
        return list(combinations(groups, 2))
    return [view.pair] if view.pair else []


def _draw(spec: FigureSpec, view: AtlasView, failures: list[str], path: Path) -> None:
    """Write a picture. A computer without OpenGL still gets everything else."""
    try:
        export(spec, path, Options(dpi=200, units=view.units or "mesh units"))
    except CwError as error:
        failures.append(str(error))
