"""What a picture says of size, side and pose is so."""

import re
import shutil
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest
from matplotlib.figure import Figure
from PIL import Image
from scipy.spatial.transform import Rotation

import cwviewer
from cwcore import Landmarks
from cwcore.analysis.permutation import UntestableError
from cwcore.mesh.surface import Surface
from cwcore.registration.similarity import same_turn
from cwviewer.cli.compare import summary
from cwviewer.cli.main import main
from cwviewer.figures import bars, layout
from cwviewer.figures.catalogue import COLLECTION_KINDS, PAIR_KINDS
from cwviewer.figures.collection.distance_figures import DISTANCE_KINDS
from cwviewer.figures.collection.distance_plots import PLOTS
from cwviewer.figures.collection.portraits import Portraits
from cwviewer.figures.collection.view import CollectionView
from cwviewer.figures.export import to_image
from cwviewer.figures.kept.collections import collection_view
from cwviewer.figures.kept.composing import pieces
from cwviewer.figures.kept.drawing import Maker
from cwviewer.figures.kept.pairs import pair_view
from cwviewer.figures.kept.recipe import Recipe, kept_recipes
from cwviewer.figures.measurements.scenes import SpecimenScenes
from cwviewer.figures.measurements.view import MeasuredView
from cwviewer.figures.methods import landmark_origins
from cwviewer.figures.pair.view import PairView
from cwviewer.figures.spec import LabelPanel, Options, PlotPanel, ScenePanel
from cwviewer.files.meshes import write_ply
from cwviewer.study.overview import Overview
from cwviewer.study.pairs.pair import Pair
from cwviewer.study.study import Study
from support.collection import QUICK, invented_results, tooth

SIZES = {"small": 0.05, "middling": 0.1, "large": 0.18}
"""The root mean square radius of each group's teeth, in cm."""
NAMES = [f"{group}_{k}" for group in ("small", "large") for k in range(4)] + ["middling_0"]
MILLIMETRES = {"cm": 10, "mm": 1, "µm": 1e-3}


def radius(vertices, faces):
    surface = Surface(vertices, np.ascontiguousarray(faces))
    squares = ((vertices - surface.centroid) ** 2).sum(axis=1)
    return np.sqrt(np.average(squares, weights=surface.vertex_areas))


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """One tooth, a little stretched, at three sizes and in any pose. Each _1 is mirrored."""
    folder, surface = tmp_path_factory.mktemp("sized"), tooth(0).surface
    for k, name in enumerate(NAMES):
        side = -1 if name.endswith("_1") else 1
        vertices = surface.vertices * (side, 1 + 0.02 * k, 1 + 0.03 * (k % 2))
        vertices = Rotation.random(random_state=k).apply(vertices)
        size = SIZES[name[:-2]] / radius(vertices, surface.faces)
        write_ply(folder / f"{name}.ply", size * vertices, surface.faces[:, ::side])
    (folder / "table.csv").write_text("name,genus\n" + "".join(f"{n},{n[:-2]}\n" for n in NAMES))
    study = Study.open(folder, folder / "table.csv", QUICK)
    study.jobs, study.project.options.units, study.project.options.independent = 1, "cm", "none"
    study.project.views.group = "genus"
    study.atlas()
    study.save(folder / "study.cwproject")
    return study


def figure(study, kind, *specimens, **choices):
    return Maker(study).figure(Recipe(kind, list(specimens), views={"group": "genus"}, **choices))


def true_radius(words):
    """Return the radius of what a title names, in cm."""
    if words.startswith("All"):
        return np.exp(np.mean([np.log(SIZES[name[:-2]]) for name in NAMES]))
    words = {"A,": "small", "B,": "large"}.get(words[:2], words.lower())
    return SIZES[re.search("|".join(SIZES), words)[0]]


def measured(spec, monkeypatch):
    """Yield each barred specimen's width by the bar in the exported image, and its true width."""

    def bare(panel):
        return replace(panel, scene=replace(panel.scene, markers=(), lines=()), note="")

    def sized(panel):
        return isinstance(panel, LabelPanel) or (isinstance(panel, ScenePanel) and panel.scene.unit)

    rows = [
        tuple(bare(p) if isinstance(p, ScenePanel) else p for p in row)
        for row in spec.rows
        if any(map(sized, row))
    ]
    titles, placed, draw = {}, [], layout.draw_picture
    for panel in (panel for row in rows for panel in row if sized(panel)):
        if isinstance(panel, ScenePanel):
            label = next(
                (row[0] for row in rows if panel in row and isinstance(row[0], LabelPanel)), None
            )
            named = label.lines[0] if label else " ".join([panel.title, *spec.specimens])
            titles.setdefault(id(panel.scene.bodies[0].vertices), named)
    monkeypatch.setattr(layout, "draw_picture", lambda ax, p: (placed.append((ax, p)), draw(ax, p)))
    if not rows:
        return
    options = Options(dpi=90, transparent=True, scale_bar=True, units="cm", caption=False)
    image = np.asarray(to_image(replace(spec, rows=tuple(rows)), options))[::-1, :, 3] / 255
    for ax, panel in placed:
        group = [
            a
            for a, p in placed
            if p is panel or (p.sized_with and p.sized_with is panel.sized_with)
        ]
        for barred in (each for each in group if each.lines):
            (left, level), (right, _) = barred.lines[0].get_window_extent().get_points()
            ink = image[round(level), int(left) - 3 : int(right) + 4]
            length, unit = barred.texts[-1].get_text().split()
            per_pixel = float(length) * MILLIMETRES[unit] / 10 / (ink.sum() / ink.max())
            x0, y0, x1, y1 = np.rint(ax.bbox.extents).astype(int)
            pixels = image[y0:y1, x0:x1].max(axis=0).sum()
            body = panel.scene.bodies[0]
            shape = np.ptp(panel.camera.seen(body.vertices)[:, 0]) / radius(
                body.vertices, body.faces
            )
            yield pixels * per_pixel, shape * true_radius(titles[id(body.vertices)])


