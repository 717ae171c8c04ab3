"""Writing a collection's matrices, analyses, aligned meshes and landmarks."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from cwcore import CwError, Landmarks
from cwcore.arrays import Floats
from cwcore.progress import Progress, portion, silent
from cwviewer.files.for_r import GROUPS, Groups, Writers, group_rows, point_set_files
from cwviewer.files.landmarks import write_landmarks
from cwviewer.files.meshes import write_ply
from cwviewer.files.newick import needs_quotes, write_newick
from cwviewer.files.notes import listing, note
from cwviewer.files.output_folder import OutputFolder
from cwviewer.files.r_scripts import r_script
from cwviewer.files.specimen_table import SpecimenTable
from cwviewer.files.tables import write_rows
from cwviewer.files.text import quoted, write_text
from cwviewer.files.workbooks import write_workbook
from cwviewer.study.collection import tables
from cwviewer.study.collection.analysis import TREES, Analysis
from cwviewer.study.collection.frame import Frame, common_frame
from cwviewer.study.collection.results import Results
from cwviewer.study.landmark_edits import in_one_order
from cwviewer.study.measures import MEASURES
from cwviewer.study.pair_report import settings_json
from cwviewer.study.surface_store import SurfaceStore
from cwviewer.study.table_columns import grouping_columns

_LARGEST_SHEET = 300  # A larger matrix is slow to write as a workbook, and of no use in one.
_RESULTS_SCRIPT = "load_results.R"


def export_analyses(
    folder: Path | str,
    results: Results,
    table: SpecimenTable | None = None,
    progress: Progress = silent,
    *,
    columns: Sequence[str] | None = None,
    frame: Frame | None = None,
    notes: Mapping[tuple[str, str], str] | None = None,
) -> tables.Classifications:
    """Write the matrices and all their analyses, and return the classifications.

    These are by `columns` of the table, or else by each of its columns that makes groups.
    """
    names, out = results.finished(), OutputFolder(folder, "analyses")
    if len(names) < max(2, len(results.usable)):
        raise CwError("Not every pair has been compared yet. Compute the matrix first.")
    if results.settings.mirror != "always" and (frame is None or frame.names != names):
        frame = common_frame(results, progress=portion(progress, 0, 0))
    groupings = _groups(table)
    analyses = [a for m in results.measures if len((a := Analysis(results, m)).names) > 1]
    found = {
        (column, analysis): classification
        for column in columns or grouping_columns(table)
        for analysis in analyses
        if (classification := analysis.classification(groupings[column]))
    }

    sheets = {"specimens": list(tables.specimen_rows(results, frame, groupings))}
    if found:
        sheets["classification"] = list(tables.score_rows(found))
        sheets["predictions"] = list(tables.prediction_rows(found))
        sheets["unlabelled"] = list(tables.identification_rows(found, groupings))
        sheets["rate_and_roc"] = list(tables.curve_rows(found))
    files: dict[str, Iterable[Sequence[object]]] = {
        measure: tables.distance_rows(names, results.matrix(measure, names)) for measure in MEASURES
    }
    if len(names) <= _LARGEST_SHEET:
        sheets |= {measure: list(rows) for measure, rows in files.items()}
    files |= sheets
    files["pairs"] = tables.pair_rows(results, names, frame, notes or {})
    files |= {f"mds_{analysis.measure}": tables.ordination_rows(analysis) for analysis in analyses}
    files["mds_explained"] = tables.explained_rows(analyses)
    files[Path(GROUPS).stem] = group_rows(names, groupings)
    stems = out.stems(dict.fromkeys(column for column, _ in found))
    for (column, analysis), classification in found.items():
        name = f"confusion_{stems[column][-80:]}_{analysis.measure}"
        files[name] = tables.confusion_rows(classification)

    writers: Writers = {f"{n}.csv": partial(write_rows, rows=rows) for n, rows in files.items()}
    for analysis in analyses:
        for kind in TREES:
            progress("Building trees", 0)
            writer = partial(write_newick, tree=analysis.tree(kind), names=analysis.names)
            writers[f"{kind}_{analysis.measure}.nwk"] = writer
    writers["results.xlsx"] = partial(write_workbook, sheets=sheets)
    _note_gaps(analyses)
    writers[_RESULTS_SCRIPT] = partial(write_text, text=_results_script(writers))
    if odd := [quoted(name) for name in names if needs_quotes(name)]:
        note(
            f"The trees (.nwk) put quotation marks round {listing(odd)}, and R's ape::read.tree "
            f"keeps them in the names. In R, source {_RESULTS_SCRIPT}, which removes them."
        )
    _write(out, writers, results, progress, reference=frame and frame.reference)
    return found


def _note_gaps(analyses: Sequence[Analysis]) -> None:
    """Say where a tree and an ordination differ from the matrix that they are made of."""
    left_out, estimated = defaultdict(list), defaultdict(list)
    for analysis in analyses:
        left_out[analysis.left_out].append(analysis.measure)
        estimated[analysis.estimated].append(analysis.measure)
    for names, measures in left_out.items():
        if names:
            note(
                f"The trees and ordinations of {listing(measures)} leave out "
                f"{listing(map(quoted, names))}, for lack of that distance (NA in its matrix)."
            )
    if unsuited := [analysis for analysis in analyses if analysis.fragments]:
        note(
            f"The trees, ordinations and classification by {listing(a.measure for a in unsuited)} "
            f"leave out the incomplete {listing(map(quoted, unsuited[0].fragments))}. Those "
            "distances are smaller for a part than for a whole, so use aligned_distance for them."
        )
    for count, measures in estimated.items():
        if count:
            note(
                f"The trees and ordinations of {listing(measures)} use estimates where its matrix "
                f"has NA ({count:,} of the pairs)."
            )


def _groups(table: SpecimenTable | None) -> Groups:
    return {column: table.labels(column) for column in table.columns} if table else {}


def _results_script(writers: Writers) -> str:
    """Return an R script that loads each matrix, tree and ordination under its file's name."""
    files = {Path(file).stem: file for file in writers}
    return r_script(
        "Loads the distances that cwviewer exported, with their trees, ordinations and groups.",
        matrices={stem: file for stem, file in files.items() if stem in MEASURES},
        trees={stem: file for stem, file in files.items() if file.endswith(".nwk")},
        tables={s: f for s, f in files.items() if s.startswith("mds_") or s == "specimens"},
        groups=GROUPS,
    )


