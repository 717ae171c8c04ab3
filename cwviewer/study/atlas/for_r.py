"""The R script of an atlas, and the files with which it rebuilds the data of each test."""

from collections.abc import Sequence
from functools import partial

from cwviewer.files.for_r import GROUPS, POINTS
from cwviewer.files.newick import write_newick
from cwviewer.files.output_folder import Writers
from cwviewer.files.r_scripts import atlas_script
from cwviewer.files.tables import write_rows
from cwviewer.files.text import write_text
from cwviewer.study.atlas.shapes import Atlas
from cwviewer.study.design.copies import without_copies
from cwviewer.study.design.results import PROCRUSTES, TermResult, Tested

_SPECIMENS, _TREE = "test_specimens.csv", "tree.nwk"


def r_files(atlas: Atlas, tests: Sequence[Tested], tests_file: str, has_sliders: bool) -> Writers:
    """Return the writers of the script, of who took part in each test, and of the pruned tree."""
    counted = set(without_copies(atlas.response.names, atlas.twins))
    files: Writers = {_SPECIMENS: partial(write_rows, rows=_specimen_rows(tests))}
    if tips := next((t.sample.tips for t in tests if t.sample and t.sample.tips), None):
        units = list(tips.leaves)
        files[_TREE] = partial(write_newick, tree=tips.tree_of(units), names=units)
    script = atlas_script(
        [k for k, name in enumerate(atlas.names) if name not in counted],
        tests_file,
        _SPECIMENS,
        trees={"tree": _TREE} if tips else {},
        groups=f"points/{GROUPS}",
        points=f"points/{POINTS}",
        sliders="points/sliders.csv" if has_sliders else None,
    )
    return files | {"load_atlas.R": partial(write_text, text=script)}


def _specimen_rows(tests: Sequence[Tested]) -> list[list[object]]:
    """Return a row for each test of shapes, each of its specimens, and each of its variables.

    `terms` is the model that was fitted, with the variables numbered in their order.
    """
    rows: list[list[object]] = [["test", "name", "unit", "variable", "kind", "value", "terms"]]
    for number, each in enumerate(tests, 1):
        if isinstance(each.result, str) or each.distance != PROCRUSTES or not each.sample:
            continue
        terms = each.result.terms if isinstance(each.result, TermResult) else ()
        keys = list(dict.fromkeys(key for term in terms for key in term))
        model = " + ".join(":".join(f"x{keys.index(key) + 1}" for key in term) for term in terms)
        for name, unit in each.sample.units.items():
            variables = (each.sample.variables[key] for key in keys)
            cells = [
                (v.name, "number" if v.is_number else "group", v.values[name]) for v in variables
            ]
            rows += [[number, name, unit, *own, model] for own in cells or [("", "", "")]]
    return rows
