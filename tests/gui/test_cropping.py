import numpy as np
from PyQt6.QtCore import Qt

from cwcore.mesh.crop import CurvedCut
from cwviewer.files.meshes import write_ply
from cwviewer.gui.specimens.crop_actions import CropActions
from cwviewer.gui.specimens.crop_dialog import CropDialog
from cwviewer.gui.specimens.crop_review import CropReview
from support.damage import ball
from support.whole_teeth import rooted_tooth, write_posed


def shown(user, kind):
    user.wait()
    return next(dialog for dialog in user.window.findChildren(kind) if dialog.isVisible())


def test_one_tooth_is_cropped_the_others_follow_and_one_undo_takes_them_back(user, tmp_path):
    backs = [write_posed(tmp_path / f"t{k}.ply", rooted_tooth(2 + k / 4), k) for k in range(3)]
    vertices, faces = ball(1200)
    write_ply(tmp_path / "x.ply", vertices * [1, 1, 0.15], faces)
    project = user.session.project
    project.add(sorted(tmp_path.glob("*.ply")))
    user.session.project_changed.emit()
    actions = CropActions(user.window, user.session)

    actions.crop("t0")
    user.click(shown(user, CropDialog).crop_all)
    review = shown(user, CropReview)
    assert list(review.crops) == ["t1", "t2"]
    assert review.grid.item(3).checkState() == Qt.CheckState.Unchecked
    assert not any(project.specimen(name).crop for name in review.crops)

    review.grid.setCurrentRow(2)
    user.click(review.adjust)
    dialog = shown(user, CropDialog)
    dialog.position.setValue(-100)
    user.click(dialog.crop)
    user.click(review.crop)
    assert isinstance(project.specimen("t1").crop, CurvedCut)
    assert "Not yet cropped: x" in user.window.banner.text.text()
    lowest = [
        back(user.session.store.cleaned(project.specimen(f"t{k}")).surface.vertices)[:, 2].min()
        for k, back in enumerate(backs)
    ]
    assert np.abs(lowest[:2]).max() < 0.25
    assert lowest[2] < lowest[1] - 0.2

    user.session.undo.undo()
    assert [bool(specimen.crop) for specimen in project.specimens] == [True, False, False, False]
    user.wait()
