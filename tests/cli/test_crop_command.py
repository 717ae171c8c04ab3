import numpy as np
import pytest

from cwcore import Plane, prepare
from cwcore.mesh.crop import cropped_scan
from cwcore.mesh.neck import propose_neck
from cwcore.mesh.surface import Surface
from cwcore.registration.partial.crop import crop_like
from cwviewer.cli.main import main
from cwviewer.files.meshes import read_mesh, write_ply
from support.damage import ball
from support.whole_teeth import rooted_tooth, write_posed

NECK = Plane((0, 0, 0), (0, 0, 1))


@pytest.fixture
def example(tmp_path):
    write_ply(tmp_path / "crown.ply", *cropped_scan(*arrays_of(rooted_tooth()), NECK))
    return tmp_path / "crown.ply"


def arrays_of(surface):
    return surface.vertices, surface.faces


def crop(*words):
    return main(["crop", *map(str, words)])


@pytest.mark.parametrize("seed", range(3))
def test_the_neck_is_proposed_in_any_pose_with_the_crown_kept(tmp_path, seed):
    back = write_posed(tmp_path / "a.ply", rooted_tooth(1.8 + 0.4 * seed), seed, seed == 1)
    vertices, faces = read_mesh(tmp_path / "a.ply")
    kept = propose_neck(Surface(np.array(vertices, float), faces)).keeps(vertices)
    heights = back(vertices)[:, 2]
    assert kept[heights > 0.2].all()
    assert not kept[heights < -0.2].any()


def test_each_crown_is_written_in_its_own_coordinates(tmp_path, example, capsys):
    teeth = {"long": rooted_tooth(2.8), "stout": rooted_tooth(1.6, 1.1)}
    backs = {
        name: write_posed(tmp_path / f"{name}.ply", tooth, k, mirrored=bool(k))
        for k, (name, tooth) in enumerate(teeth.items())
    }
    (tmp_path / "empty.stl").touch()
    assert crop(tmp_path, "--like", example, "--out", tmp_path / "out") == 3
    said = capsys.readouterr().err
    assert "Skipped empty" in said
    assert "Check" not in said
    assert sorted(path.stem for path in (tmp_path / "out").glob("*.ply")) == ["long", "stout"]
    for name, back in backs.items():
        vertices, faces = read_mesh(tmp_path / "out" / f"{name}.ply")
        crown = Surface(back(vertices), faces)
        assert np.abs(crown.vertices[crown.border, 2]).max() < 0.12
        true = Surface(*cropped_scan(*arrays_of(teeth[name]), NECK))
        assert crown.area == pytest.approx(true.area, rel=0.08)


def test_a_tooth_cropped_like_its_own_crown_gives_that_crown():
    tooth = rooted_tooth(2)
    for height in (-0.1, -0.05, 0, 0.05):
        crown = prepare(*arrays_of(tooth), crop=Plane((0, 0, height), (0, 0, 1)), conformal=False)
        found = crop_like(prepare(*arrays_of(tooth), conformal=False), crown)
        assert found.share == pytest.approx(crown.size**2 / tooth.area, abs=0.03)


def test_a_specimen_unlike_the_example_is_warned_of(tmp_path, example, capsys):
    vertices, faces = ball(1200)
    write_ply(tmp_path / "flake.ply", vertices * [1, 1, 0.15], faces)
    assert crop(tmp_path / "flake.ply", "--like", example, "--out", tmp_path / "out") == 0
    assert "Check flake. No part of it is much like the example." in capsys.readouterr().err


def test_a_closed_example_is_refused_and_no_file_is_lost(tmp_path, example, capsys):
    target, out = tmp_path / "tooth.ply", tmp_path / "out"
    write_posed(target, rooted_tooth(), 0)
    assert crop(example, "--like", target, "--out", out) == 2
    assert "tooth.ply cannot be used" in capsys.readouterr().err
    assert crop(target, "--like", example, "--out", tmp_path, "--force") == 2
    assert "it is one of the inputs" in capsys.readouterr().err

    for _ in range(2):
        assert crop(target, "--like", example, "--out", out) == 0
    (out / "tooth.ply").write_text("trimmed by hand")
    assert crop(target, "--like", example, "--out", out) == 2
    assert (out / "tooth.ply").read_text("utf-8") == "trimmed by hand"
    assert crop(target, "--like", example, "--out", out, "--force") == 0
