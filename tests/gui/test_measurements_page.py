import numpy as np
import pytest
from PyQt6.QtCore import QPointF
from PyQt6.QtWidgets import QInputDialog

from cwcore.measuring.regions.labels import centres_of, numbers_in, overlap
from cwviewer.figures.catalogue import COLLECTION_KINDS
from cwviewer.files.meshes import write_ply
from support.collection import QUICK, tooth, write_teeth
from support.jaws import jaw
from support.window import colourful


@pytest.fixture
def measuring(new_user, monkeypatch):
    """Opens files, and shows the Measurements section. Drawings take the name that is proposed."""
    monkeypatch.setattr(QInputDialog, "getText", lambda *_, text: (text, True))

    def opened(*paths):
        user = new_user(QUICK, (1100, 600))
        user.drop(*paths)
        user.click_tab(user.window.switch, "Collection")
        user.click_tab(user.window.collection.tabs, "Measurements")
        return user, user.window.collection.measurements

    return opened


def choose(user, button, text):
    button.menu().aboutToShow.emit()
    next(action for action in button.menu().actions() if text in action.text()).trigger()
    user.wait()


def place_of(page, point):
    return page.specimen.pane.viewport.place_of(page.state.shown.scenes.from_file(point))


def test_values_are_plotted_painted_drawn_and_corrected(measuring, tmp_path):
    (tmp_path / "table.csv").write_text("name,kind\nt0,$a$\nt1,$a$\nt2,b\n")
    user, page = measuring(*write_teeth(tmp_path / "teeth", 3), tmp_path / "table.csv")
    viewport, relief = page.specimen.pane.viewport, page.state.found["rfi"]
    x, y = page.plot.drawn.ax.transData.transform((1, relief[2]))
    user.click(page.plot, QPointF(x, page.plot.height() - y))
    assert page.specimen.pane.title.name == "t2"
    assert colourful(viewport) > 0.1
    page.table.sortByColumn(7, page.table.horizontalHeader().sortIndicatorOrder())
    assert page.table.names == [f"t{k}" for k in relief.argsort()]
    for kind in ("measure", "measured-specimen", "painted-plate"):
        figure = COLLECTION_KINDS[kind].make(user.window.collection_state.view())
        assert "Boyer 2008" in figure.methods
        assert figure.caption.startswith("Relief index")

    ends = [tooth(k).landmarks.points[:2] for k in range(3)]
    choose(user, page.draw, "A length…")
    for point in ends[2]:
        user.click(viewport, place_of(page, point))
    column = page.state.view.column
    true = [np.linalg.norm(np.subtract(*each)) for each in ends]
    assert list(column.values.values()) == pytest.approx(true, rel=0.2)
    assert column.values["t2"] == pytest.approx(true[2], rel=0.02)

    user.click(page.specimen.check)
    k = int((name := user.session.chosen[0])[1])
    for placed, point in zip(page.state.view.found.points[name].values(), ends[k], strict=True):
        start = place_of(page, placed.place)
        user.drag(viewport, start, start + QPointF(0, 30))
        user.drag(
            viewport, viewport.place_of(viewport.scene.markers[0].points[-1]), place_of(page, point)
        )
    user.click(page.specimen.done)
    assert page.state.view.column.errors[name] == 0
    assert page.state.view.column.values[name] == pytest.approx(true[k], rel=0.03)

    user.pick(page.measure, "Slope")
    choose(user, page.paint, "The pair")
    assert user.a.scene.scale == user.b.scene.scale == viewport.scene.scale


def test_a_jaw_is_labelled_with_a_click_a_tooth_and_the_others_follow(measuring, tmp_path):
    jaws = {"a": jaw(0), "b": jaw(5, (3,))}
    for name, (mesh, _) in jaws.items():
        write_ply(tmp_path / f"{name}.ply", mesh.vertices, mesh.faces)
    user, page = measuring(tmp_path / "a.ply", tmp_path / "b.ply")
    pane, viewport = page.specimen, page.specimen.pane.viewport

    def top(name, number):
        own = centres_of(jaws[name][0])[jaws[name][1] == number]
        return place_of(page, own[np.linalg.norm((own - own.mean(axis=0))[:, :2], axis=1).argmin()])

    def labels(name):
        return page.state.found.regions["tooth"].labels(name)

    choose(user, page.draw, "teeth of a jaw")
    for number in range(1, 8):
        user.click(viewport, top("a", number))
    user.click(pane.done)
    for name, (mesh, truth) in jaws.items():
        assert numbers_in(labels(name)) == numbers_in(truth)
        assert (
            min(overlap(mesh.face_areas, truth, labels(name), n) for n in numbers_in(truth)) > 0.7
        )

    # A number and a border are corrected, and each can be taken back.
    found = labels("b")
    user.click(pane.check)
    pane.number.setValue(3)
    user.click(viewport, top("b", 2))
    user.click(pane.tools["erase"])
    user.drag(viewport, top("b", 6), top("b", 6) + QPointF(8, 0))
    assert 0 < (pane.editor._labels(pane.editor.shown) == 6).sum() < (found == 6).sum()
    user.session.undo.undo()
    user.click(pane.done)
    assert (labels("b") == np.where(found == 2, 3, found)).all()

    user.will_choose(tmp_path / "out")
    choose(user, page.export, "labels and meshes")
    assert len(list((tmp_path / "out" / "cut").glob("*.ply"))) == 13
