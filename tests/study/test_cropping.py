from cwcore import Plane
from cwviewer.files.meshes import write_ply
from cwviewer.study.cropping import odd_cuts
from cwviewer.study.specimen import Specimen
from cwviewer.study.surface_store import SurfaceStore
from support.whole_teeth import rooted_tooth


def test_a_lengthwise_cut_is_told_from_cuts_at_the_neck(tmp_path):
    path, store = tmp_path / "tooth.ply", SurfaceStore()
    write_ply(path, rooted_tooth().vertices, rooted_tooth().faces)
    necks = [Specimen(f"t{k}", path, Plane((0, 0, k / 10), (0, k / 10, 1))) for k in (-1, 0, 1)]
    split = Specimen("split", path, Plane((0, 0, 0), (0, 1, 0)))
    assert odd_cuts(store, necks) == {}
    assert odd_cuts(store, [necks[0], split]) == {}
    assert list(odd_cuts(store, [*necks, split, Specimen("uncut", path)])) == ["split"]
