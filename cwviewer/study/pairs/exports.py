"""Writing a collection's matrices and their analyses."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from cwcore import CwError
from cwviewer.files.for_r import GROUPS, Groups, group_rows
from cwviewer.files.newick import needs_quotes, write_newick
from cwviewer.files.notes import listing, note
from cwviewer.files.output_folder import OutputFolder, Writers
from cwviewer.files.r_scripts import r_script
from cwviewer.files.tables import write_rows
from cwviewer.files.text import quoted, write_text
from cwviewer.files.workbooks import write_workbook
from cwviewer.study.design.design import Design
from cwviewer.study.design.results import rows_of_tests
from cwviewer.study.design.testing import Response
from cwviewer.study.distances import MEASURES, distance_rows
from cwviewer.study.pairs import tables
from cwviewer.study.pairs.analysis import TREES, Analysis
from cwviewer.study.pairs.results import Results
from cwviewer.study.poses.poses import Poses

_LARGEST_SHEET = 300  # A larger matrix is slow to write as a workbook, and of no use in one.
_RESULTS_SCRIPT = "load_results.R"


def analysis_files(
    out: OutputFolder,
    results: Results,
    poses: Poses,
    suspects: Mapping[str, str],
    classes: Groups,
    groupings: Groups,
    notes: Mapping[tuple[str, str], str],
    design: Design | None = None,
) -> tuple[Writers, tables.Classifications]:
    """Return the writers of the complete matrices and their analyses, and the classifications.

    Those are by the columns `classes`, of which any that hold amounts get a regression instead.
    `groupings` are all the columns of the user's table.
    """
    if len(names := results.usable) < 2:
        raise CwError("Fewer than two specimens can be used, so there is nothing to analyse.")
    complete = [measure for measure in MEASURES if results.is_complete(measure)]
    shown = (Analysis(results, measure) for measure in results.measures if measure in complete)
    analyses = [analysis for analysis in shown if len(analysis.names) > 1]
    design = replace(design or Design(), twins=poses.twins, checks=suspects)
    amounts = list(filter(design.holds_amounts, classes))
    found = {
        (column, analysis): classification
        for column, labels in classes.items()
        for analysis in analyses
        if column not in amounts and (classification := analysis.classification(labels, design))
    }
    sheets = {"specimens": list(tables.specimen_rows(results, poses, suspects, groupings))}
    if found:
        sheets["classification"] = list(tables.score_rows(found))
        sheets["predictions"] = list(tables.prediction_rows(found))
        sheets["unlabelled"] = list(tables.identification_rows(found, groupings))
        sheets["rate_and_roc"] = list(tables.curve_rows(found))
    if amounts:
        responses = [
            Response.of_distances(design, a.names, a.distances, a.measure) for a in analyses
        ]
        tests = [response.by_column(column) for column in amounts for response in responses]
        sheets["regressions"] = [*rows_of_tests(tests)]
    files: dict[str, Iterable[Sequence[object]]] = {
        measure: distance_rows(names, results.matrix(measure, names)) for measure in complete
    }
    if len(names) <= _LARGEST_SHEET:
        sheets |= {measure: list(rows) for measure, rows in files.items()}
    files |= sheets
    files["pairs"] = tables.pair_rows(results, names, notes)
    files |= {f"mds_{analysis.measure}": tables.ordination_rows(analysis) for analysis in analyses}
    files["mds_explained"] = tables.explained_rows(analyses)
    files[Path(GROUPS).stem] = group_rows(names, groupings)
    stems = out.stems(dict.fromkeys(column for column, _ in found))
    for (column, analysis), classification in found.items():
        name = f"confusion_{stems[column][-80:]}_{analysis.measure}"
        files[name] = tables.confusion_rows(classification)

    writers: Writers = {
        out.unclaimed(f"{n}.csv"): partial(write_rows, rows=rows) for n, rows in files.items()
    }
    for analysis in analyses:
        for kind in TREES:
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
    return writers, found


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