def test_every_scale_bar_is_true_of_what_it_stands_beside(study, monkeypatch):
    barred, pair = set(), pair_view(study, Recipe("pair", ["small_0", "large_1"]))
    specs = [(kind, each.make(pair)) for kind, each in PAIR_KINDS.items()]
    specs += [("surfaces", PAIR_KINDS["surfaces"].make(pair).at_one_scale())]
    for kind in COLLECTION_KINDS.keys() - DISTANCE_KINDS.keys():
        with suppress(UntestableError):  # These few teeth have no tree and no model.
            specs.append((kind, figure(study, kind, "middling_0", "large_1")))
    for kind, spec in specs:
        with monkeypatch.context() as patch:
            for by_bar, true in measured(spec, patch):
                assert by_bar == pytest.approx(true, rel=0.02), kind
                barred.add(kind)
    assert {
        "plate",
        "means",
        "placement",
        "size",
        "neighbours",
        "pair",
        "group-difference",
    } <= barred
    assert not {"pca", "superimposed", "morph"} & barred


@pytest.mark.parametrize(
    ("length", "units", "text"),
    [
        (0.05, "cm", "0.5 mm"),
        (0.02, "mm", "20 µm"),
        (20, "mm", "20 mm"),
        (2000, "um", "2 mm"),
        (0.5, "voxels", "0.5 voxels"),
    ],
)
def test_a_length_is_given_in_a_natural_unit(length, units, text):
    assert bars.length_text(length, units) == text


def seen(panel, surface):
    """Return the matrix that takes a file's coordinates to those of a picture."""
    points = panel.camera.seen(panel.scene.bodies[0].vertices)[: len(surface.vertices)]
    centred = surface.vertices - surface.vertices.mean(axis=0)
    matrix = np.linalg.lstsq(centred, points - points.mean(axis=0), rcond=None)[0].T
    return matrix / np.linalg.norm(matrix, axis=1, keepdims=True)


@pytest.mark.parametrize("name", ["large_1", "small_2"])
def test_a_specimen_is_its_own_scan_and_the_same_way_up_in_every_figure(study, name):
    view = collection_view(study, Recipe("gallery"))
    surface, in_gallery = view.surface(name), Portraits(view).rotation(name)
    expected = np.diag([-1 if view.is_mirrored(name) else 1, 1, 1]) @ in_gallery
    assert np.linalg.det(expected) > 0
    for kind in ("plate", "surfaces", "neighbours", "placement"):
        first = figure(study, kind, name).pictures[0]
        assert "mirror" not in first.title
        assert abs(seen(first, surface) - expected).max() < 0.05, kind


@pytest.mark.parametrize("name", ["large_1", "small_2"])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_measured_specimen_has_the_same_end_on_the_left_as_in_the_gallery(study, name, sign):
    view, found = collection_view(study, Recipe("gallery")), study.measure()
    own = found.specimens[name]
    stance = own.standing._replace(axes=np.diag([sign, sign, 1]) @ own.standing.axes)
    found = replace(found, specimens={**found.specimens, name: own._replace(standing=stance)})
    shown = SpecimenScenes.of(MeasuredView.of(view, found), name).rotation
    assert same_turn(shown, view.standing.as_scanned(name)[0])
    np.testing.assert_allclose(shown[2], stance.axes[2])


def test_whatever_is_mirrored_says_so(study):
    view = collection_view(study, Recipe("gallery"))
    for kind in ("neighbours", "placement"):
        for panel in figure(study, kind, "large_1").pictures:
            mirrored = np.linalg.det(seen(panel, view.surface(panel.title.split()[0]))) < 0
            assert mirrored == ("(mirror image)" in panel.title) == ("_1" not in panel.title)
    for one_side in (False, True):
        for label, panel, *_ in figure(
            study, "plate", "small_0", "small_1", one_side=one_side
        ).rows:
            mirrored = np.linalg.det(seen(panel, view.surface(label.lines[1]))) < 0
            assert (
                mirrored
                == ("mirrored" in label.lines)
                == (one_side and view.is_mirrored(label.lines[1]))
            )


