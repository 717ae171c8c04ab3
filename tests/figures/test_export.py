import errno
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.text import Text
from PIL import Image
from pypdf import PdfReader
from scipy.ndimage import label

from cwcore import CwError, Landmarks
from cwviewer.figures.colours import GROUP, _to_oklab, rank_colours, signed_scale
from cwviewer.figures.export import export, to_image
from cwviewer.figures.layout import compose, pixel_size
from cwviewer.figures.naming import Naming
from cwviewer.figures.pair.kinds import PAIR_KINDS
from cwviewer.figures.pair.surfaces import surface_scene
from cwviewer.figures.pair.view import Look, PairView
from cwviewer.figures.render import offscreen as offscreen_module
from cwviewer.figures.render.offscreen import offscreen
from cwviewer.figures.scene import Camera
from cwviewer.figures.spec import Options
from cwviewer.figures.style import LIGHT, styled
from cwviewer.figures.visibility import in_sight, labelled_markers, with_only
from cwviewer.files.meshes import read_mesh
from cwviewer.files.tables import read_rows
from support.pairs import molar_pair

SMALL = Options(width=85, dpi=100)
AWKWARD = r"$x_1$ <b>&\frac"


@pytest.fixture(scope="module")
def view():
    return PairView.of(replace(molar_pair(), names=(AWKWARD, "Zähne")).with_dense_map())


def spec(view, kind="correspondences"):
    return PAIR_KINDS[kind].make(view)


@pytest.mark.parametrize(("name", "width", "dpi"), [("f.png", 85, 300), ("f.TIF", 63.7, 127)])
def test_pictures_have_exactly_their_size_and_record_their_dpi(view, tmp_path, name, width, dpi):
    options = Options(width=width, dpi=dpi)
    export(spec(view), tmp_path / name, options)
    with Image.open(tmp_path / name) as image:
        assert image.width == round(width / 25.4 * dpi)
        assert image.size == pixel_size(spec(view), options)
        assert [round(float(value)) for value in image.info["dpi"]] == [dpi, dpi]
        assert image.getpixel((0, image.height - 1)) == (255, 255, 255)


