"""The atlas as a project keeps it: the template's fit to each specimen.

It names no specimen. Its rows follow the keys of their meshes, so renaming keeps it valid.
"""

from collections.abc import Mapping, Sequence
from dataclasses import asdict

import numpy as np
from scipy.spatial import KDTree

from cwcore import Landmarks
from cwcore.arrays import Bools, Floats, Ints
from cwcore.atlas.template import MeanTemplate, mean_template
from cwcore.mesh.surface import Surface
from cwcore.registration.similarity import Similarity
from cwviewer.files.array_records import Arrays
from cwviewer.study.atlas.shapes import Atlas
from cwviewer.study.atlas.superimposed import Row
from cwviewer.study.inputs import Inputs
from cwviewer.study.keys import key_of

KIND = "atlas"
_EACH = ("vertices", "present", "pose", "centroid", "area", "incomplete")
_WIDEST_BAND = 0.13  # Crowns that were cut 10% high lack nothing farther from the rim than 0.12.
_RELEASED = (
    "reading 2, repair 2, conformal 2, fit 2, transport 2, dense_map 2, landmarks 1, atlas 1"
)


def in_fixed_order(inputs: Inputs) -> list[str]:
    """Return the specimens in an order that follows from their content, not from their names."""
    return sorted(inputs.members, key=lambda name: inputs.members[name].shape)


def guided_pairs(inputs: Inputs, names: Sequence[str]) -> list[tuple[str, str]]:
    """Return the pairs among `names` whose fit the user has guided, in the order of `names`."""
    rows = {name: k for k, name in enumerate(names)}
    decided = (pair for pair, word in inputs.decisions.pairs.items() if word.guides_the_fit)
    found = sorted(sorted(rows[n] for n in pair) for pair in decided if set(pair) <= rows.keys())
    return [(names[i], names[j]) for i, j in found]


def is_of_format_2(record: Arrays, inputs: Inputs) -> bool:
    """Tell whether a record from a project of format 2 was made from these inputs."""
    names, said = in_fixed_order(inputs), (inputs.declared, inputs.sides)
    specimens = [(inputs.members[n].shape, *(each.get(n) for each in said)) for n in names]
    pairs = [
        (names.index(a), names.index(b), inputs.decisions.pair(a, b).to_json())
        for a, b in guided_pairs(inputs, names)
    ]
    return str(record.get("key")) == key_of(_RELEASED, asdict(inputs.settings), specimens, pairs)


def make_record(
    names: Sequence[str],
    fits: Mapping[str, Arrays],
    failed: Mapping[str, str],
    start: str,
    panel: Sequence[str],
    **arrays: np.ndarray,
) -> Arrays:
    """Return the record of some fits, given all specimens in their fixed order."""
    rows = {name: k for k, name in enumerate(fits)}
    panel = [name for name in panel if name in rows]
    record: Arrays = {key: np.array([fit[key] for fit in fits.values()]) for key in _EACH}
    record["start"], record["panel"] = np.array([rows[start]]), np.array([rows[n] for n in panel])
    record["traits"] = np.array([fits[name]["traits"] for name in panel])
    record["rows"] = np.array([rows.get(name, -1) for name in names])
    record["reasons"] = np.array([failed.get(name, "") for name in names], str)
    return record | arrays


def atlas_of(record: Arrays, inputs: Inputs, skipped: Mapping[str, str]) -> Atlas:
    """Return a record as an atlas. `skipped` says why some specimens were never fitted."""
    common, names = common_part(record), in_fixed_order(inputs)
    points = record["points"][kept := np.flatnonzero(common[record["points"]])]
    record = record | {"present": record["present"] | ~record["incomplete"][:, None]}
    places = dict(zip(names, record["rows"].tolist(), strict=True))
    reasons = dict(zip(names, record["reasons"].tolist(), strict=True)) | dict(skipped)
    fitted = {name: places[name] for name in inputs.members if places[name] >= 0}
    numbered = tuple(f"P{k + 1}" for k in kept)
    return Atlas.of(
        [
            row_of(name, {key: record[key][k] for key in _EACH}, points)
            for name, k in fitted.items()
        ],
        faces=record["faces"],
        common=common,
        source="surfaces",
        start=next(name for name, k in fitted.items() if k == record["start"][0]),
        point_types=Landmarks(
            numbered, record["first"][points], origins=("program",) * len(points)
        ),
        skipped={name: reasons[name] for name in inputs.members if name not in fitted},
    )


def common_part(record: Arrays) -> Bools:
    """Return the vertices (v,) that no whole crown lacks for having been cut high."""
    lacking, first = ~record["present"][~record["incomplete"]].all(axis=0), record["first"]
    if not lacking.any() or not len(rim := Surface(first, record["faces"]).border):
        return np.ones(len(first), bool)
    return ~lacking | (KDTree(first[rim]).query(first)[0] > _WIDEST_BAND)


def row_of(name: str, fit: Arrays, points: Ints) -> Row:
    """Return one specimen's fit as a row of an atlas whose points are these vertices."""
    area, turn = float(fit["area"]), Similarity.from_matrix(fit["pose"]).rotation
    placement, vertices = Similarity.of(turn, -turn @ fit["centroid"]), fit["vertices"] @ turn.T
    vertices *= np.sqrt(area)
    arrays = vertices[points], fit["present"][points], vertices.astype(np.float32), placement
    return Row(name, *arrays, area, placement.mirrored, bool(fit["incomplete"]))


def posed_features(fit: Arrays) -> Floats:
    """Return a fit's features (v, 8) in the template's frame."""
    features = np.hstack([fit["vertices"], fit["traits"]], dtype=float)
    return Similarity.from_matrix(fit["pose"]).apply(features)


def template_of(record: Arrays) -> MeanTemplate:
    """Return the template that new specimens are fitted with."""
    fits = (
        {"vertices": record["vertices"][k], "pose": record["pose"][k], "traits": traits}
        for k, traits in zip(record["panel"], record["traits"], strict=True)
    )
    return mean_template([posed_features(fit) for fit in fits], record["faces"], record["first"])
