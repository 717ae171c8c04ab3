import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

from cwcore import Plane
from cwviewer.files.errors import FileError
from cwviewer.files.meshes import read_mesh, write_ply
from cwviewer.files.notes import collected_notes, note
from cwviewer.study import surface_store as store_module
from cwviewer.study.specimen import Specimen, specimens_in
from cwviewer.study.surface_store import SurfaceStore
from support import collection, damage
from support.collection import QUICK, tooth, write_teeth

own_cache = collection.own_cache


@pytest.fixture
def teeth(tmp_path):
    return [Specimen.from_path(path) for path in write_teeth(tmp_path, 3)]


def test_a_folder_is_listed_in_natural_order_without_clutter(tmp_path):
    names = "t10.ply", "t2.PLY", "t2.obj", "a.b.stl", "._t2.ply", "~$x.obj", "notes.txt"
    for name in names:
        (tmp_path / name).touch()
    (tmp_path / "old.ply").mkdir()
    assert [s.name for s in specimens_in(tmp_path)] == ["a.b", "t2", "t2.obj", "t10"]


def test_a_surface_is_known_by_its_content_and_crop(teeth, tmp_path):
    store, (first, second, _) = SurfaceStore(), teeth
    prepared = store.prepared(first, QUICK)
    second.path.write_bytes(first.path.read_bytes())
    assert store.prepared(second, QUICK) is prepared
    cropped = replace(first, crop=Plane(tooth(0).surface.centroid, (1, 0, 0)))
    assert store.cleaned(cropped).surface.area < 0.7 * prepared.cleaned.surface.area
    write_ply(first.path, 2 * tooth(0).surface.vertices, tooth(0).surface.faces)
    assert store.prepared(first, QUICK).size == pytest.approx(2 * prepared.size)


def test_a_changed_setting_keeps_the_map(teeth):
    store = SurfaceStore()
    before, after = (store.prepared(teeth[0], replace(QUICK, samples=n)) for n in (20, 30))
    assert after.uniformization is before.uniformization
    assert len(after.samples.vertices) == 30


def test_a_full_store_lets_the_oldest_go(teeth):
    store = SurfaceStore(memory=1)
    first, _, last = (store.prepared(specimen, QUICK) for specimen in teeth)
    assert store.prepared(teeth[2], QUICK) is last
    assert store.prepared(teeth[0], QUICK) is not first


def test_repairs_come_back_from_disk_without_the_mesh_being_read(tmp_path, monkeypatch):
    surface = tooth(0).surface
    write_ply(tmp_path / "t.ply", surface.vertices, [*surface.faces, surface.faces[0]])
    made = SurfaceStore().cleaned(specimen := Specimen.from_path(tmp_path / "t.ply"))
    monkeypatch.delattr(store_module, "read_mesh")
    found = SurfaceStore().cleaned(specimen)
    assert np.array_equal(found.surface.vertices, made.surface.vertices)
    assert found.topology == "disk"
    assert [(r.kind, r.description) for r in found.repairs] == [
        ("doubled-faces", made.repairs[0].description)
    ]


def test_a_damaged_or_unwritable_cache_is_harmless(teeth, own_cache, monkeypatch):
    vertices = SurfaceStore().cleaned(teeth[0]).surface.vertices
    (stored,) = own_cache.rglob("*.npz")
    data = bytearray(stored.read_bytes())
    data[2000] ^= 255
    stored.write_bytes(data)
    assert np.array_equal(SurfaceStore().cleaned(teeth[0]).surface.vertices, vertices)
    monkeypatch.setenv("CWVIEWER_CACHE", str(stored))
    assert np.array_equal(SurfaceStore().cleaned(teeth[0]).surface.vertices, vertices)


@pytest.mark.parametrize("cancelled", [False, True])
def test_a_second_thread_waits_for_the_first_and_outlives_its_cancelling(teeth, cancelled):
    store, working, waiting = SurfaceStore(), threading.Event(), threading.Event()

    def first(step, fraction):
        working.set()
        assert waiting.wait(30)
        if cancelled:
            raise TimeoutError

    with ThreadPoolExecutor(1) as pool:
        other = pool.submit(store.prepared, teeth[0], QUICK, first)
        assert working.wait(30)
        ours = store.prepared(teeth[0], QUICK, lambda *_: waiting.set())
    assert ours.topology == "disk"
    assert isinstance(other.exception(), TimeoutError) if cancelled else other.result() is ours


def test_faults_name_the_file(tmp_path):
    write_ply(tmp_path / "flat.ply", np.zeros((3, 3)), [[0, 1, 2]])
    for name in ("flat.ply", "absent.ply"):
        with pytest.raises(FileError, match=f"^{name} cannot be used"):
            SurfaceStore().prepared(Specimen.from_path(tmp_path / name), QUICK)


def test_a_surface_gets_its_conformal_map_only_when_it_is_asked_for(teeth):
    store = SurfaceStore()
    assert not store.prepared(teeth[0], QUICK, conformal=False).has_conformal_map
    mapped = store.prepared(teeth[0], QUICK)
    assert mapped.has_conformal_map
    assert store.prepared(teeth[0], QUICK, conformal=False) is mapped


def test_a_large_scan_is_reachable_whole_cropped_and_without_its_nan(teeth, tmp_path):
    vertices, faces = damage.ball(24_000)
    vertices[0] = np.nan
    write_ply(tmp_path / "large.ply", vertices, faces)
    store, large = SurfaceStore(), Specimen.from_path(tmp_path / "large.ply")
    assert store.scan(teeth[0]) is None
    assert len(store.cleaned(large).surface.faces) <= 24_000
    np.testing.assert_allclose(store.scan(large).vertices, vertices[1:], atol=1e-6)
    cropped = store.scan(replace(large, crop=Plane((-1.05, 0, 0), (1, 0, 0))))
    assert cropped.vertices[:, 0].min() == pytest.approx(-1.05)


def test_notes_of_reading_come_back_from_disk_under_the_files_own_name(teeth, monkeypatch):
    def read_with_a_note(path, progress):
        note(f"{path.name}: lines were left out.")
        return read_mesh(path, progress)

    monkeypatch.setattr(store_module, "read_mesh", read_with_a_note)
    teeth[1].path.write_bytes(teeth[0].path.read_bytes())
    with collected_notes() as notes:
        SurfaceStore().cleaned(teeth[0])
        monkeypatch.delattr(store_module, "read_mesh")
        SurfaceStore().cleaned(teeth[1])
    assert notes == [f"{each.path.name}: lines were left out." for each in teeth[:2]]
