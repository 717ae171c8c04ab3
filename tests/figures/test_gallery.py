from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from PIL import Image
from scipy.spatial.transform import Rotation

from cwcore import Landmarks
from cwcore.mesh.surface import Surface
from cwviewer.figures import picture
from cwviewer.figures.catalogue import COLLECTION_KINDS
from cwviewer.figures.collection.gallery import Tiles, in_order
from cwviewer.figures.collection.main_pictures import write_main_pictures
from cwviewer.figures.collection.view import CollectionView
from cwviewer.figures.named_views import NamedViews
from cwviewer.figures.thumbnail import portrait
from cwviewer.files.meshes import write_ply
from cwviewer.study.overview import Overview
from cwviewer.study.project.project import Project
from cwviewer.study.study import Study
from support.collection import QUICK, tooth

SIZE = 120, 100


@pytest.fixture(scope="module")
def view(tmp_path_factory):
    """One tooth in four poses, two of them mirrored, and last a tooth of another species."""
    folder, marks = tmp_path_factory.mktemp("poses"), {}
    for k, turn in enumerate(Rotation.random(5, random_state=1).as_matrix()):
        surface, side = tooth(4 * (k == 4)).surface, (-1) ** k
        vertices = (1 + k) * surface.vertices * (1, 1 + 0.01 * k, 1) @ (side * turn).T
        write_ply(folder / f"t{k}.ply", vertices, surface.faces[:, ::side])
        heights = surface.vertices @ surface.face_vectors.sum(axis=0)
        marks[f"t{k}"] = Landmarks(("tip",), vertices[[np.argmax(heights)]])
    study = Study.open(folder, settings=QUICK)
    study.project.landmarks |= marks | {"t1": replace(marks["t1"], origins=("program",))}
    study.declare_incomplete(*study.names, incomplete=False)
    study.compute(jobs=1)
    return CollectionView.of(study, Overview.of(study.results()))


def test_one_tooth_looks_the_same_from_any_pose_and_side_with_its_landmark(view):
    maker = Tiles(view, view.study.project.landmarks)
    tiles = [maker.tile(f"t{k}", SIZE) for k in range(4)]
    for first, second in combinations(tiles, 2):
        assert abs(first.picture.astype(int) - second.picture).mean() < 8
        assert np.linalg.norm(first.places - second.places) < 3
    assert [tile.own.tolist() for tile in tiles] == [[True], [False], [True], [True]]
    behind = Tiles(replace(view, side=5), {}).tile("t0", SIZE)
    assert abs(behind.picture.astype(int) - tiles[0].picture).mean() > 20


def test_a_point_is_found_in_the_picture_and_is_hidden_behind_a_wall():
    corners = np.array([[0, 0, 0], [2, 0, 0], [2, 1, 0], [0, 1, 0]], float)
    wall = Surface(corners, np.array([[0, 1, 2], [0, 2, 3]]))
    made = portrait(wall, (200, 100), np.eye(3), np.array([[0.5, 0.75, 0], [1.5, 0.25, -1]]))
    assert np.allclose(made.places, [[100 - 48.5, 50 - 24.25], [100 + 48.5, 50 + 24.25]])
    assert made.hidden.tolist() == [False, True]


def test_the_odd_one_comes_first_and_the_caption_explains_the_signs(view):
    assert in_order(view)[0] == "t4"
    assert in_order(replace(view, order="name")) == ["t0", "t1", "t2", "t3", "t4"]
    spec = COLLECTION_KINDS["gallery"].make(view)
    assert "* Mirror image. Rings are landmarks that the program placed." in spec.caption
    mirrored = {name: side for name, _, side, _ in spec.tables()["gallery"][1:]}
    assert mirrored["t0"] == mirrored["t2"] != mirrored["t1"] == mirrored["t3"]


def test_the_main_pictures_need_no_opengl(view, tmp_path, monkeypatch):
    monkeypatch.setattr(picture, "offscreen", None)
    write_main_pictures(view.study, tmp_path)
    written = sorted(tmp_path.glob("*.png"))
    assert [path.name for path in written] == ["gallery.png", "matrix.png", "mds.png", "tree.png"]
    assert all((np.asarray(Image.open(path)).min(axis=2) < 230).mean() > 0.005 for path in written)


def test_a_fragment_keeps_its_size_and_place_within_a_whole_specimen(view, tmp_path):
    paths = [specimen.path for specimen in view.study.project.specimens[:3]]
    whole, study = view.surface("t0"), Study(Project(paths, QUICK))
    rotation = Tiles(view, {}).portraits.rotation("t0")
    across = (whole.vertices @ rotation[0])[whole.faces].mean(axis=1)
    write_ply(tmp_path / "part.ply", whole.vertices, whole.faces[across < np.quantile(across, 0.6)])
    study.project.add([tmp_path / "part.ply"])
    study.declare_incomplete("part")
    study.compute(jobs=1)
    tiles = Tiles(CollectionView.of(study, Overview.of(study.results())), {})
    part, complete = (tiles.tile(name, SIZE).picture[..., 3] > 127 for name in ("part", "t0"))
    assert (part & ~complete).sum() < 0.05 * part.sum()
    assert 0.4 < part.sum() / complete.sum() < 0.75


def test_a_named_view_stands_every_specimen_as_the_user_stood_one(view):
    standing, axes = Rotation.random(2, random_state=3).as_matrix()
    views = NamedViews("t1", standing, {"Mine": axes})
    named = replace(view, views=views, side=list(views.cameras(True, False)).index("Mine"))
    assert np.allclose(Tiles(named, {}).portraits.rotation("t1"), axes @ standing, atol=1e-5)
    assert [named.is_mirrored(f"t{k}") for k in range(4)] == [True, False, True, False]