def test_a_transparent_figure_over_white_is_the_white_one(view):
    clear = to_image(spec(view), replace(SMALL, transparent=True))
    assert clear.getpixel((1, clear.height // 4))[3] == 0
    over = Image.alpha_composite(Image.new("RGBA", clear.size, "white"), clear).convert("RGB")
    assert abs(np.asarray(over, int) - to_image(spec(view), SMALL)).max() <= 3


def test_pdf_and_svg_hold_real_text_round_sharp_pictures(view, tmp_path):
    numbered, options = replace(view, look=Look(numbers=True)), Options(width=180, dpi=120)
    for name in ("f.pdf", "f.svg"):
        export(spec(numbered, "pair"), tmp_path / name, options)
    (page,) = PdfReader(tmp_path / "f.pdf").pages
    assert float(page.mediabox.width) == pytest.approx(180 / 25.4 * 72, abs=0.6)
    assert max(image.image.width for image in page.images) == pytest.approx(425, abs=2)
    texts = [
        e.text for e in ElementTree.parse(tmp_path / "f.svg").iter() if e.tag.endswith("}text")
    ]
    for words in (AWKWARD, "Zähne (mirror image)", "Difference", "1"):
        assert words in texts
        assert words in page.extract_text()


def test_a_correspondence_has_the_same_colour_on_both_surfaces(view):
    palette, rows, checked = rank_colours(range(GROUP)), view.pair.plan, 0
    view = replace(view, look=Look(listing="ranked"))
    with styled(LIGHT, 7):
        figure = compose(spec(view), Options(dpi=150))
        figure.canvas.draw_idle()
    image = np.asarray(to_image(spec(view), Options(dpi=150))) / 255
    for rank in range(GROUP):
        seen = []
        for ax, posed, points in zip(figure.axes, view.posed, (rows.a, rows.b), strict=True):
            places = posed.from_file(points[:GROUP])
            crowded = np.sort(np.linalg.norm((places - places[rank])[:, :2], axis=1))[1] < 0.02
            in_front = posed.vertices[:, 2][
                np.linalg.norm((posed.vertices - places[rank])[:, :2], axis=1) < 0.008
            ]
            if not crowded and in_front.max() < places[rank, 2] + 0.03:
                x, y = ax.transData.transform(places[rank, :2]).astype(int)
                seen.append(np.linalg.norm(palette - image[-1 - y, x], axis=1).argmin())
        assert set(seen) <= {rank}
        checked += len(seen) == 2
    assert checked >= 8


def test_switches_remove_what_they_name_and_the_range_can_be_locked(view):
    def texts(shown, **switches):
        with styled(LIGHT, 7):
            figure = compose(spec(shown, "difference"), replace(SMALL, **switches))
        return {each.get_text() for each in figure.findobj(lambda a: hasattr(a, "get_text"))}

    locked = replace(view, look=Look(limits=(0, 25)))
    assert {"a", "b", "−25 inside", "+25 outside", AWKWARD, "Gap (% of √area)"} <= texts(locked)
    assert texts(locked, letters=False, titles=False, caption=False, colour_bar=False) <= {""}


def test_tiles_join_without_a_seam(view, monkeypatch):
    scene, camera = surface_scene(view, 0), Camera().turned((0.3, 0.2, 0)).shifted(0.02, 0)
    whole = offscreen().render(scene, camera, 230, 170).astype(int)
    monkeypatch.setattr(offscreen_module, "_TILE", 128)
    assert (abs(offscreen().render(scene, camera, 230, 170) - whole) > 40).mean() < 1e-3
    assert label(whole[..., 3] > 0)[1] == 1


@pytest.mark.parametrize("kind", [k for k in PAIR_KINDS if k not in ("turntable", "morphing")])
def test_every_still_figure_shows_something_and_brings_its_extras(view, tmp_path, kind):
    options, extras = Options(dpi=40), ("numbers", "meshes", "methods")
    figure, *others = export(spec(view, kind), tmp_path / "f.png", options, extras)
    assert (np.asarray(Image.open(figure)).min(axis=2) < 230).mean() > 0.01
    assert sorted(tmp_path.iterdir()) == sorted([figure, *others])
    table = read_rows(tmp_path / "f_correspondences.csv")
    assert [float(x) for x in table[1][1:4]] == list(view.pair.compared.correspondences.a[0])
    assert read_rows(tmp_path / "f_distances.csv")[1][0] == AWKWARD
    assert np.allclose(
        read_mesh(tmp_path / "f_B_Zähne.ply").vertices, view.pair.surfaces[1].vertices
    )
    assert "N = 128" in (tmp_path / "f_methods.txt").read_text(encoding="utf-8")


@pytest.mark.parametrize("kind", ["turntable", "morphing"])
def test_animations_move(view, tmp_path, kind):
    whole = spec(view, kind)
    export(replace(whole, frames=whole.frames[::12]), tmp_path / "f.gif", Options(width=60, dpi=60))
    with Image.open(tmp_path / "f.gif") as film:
        first = np.asarray(film.convert("RGB"), int)
        film.seek(2)
        assert film.n_frames == 4
        assert abs(np.asarray(film.convert("RGB"), int) - first).mean() > 1


def test_a_failure_leaves_the_folder_as_it_was(view, tmp_path):
    def fill_the_disk(step, fraction):
        if fraction == 1:
            raise OSError(errno.ENOSPC, "No space left on device")

    (tmp_path / "f.png").write_text("earlier")
    for name, options, progress, words in (
        ("f.png", SMALL, fill_the_disk, "f.png could not be written .*No space left"),
        ("f.jpg", SMALL, None, "End its name in .png"),
        ("f.png", Options(width=1200, dpi=2400), lambda *_: None, "too large"),
    ):
        with pytest.raises(CwError, match=words):
            export(spec(view), tmp_path / name, options, ["numbers"], progress)
    assert [(path.name, path.read_text("utf-8")) for path in tmp_path.iterdir()] == [
        ("f.png", "earlier")
    ]


def written(figure_spec):
    with styled(LIGHT, 7):
        return compose(figure_spec, Options(dpi=50)).findobj(Text)


def test_every_numbered_marker_is_in_sight_in_some_view_even_from_the_wrong_side(view):
    aside = Camera().turned((1.3, 0, 0))
    turned = replace(view, look=Look(numbers=True), cameras=(aside,) * 4)
    figure, numbers = spec(turned), {str(number) for number in turned.marked.numbers}
    panels = [panel for row in figure.rows for panel in row]
    for posed in view.posed:
        own = [panel for panel in panels if panel.scene.bodies[0].vertices is posed.vertices]
        seen = np.array([in_sight(panel.scene, panel.camera) for panel in own])
        assert set(labelled_markers(own[0].scene)[0]) == numbers
        assert not seen[0].all()
        assert seen.any(axis=0).all()
    labels = [text.get_text() for text in written(figure)]
    assert all(labels.count(number) >= 2 for number in numbers)
    table = figure.tables()["markers"]
    assert table[1][1:4] == view.pair.plan.a[table[1][7] - 1].tolist()


def test_a_heat_map_has_one_bar_in_the_specimens_units_and_taxa_in_italics(view):
    naming = Naming({"Zähne": "Lemur catta"}, frozenset({"Lemur catta"}))
    figure = spec(replace(view, look=Look(units="mm"), naming=naming), "difference")
    texts = [(text.get_text(), text.get_style()) for text in written(figure)]
    assert texts.count(("Gap (mm) at A's size", "normal")) == 1
    assert {("Lemur catta", "italic"), ("(mirror image)", "normal")} <= set(texts)
    assert figure.tables()["gaps_A"][0][-1] == "outside_mm"
    assert "outside (positive) or inside" in figure.methods
    assert "outside" not in spec(view).methods


def test_zero_is_nearly_white_and_every_other_value_has_a_hue_that_no_shadow_has():
    lightness, *hue = _to_oklab(signed_scale("", 1).ramp(51)).T
    chroma = np.hypot(*hue)
    assert lightness.argmax() == chroma.argmin() == 25
    assert lightness[25] > 0.97
    assert (np.diff(chroma[25:]) > 0).all()
    assert (np.diff(chroma[:26]) < 0).all()


def test_semilandmarks_are_drawn_without_labels_lines_or_further_views(view):
    posed = view.posed[0]
    facing = np.argsort(posed.surface.vertex_normals[:, 2])
    points = posed.prepared.vertices[[np.argmax(posed.vertices[:, 2]), facing[0], facing[-1]]]
    marks = Landmarks(("tip", "s1", "s2"), points, kinds=("fixed", "surface", "surface"))
    figure = spec(replace(view, landmarks=(marks, view.landmarks[1])), "landmarks")
    assert [len(row) for row in figure.rows] == [2]
    with styled(LIGHT, 7):
        ax = compose(figure, Options(dpi=50)).axes[0]
    assert [text.get_text() for text in ax.texts] == ["tip"]
    assert len(ax.collections[0].get_segments()) == 1
    drawn = with_only(figure.rows[0][0].scene, np.array([True]))
    assert [len(markers.points) for markers in drawn.markers] == [1, 2]
