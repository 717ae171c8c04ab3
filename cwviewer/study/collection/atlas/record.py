"""The atlas as a project keeps it: the template's fit to each specimen.

It names no specimen. Its rows follow `in_fixed_order`, so renaming and reordering keep it valid.
Its key holds the version of the stage "atlas", so a record of another version is built again.
"""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import TYPE_CHECKING

import numpy as np

from cwcore import Landmarks
from cwcore.arrays import Floats, Ints
from cwcore.atlas.poses import is_mirrored, turn_of
from cwcore.atlas.template import Template, mean_template, moved
from cwviewer.files.array_records import Arrays
from cwviewer.study.collection.atlas.shapes import Atlas
from cwviewer.study.collection.atlas.superimposed import Row
from cwviewer.study.keys import all_algorithms, key_of

if TYPE_CHECKING:
    from cwviewer.study.study import Study

_KIND = "atlas"
_EACH = ("vertices", "present", "pose", "centroid", "area", "incomplete")


def in_fixed_order(study: "Study") -> list[str]:
    """Return the specimens in an order that follows from their content, not from their names."""
    return sorted(study.names, key=study.key)


def inputs_key(study: "Study", names: Sequence[str]) -> str:
    """Return a key for all that an atlas depends on, apart from its start."""
    declared, sides, project = study.declared(), study.sides(), study.project
    specimens = [(study.key(name), declared.get(name), sides.get(name)) for name in names]
    pairs = [
        (names.index(a), names.index(b), project.decisions.pair(a, b).to_json())
        for a, b in decided_pairs(study, names)
    ]
    return key_of(all_algorithms(), asdict(project.settings), specimens, pairs)


def decided_pairs(study: "Study", names: Sequence[str]) -> list[tuple[str, str]]:
    """Return the pairs among `names` whose fit the user has guided, in the order of `names`."""
    rows = {name: k for k, name in enumerate(names)}
    decided = (p for p, word in study.project.decisions.pairs.items() if word.guides_the_fit)
    found = sorted(sorted(rows[n] for n in pair) for pair in decided if set(pair) <= rows.keys())
    return [(names[i], names[j]) for i, j in found]


def make_record(
    names: Sequence[str],
    fits: Mapping[str, Arrays],
    skipped: Mapping[str, str],
    roles: Mapping[str, Sequence[str]],
    **arrays: np.ndarray,
) -> Arrays:
    """Return the record of some fits. `roles` lists the "start", the "anchors" and the "panel"."""
    rows = {name: k for k, name in enumerate(fits)}
    record: Arrays = {key: np.array([fit[key] for fit in fits.values()]) for key in _EACH}
    record |= {role: np.array([rows[n] for n in some if n in rows]) for role, some in roles.items()}
    record["traits"] = np.array([fits[name]["traits"] for name in roles["panel"] if name in rows])
    record["rows"] = np.array([rows.get(name, -1) for name in names])
    record["reasons"] = np.array([skipped.get(name, "") for name in names], str)
    return record | arrays


def store_record(study: "Study", record: Arrays, key: str) -> None:
    study.project.arrays.put(_KIND, "", "", record | {"key": np.array(key)}, cache=False)


def stored_record(study: "Study") -> Arrays | None:
    """Return the project's record, unless there is none or what it was made from has changed."""
    record = study.project.arrays.get(_KIND, "", cache=False)
    if record is None or str(record.get("key")) != inputs_key(study, in_fixed_order(study)):
        return None
    return record


def saved_atlas(study: "Study") -> Atlas | None:
    """Return the atlas of the study as it is, if that has been built. It fits nothing."""
    record = stored_record(study)
    return None if record is None else atlas_of(record, in_fixed_order(study), study.names)


def names_in(record: Arrays, names: Sequence[str]) -> list[str]:
    """Return the name of each of a record's fits, given all specimens in their fixed order."""
    fitted = {row: name for name, row in zip(names, record["rows"].tolist(), strict=True)}
    return [fitted[row] for row in range(len(record["pose"]))]


def atlas_of(record: Arrays, names: Sequence[str], order: Sequence[str]) -> Atlas:
    """Return a record as an atlas, with its specimens in the given `order`."""
    fitted, points = names_in(record, names), record["points"]
    rows = {name: row_at(record, fitted, k) for k, name in enumerate(fitted)}
    reasons = dict(zip(names, record["reasons"].tolist(), strict=True))
    numbered = tuple(f"P{k + 1}" for k in range(len(points)))
    return Atlas.of(
        [rows[name] for name in order if name in rows],
        faces=record["faces"],
        source="surfaces",
        start=fitted[record["start"][0]],
        point_types=Landmarks(
            numbered, record["first"][points], origins=("program",) * len(points)
        ),
        skipped={name: reasons[name] for name in order if name not in rows},
    )


def row_at(record: Arrays, fitted: Sequence[str], k: int) -> Row:
    """Return one of a record's fits as a row of an atlas, given the `names_in` the record."""
    return row_of(fitted[k], {key: record[key][k] for key in _EACH}, record["points"])


def row_of(name: str, fit: Arrays, points: Ints) -> Row:
    """Return one specimen's fit as a row of an atlas whose points are these vertices."""
    area, pose = float(fit["area"]), fit["pose"]
    placement = np.eye(4)
    placement[:3] = turn_of(pose) @ np.column_stack([np.eye(3), -fit["centroid"]])
    vertices = fit["vertices"] @ (np.sqrt(area) * turn_of(pose).T)
    arrays = vertices[points], fit["present"][points], vertices.astype(np.float32), placement
    return Row(name, *arrays, area, bool(is_mirrored(pose)), bool(fit["incomplete"]))


def posed_features(fit: Arrays) -> Floats:
    """Return a fit's features (v, 8) in the template's frame."""
    return moved(np.hstack([fit["vertices"], fit["traits"]]), fit["pose"])


def template_of(record: Arrays) -> Template:
    """Return the template that new specimens are fitted with."""
    fits = (
        {"vertices": record["vertices"][k], "pose": record["pose"][k], "traits": traits}
        for k, traits in zip(record["panel"], record["traits"], strict=True)
    )
    return mean_template([posed_features(fit) for fit in fits], record["faces"], record["first"])
