import numpy as np
import pytest

from cwviewer.figures.catalogue import COLLECTION_KINDS
from support.collection import QUICK, write_teeth
from support.window import colourful


def test_an_atlas_is_built_explored_and_follows_the_project(new_user, tmp_path):
    *paths, unknown = write_teeth(tmp_path / "teeth", 6)
    (tmp_path / "table.csv").write_text("name,kind\nt0,$a$\nt1,$a$\nt2,b\nt3,b\nt4,c\n")
    user = new_user(QUICK)
    user.drop(*paths, tmp_path / "table.csv")
    collection, page = user.window.collection, user.window.collection.atlas

    def show_the_atlas():
        user.click_tab(user.window.switch, "Collection")
        user.click_tab(collection.tabs, "Atlas")

    def shown():
        return page.pane.viewport.scene.bodies[0].vertices

    show_the_atlas()
    user.click(page.build)
    atlas, mean = page.state.view.atlas, shown()
    assert page.pane.title.name == "Mean shape"
    assert "Not tested" in page.result.text()

    # A click away from the specimens shows the shape there, and the slider follows.
    user.click(page.plot, page.plot.pixel_of(atlas.scores[:, 0].max() / 2, 0))
    half = shown() - mean
    page.slider.setValue(page.slider.maximum())
    assert np.linalg.norm(shown() - mean) == pytest.approx(2 * np.linalg.norm(half), rel=0.05)
    user.wait()
    assert colourful(page.pane.viewport)

    user.click(page.plot, page.plot.pixel_of(*atlas.scores[2, :2]))
    assert set(user.session.chosen) == {"t2", "t3"}
    assert user.page.isVisible()

    show_the_atlas()
    user.pick(page.controls.units, "In mm")
    user.pick(page.controls.topic, "Where two groups differ")
    assert page.pane.title.name == "b against $a$"
    assert page.pane.viewport.scene.scale.label.startswith("mm")
    assert "too small to test" in page.result.text()
    user.pick(page.controls.groups[1], "$a$ (2)")
    assert page.pane.title.name == "$a$ against b"

    user.pick(page.controls.topic, "A model of several terms")
    user.qtbot.keyClicks(page.controls.model, "size + kind\r")
    user.wait()
    assert [page.terms.item(k, 0).text() for k in (0, 1)] == ["size", "kind"]
    user.click_row(page.terms, 0)
    assert page.pane.title.name == "Effect of size: Greatest size"
    user.pick(page.controls.topic, "Shapes on a tree")
    assert "needs a tree" in page.message.text()
    (tree := tmp_path / "a.nwk").write_text("(((t0:1,t1:1):2,(t2:1,t3:1):2):1,t4:4);")
    user.will_choose(tree)
    user.click(page.controls.open_tree)
    assert page.result.text().startswith("Phylogenetic signal in shape: K = ")
    user.session.undo.undo()
    user.pick(collection.independent, "Count each kind once")
    assert (user.session.project.options.tree, page.state.view.atlas.design.independent) == (
        "",
        "kind",
    )

    user.pick(page.controls.topic, "What a specimen is like")
    user.will_choose(unknown)
    user.click(page.controls.place)
    assert page.nearest.item(0, 3).text() == "t4 (c)"
    assert "t5" not in user.session.project.names
    figure = COLLECTION_KINDS[page.kind].make(collection._collection.view())
    assert figure.caption.startswith(page.result.text())

    user.session.project.decide_specimen("t0", incomplete=True)
    user.session.refresh()
    user.wait()
    assert page.build.isVisible()