def test_a_figure_that_rests_on_unchecked_specimens_says_so(study):
    view = collection_view(study, Recipe("gallery"))
    object.__setattr__(view.overview.review, "suspects", {"large_2": "It is odd."})
    spec = COLLECTION_KINDS["means"].make(view)
    assert spec.caption.endswith("Not yet checked: large_2.")
    assert "Not yet checked: large_2.\n" in spec.methods
    assert not COLLECTION_KINDS["plate"].make(replace(view, chosen=("small_0",))).caveats


def test_the_methods_say_who_placed_how_many_sets_of_landmarks():
    def marks(*origins):
        return Landmarks(("1", "2"), np.zeros((2, 3)), origins=origins)

    sets = {
        "a": marks("user", "user"),
        "b": marks("program", "user"),
        "c": marks("program", "program"),
    }
    assert landmark_origins(sets) == (
        "Landmarks were placed by hand on 1 specimen, and by the program on 2, through dense maps "
        "from those placed by hand on a and b. On 1 of the latter, some points were placed or "
        "moved by hand."
    )


def test_kept_figures_are_composed_and_follow_a_correction(study, tmp_path, capsys):
    path = study.project.path.with_name("kept.cwproject")
    shutil.copy(study.project.path, path)

    def command(kind, *words, out="f.svg"):
        return main(
            ["figure", kind, str(path), "--out", str(tmp_path / out), "--dpi", "40", *words]
        )

    plate = "--only", "small_0", "large_1", "--views", "occlusal", "End 1"
    assert command("plate", *plate, "--keep", "Plate 1", out="f.png") == 0
    assert command("gallery", "--keep", "All") == 0
    assert command("composed", "--row", "All:a", "--row", "Plate 1:b", "--keep", "Fig. 3") == 0
    assert command("plate", "--views", "buccal") == 2
    assert "Choose from Occlusal, Side 1" in capsys.readouterr().err

    kept = Study.open(path)
    whole = Maker(kept).figure(kept_recipes(kept.project)["Fig. 3"])
    assert [[type(panel) for panel in piece] for piece in pieces(whole)] == [
        [PlotPanel],
        [LabelPanel, ScenePanel, ScenePanel],
    ]
    assert whole.methods.count("Lipman") == 1
    kept.declare_incomplete("large_1")
    kept.project.options.figures = kept.project.options.figures | {
        "Gone": {"kind": "pair", "specimens": ["x", "y"]}
    }
    kept.save()
    assert command("kept", out="all") == 3
    assert "Gone was not drawn" in capsys.readouterr().err
    assert sorted(p.name for p in (tmp_path / "all").iterdir()) == [
        "All.svg",
        "Fig. 3.svg",
        "Plate 1.png",
    ]
    assert ">incomplete<" not in (tmp_path / "f.svg").read_text("utf-8")
    assert ">incomplete<" in (tmp_path / "all" / "Fig. 3.svg").read_text("utf-8")
    assert Image.open(tmp_path / "all" / "Plate 1.png").width == round(180 / 25.4 * 40)


def test_a_kept_figure_of_project_format_3_is_read_and_what_is_damaged_is_passed_over(study):
    stored = {
        "kind": "surfaces",
        "specimens": ["small_0"],
        "look": {"flat": 1.0, "mode": "no such mode"},
        "cameras": [[0.0]],
        "numbers": "yes",
        "printing": {"width": 85.0, "dpi": "many", "scale_bar": True},
    }
    recipe = Recipe.of(stored)
    assert recipe.options(study.project) == Options(width=85, scale_bar=True, units="cm")
    (panel,) = Maker(study).figure(recipe).pictures
    assert np.ptp(panel.scene.bodies[0].vertices[:, 2]) < 1e-9
    assert panel.scene.unit is None  # A disk has no true size.


def test_a_fragment_is_nobodys_nearest_by_a_wasserstein_distance():
    results = invented_results(list("abcd"), [[0], [1], [5], [0.4]], declared={"d": True})
    view = CollectionView(None, Overview.of(results), "aligned_distance", {}, marked=True)
    for measure, expected in (("aligned_distance", "ddba"), ("conformal_wasserstein", "baba")):
        plot = PLOTS["matrix"].draw(Figure(), replace(view, measure=measure))
        nearest = {
            plot.names[row]: plot.names[k] for k, row in plot.ax.lines[0].get_xydata().astype(int)
        }
        assert "".join(nearest[name] for name in "abcd") == expected


def test_a_pair_with_a_fragment_says_not_to_trust_its_wasserstein_distances(study):
    a, b = (study.prepared(name) for name in ("small_0", "small_2"))
    result = cwviewer.compare(a, b, guidance=cwviewer.Guidance(incomplete=(False, True)))
    pair = Pair(("whole", "part"), (result.a, result.b), result)
    spec = PAIR_KINDS["surfaces"].make(PairView.of(pair))
    for text in (summary(pair), spec.caption, spec.methods):
        assert "part is incomplete, and by the Wasserstein distances a fragment is near" in text