def export_aligned_meshes(
    folder: Path | str,
    results: Results,
    store: SurfaceStore,
    frame: Frame,
    progress: Progress = silent,
    *,
    unit_area: bool = False,
    text: bool = False,
    table: SpecimenTable | None = None,
) -> None:
    """Write each repaired mesh in the common frame, and the matrices that put it there.

    With `text`, they are text PLY, which is the only kind that geomorph reads.
    """
    out = OutputFolder(folder, "meshes")
    placements = _placements(results, store, frame, unit_area, portion(progress, 0, 0.5))

    def write(name: str, path: Path) -> None:
        surface = store.cleaned(results.specimen(name), results.settings.topology).surface
        # A reflection turns every face inside out, and reversing its corners turns it back.
        faces = surface.faces[:, ::-1] if frame.mirrored(name) else surface.faces
        write_ply(path, _moved(surface.vertices, placements[name]), faces, text=text)

    files = {name: f"{stem}.ply" for name, stem in out.stems(frame.names).items()}
    writers: Writers = {file: partial(write, name) for name, file in files.items()}
    rows: list[list] = [["name", "mirrored", *(f"m{i}{j}" for i in "1234" for j in "1234")]]
    rows += [
        [n, str(frame.mirrored(n)).upper(), *m.ravel().tolist()] for n, m in placements.items()
    ]
    writers["transforms.csv"] = partial(write_rows, rows=rows)
    writers["files.csv"] = partial(write_rows, rows=[("name", "file"), *files.items()])
    writers[GROUPS] = partial(write_rows, rows=group_rows(frame.names, _groups(table)))
    title = "Loads the meshes that cwviewer aligned, with their transforms and groups."
    script = r_script(title, meshes=("transforms.csv", "files.csv"), groups=GROUPS)
    writers["load_meshes.R"] = partial(write_text, text=script)
    about = {"reference": frame.reference, "unit_area": unit_area}
    _write(out, writers, results, portion(progress, 0.5, 1), **about)


def export_landmarks(
    folder: Path | str,
    results: Results,
    store: SurfaceStore,
    frame: Frame,
    landmarks: Mapping[str, Landmarks],
    progress: Progress = silent,
    *,
    unit_area: bool = False,
    table: SpecimenTable | None = None,
) -> None:
    """Write landmarks that are in their files' coordinates, both so and in the common frame.

    Procrustes analysis needs the second, in which left and right specimens are of one side.
    """
    out = OutputFolder(folder, "landmarks")
    placements = _placements(results, store, frame, unit_area, portion(progress, 0, 0.5))
    own = in_one_order({name: landmarks[name] for name in frame.names if name in landmarks})
    if not own or not all(own.values()):
        raise CwError("No specimen of the collection has landmarks. Place or load some first.")
    aligned = {n: replace(m, points=_moved(m.points, placements[n])) for n, m in own.items()}
    files = point_set_files(aligned, _groups(table))
    writers: Writers = {f"common_frame/{name}": write for name, write in files.items()}
    for name, stem in out.stems(own).items():
        mesh = results.specimen(name).path
        for file, marks, source in (
            (f"common_frame/slicer/{stem}.mrk.json", aligned[name], None),
            (f"file_coordinates/slicer/{stem}.mrk.json", own[name], mesh),
            (f"file_coordinates/{stem}.csv", Landmarks(own[name].names, own[name].points), mesh),
        ):
            writers[file] = partial(write_landmarks, landmarks=marks, specimen=name, mesh=source)
    about = {"reference": frame.reference, "unit_area": unit_area}
    _write(out, writers, results, portion(progress, 0.5, 1), **about)


def _placements(
    results: Results, store: SurfaceStore, frame: Frame, unit_area: bool, progress: Progress
) -> dict[str, Floats]:
    placements = {}
    for k, name in enumerate(frame.names):
        part = portion(progress, k / len(frame.names), (k + 1) / len(frame.names))
        part("Aligning", 0)
        cleaned = store.cleaned(results.specimen(name), results.settings.topology, part)
        placements[name] = frame.placement(name, cleaned.surface, unit_area)
    return placements


def _moved(points: Floats, placement: Floats) -> Floats:
    return points @ placement[:3, :3].T + placement[:3, 3]


def _write(
    out: OutputFolder, writers: Writers, results: Results, progress: Progress, **more: object
) -> None:
    about = {"algorithms": results.algorithms, "settings": settings_json(results.settings), **more}
    with out.writing(writers, about, [specimen.path for specimen in results.specimens]):
        for k, (name, write) in enumerate(writers.items()):
            progress(f"Writing {name}", k / len(writers))
            write(out.path / name)
