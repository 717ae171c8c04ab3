"""A few numbers from each stage, on the bundled samples, and the files that store them.

After raising a version in cwcore/versions.py, store the new values:

    PYTHONPATH=tests python -m support.stage_values
"""

import json
import os
import tempfile
from functools import cache
from pathlib import Path

import numpy as np

from cwcore import Guidance, Plane, Settings, compare, dense_map, prepare
from cwcore.comparison import align
from cwcore.measuring.regions.labels import LabelledExample, centres_of
from cwcore.measuring.regions.teeth import find_teeth
from cwcore.mesh.repair.clean import clean
from cwcore.synthetic.breaking import break_off
from cwcore.versions import STAGES, versions_of
from cwviewer import Study, read_landmarks
from cwviewer.files.meshes import read_mesh
from cwviewer.study.measurements.drawings import Drawing, keep_drawing
from cwviewer.study.project.project import Project
from support.jaws import prepared_jaw

SAMPLES = Path(__file__).parents[2] / "assets" / "samples"
STORED = Path(__file__).parents[1] / "stored_values"
PAIRS = (
    ("molars/synthetic_omnivore_1_left.ply", "molars/synthetic_folivore_2_right.ply"),
    ("creatures/synthetic_creature_standing.ply", "creatures/synthetic_creature_trotting.ply"),
)
TOLERANCE = 2e-3  # Processors round differently, which can change a closest point.


@cache
def _meshes():
    return [[read_mesh(SAMPLES / name) for name in pair] for pair in PAIRS]


@cache
def _prepared():
    return [[prepare(*mesh, Settings(samples=64)) for mesh in pair] for pair in _meshes()]


@cache
def _compared():
    return [compare(a, b) for a, b in _prepared()]


def _size(array):
    return float(np.sqrt(np.mean(np.abs(array) ** 2)))


def reading():
    return [x for a, _ in _meshes() for x in (len(a.faces), _size(a.vertices), _size(a.faces))]


def repair():
    """Of a mesh with holes and reversed faces, and of a cropped one."""
    values = []
    for (vertices, faces), _ in _meshes():
        gaps = np.linalg.norm(vertices[faces[:, 0]] - vertices[len(vertices) // 2], axis=1)
        damaged = faces[gaps > np.quantile(gaps, 0.005)].copy()
        damaged[::50] = damaged[::50, ::-1]
        plane = Plane(np.quantile(vertices, 0.1, axis=0), (1, 0, 0))
        for cleaned in (clean(vertices, damaged), clean(vertices, faces, crop=plane)):
            values += [len(cleaned.surface.faces), cleaned.surface.area]
    return values


def surface():
    return [
        x
        for a, _ in _prepared()
        for x in (_size(a.geometry.curvature), _size(a.cloud.fine.vertices))
    ]


def conformal():
    values = []
    for a, _ in _prepared():
        values += [float(np.median(abs(a.uniformization.points))), _size(a.samples.vertices)]
        values += [_size(patches.masses) for patches in a.patches]
    return values


def fit():
    """Of the two pairs, and of a part of one molar on the other."""
    whole = _prepared()[0][0]
    part = break_off(*_meshes()[0][1], seed=1)
    broken = prepare(part.vertices, part.faces, whole.settings)
    pairs = *_compared(), align(whole, broken, guidance=Guidance(incomplete=(False, True)))
    return [float(x) for c in pairs for x in (c.aligned_distance, c.mirrored, c.doubtful)]


def transport():
    return [x for c in _compared() for x in (c.conformal_wasserstein, c.curvature_wasserstein)]


def dense():
    molars = _compared()[0]
    images = molars.b.to_unit(dense_map(molars).a_to_b.pull(molars.b.vertices))
    moved = images @ molars.fit.rotation.T + molars.fit.translation
    return [_size(moved - molars.a.to_unit(molars.a.vertices))]


@cache
def _study():
    return Study(Project(sorted(SAMPLES.glob("molars/*_1_left.ply")), Settings(samples=64)))


def landmarks():
    study = _study()
    files = {name: SAMPLES / "molars" / "landmarks" / f"{name}.csv" for name in study.names[:2]}
    placed = study.landmarks({name: read_landmarks(file) for name, file in files.items()})
    return [_size(points - points.mean(axis=0)) for points in placed.array()[2:]]


def poses():
    return [x for pose in _study().poses().values() for x in (pose.gap, pose.turn_lead, pose.share)]


def atlas():
    return [_size(_study().atlas().distances)]


def measures():
    found = _study().measure()
    return [float(found[column].mean()) for column in found.columns]


def regions():
    """Of a patch that is carried to the other molars, and of the teeth of a synthetic jaw."""
    study = _study()
    mesh = study.prepared(study.names[0]).geometry.surface
    labels = (centres_of(mesh)[:, 0] > 0).astype(int)
    digest = study.project.digest(study.project.specimens[0])
    keep_drawing(study.project, "front", Drawing("region").with_example(digest, labels))
    carried = study.regions("front").found.values()
    keep_drawing(study.project, "front", None)
    (example, labels), (target, _) = prepared_jaw(0), prepared_jaw(1, missing=(3,))
    teeth = find_teeth(target, [LabelledExample(example, labels, align(target, example).fit)])
    return [float(each.labels.mean()) for each in (*carried, teeth)]


VALUES = {
    f.__name__: f
    for f in (reading, repair, surface, conformal, fit, poses, transport, landmarks, atlas)
}
VALUES |= {"dense_map": dense, "measures": measures, "regions": regions}


def stored(stage):
    return json.loads((STORED / f"{stage}.json").read_text("utf-8"))


def same(ours, theirs):
    return len(ours) == len(theirs) and np.allclose(ours, theirs, rtol=TOLERANCE, atol=0)


def main():
    os.environ["CWVIEWER_CACHE"] = (scratch := tempfile.TemporaryDirectory()).name
    for stage in STAGES:
        path, values = STORED / f"{stage}.json", VALUES[stage]()
        if path.exists() and stored(stage)["versions"] == versions_of(stage):
            if not same(values, stored(stage)["values"]):
                raise SystemExit(f"The results of {stage} have changed. Raise its version first.")
            continue
        path.write_text(json.dumps({"versions": versions_of(stage), "values": values}) + "\n")
        print(f"Stored {path.name}")
    scratch.cleanup()


if __name__ == "__main__":
    main()
