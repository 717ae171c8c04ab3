import numpy as np
import pytest
from scipy.spatial import KDTree
from scipy.spatial.distance import pdist
from scipy.spatial.transform import Rotation

from cwcore import Landmarks
from cwcore.mesh.surface import Surface
from cwviewer import Study
from cwviewer.files.landmarks import read_landmarks
from cwviewer.files.meshes import read_mesh, write_ply
from cwviewer.files.tables import read_rows
from cwviewer.study.landmarks.placing import even_points
from support import collection
from support.collection import QUICK, tooth

own_cache = collection.own_cache
NAMES = ["t0", "t1", "t2", "t3"]


def scattered(k, points):
    """As a scanner might leave them: in any pose, place and unit."""
    return 3**k * Rotation.random(random_state=k).apply(np.array(points)) + 50 * k


@pytest.fixture
def study(tmp_path):
    for k, name in enumerate(NAMES):
        surface = tooth(k).surface
        write_ply(tmp_path / f"{name}.ply", scattered(k, surface.vertices), surface.faces)
    return Study.open(tmp_path, settings=QUICK)


def test_aligned_meshes_lie_on_one_another_and_face_outward(study, tmp_path):
    study.export_meshes(out := tmp_path / "out", reference="t0", unit_area=True)
    surfaces = [Surface(*read_mesh(out / f"{name}.ply")) for name in NAMES]
    _, *rows = read_rows(out / "transforms.csv")
    assert [row[1] for row in rows] == ["FALSE", "TRUE", "FALSE", "TRUE"]
    for surface, row in zip(surfaces, rows, strict=True):
        assert surface.area == pytest.approx(1)
        assert KDTree(surfaces[0].vertices).query(surface.vertices)[0].mean() < 0.04
        assert surface.face_vectors.sum(axis=0) @ surfaces[0].face_vectors.sum(axis=0) > 0
        matrix = np.array(row[2:], float).reshape(4, 4)
        original = read_mesh(tmp_path / f"{row[0]}.ply").vertices
        assert original @ matrix[:3, :3].T + matrix[:3, 3] == pytest.approx(surface.vertices)


def test_carried_landmarks_fall_near_the_true_ones_in_every_format(study, tmp_path):
    given = Landmarks(tooth(0).landmarks.names, scattered(0, tooth(0).landmarks.points))
    placed = study.landmarks({"t0": given})
    study.export_landmarks(out := tmp_path / "out", placed, reference="t0", unit_area=True)
    model = read_landmarks(out / "common_frame" / "landmarks.csv", specimen="t0").points
    for k, name in enumerate(NAMES):
        truth, size = scattered(k, tooth(k).landmarks.points), 3**k * tooth(k).surface.area ** 0.5
        for file in (f"{name}.csv", f"slicer/{name}.mrk.json"):
            points = read_landmarks(out / "file_coordinates" / file).points
            assert np.linalg.norm(points - truth, axis=1).mean() < 0.06 * size
        for file in ("landmarks.tps", "morphologika.txt", f"slicer/{name}.mrk.json"):
            points = read_landmarks(out / "common_frame" / file, specimen=name).points
            assert np.linalg.norm(points - model, axis=1).mean() < 0.08


def test_pseudolandmarks_are_spread_evenly(study):
    points = even_points(study.prepared("t0"), 50).points
    gaps = KDTree(points).query(points, 2)[0][:, 1]
    assert len(points) == 50
    assert pdist(points).min() > 0.4 * gaps.max()


def test_only_complete_distances_are_exported_and_a_later_export_adds_the_rest(study, tmp_path):
    study.export(out := tmp_path / "out", distances=["aligned_distance"])
    assert not list(out.glob("*wasserstein*"))
    header, first, *_ = read_rows(out / "pairs.csv")
    assert first[header.index("conformal_wasserstein")] == "NA"
    study.export(out, distances=["curvature_wasserstein"])
    assert [path.stem for path in sorted(out.glob("[ac]*[ne].csv"))] == [
        "aligned_distance",
        "curvature_wasserstein",
    ]
