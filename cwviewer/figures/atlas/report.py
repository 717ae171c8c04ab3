"""All that is exported of an atlas at once: its tables, meshes, points, pictures and methods."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import combinations
from pathlib import Path

import numpy as np

from cwcore import CwError
from cwcore.analysis.permutation import UntestableError
from cwcore.progress import Progress, portion, silent
from cwviewer.figures.atlas import figures
from cwviewer.figures.atlas.view import AtlasView
from cwviewer.figures.export import export
from cwviewer.figures.spec import FigureSpec, Options
from cwviewer.files.notes import note
from cwviewer.files.output_folder import Writers
from cwviewer.files.text import write_text
from cwviewer.study.atlas import choices, exports, tables
from cwviewer.study.atlas.shapes import Atlas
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
    labels = {column: study.labels(column) for column in columns}
    view = AtlasView.of(study.project, atlas, next(iter(columns), None))
    progress("Testing", 0)
    tests = tables.tests_of(atlas, labels, _complete_matrices(study))
    sentences = [each.sentence for each in tests]
    specs = {"pca": figures.components_figure(view), "means": figures.means_figure(view)}
    if not atlas.removed and not isinstance(tests[-1].result, str):
        specs["size"] = figures.size_figure(view)

    folder, differences = study.output(out, exports.KIND, *inputs), {}
    pairs = {f"{first} and {second}": (first, second) for first, second in between or _pairs(view)}
    for title, stem in folder.stems(pairs).items():
        progress(f"Comparing {title}", 0.1)
        compared, stem = replace(view, pair=pairs[title]), f"differences/{stem}"
        try:
            differences[stem] = found = compared.difference
        except UntestableError as error:
            refusal = f"Not tested. {error}"
            tests.append(
                tables.Tested(tables.PROCRUSTES_ANOVA, view.column, refusal, groups=pairs[title])
            )
            sentences.append(tests[-1].sentence)
            continue
        tests.append(tables.pair_test(view.column, found))
        sentences.append(found.sentence)
        specs[stem] = figures.difference_figure(compared)
    unknowns = [name for name, flag in zip(atlas.names, atlas.unknown, strict=True) if flag]
    for name, stem in folder.stems(unknowns).items():
        specs[f"unknowns/{stem}"] = figures.placement_figure(replace(view, focus=name))
    outsiders = (n for k, n in enumerate(atlas.names) if atlas.incomplete[k] or atlas.unknown[k])
    sentences += [atlas.place(name, view.labels).sentence for name in outsiders]

    files: Writers = exports.atlas_files(atlas, folder, view.units, labels, tests, differences)
    text = "\n".join(f"{stem}.png\n{spec.methods}" for stem, spec in specs.items())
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
