import os
import sys

import pytest
from PyQt6.QtCore import QEvent, QSettings

from cwcore import Settings
from cwviewer.gui.application import dress, request_opengl
from cwviewer.gui.window import MainWindow
from cwviewer.study.samples import first_pair
from cwviewer.study.surface_store import SurfaceStore
from support.collection import QUICK
from support.window import User


@pytest.fixture(scope="session")
def dressed(request):
    if sys.platform == "linux" and not os.environ.get("DISPLAY"):
        pytest.skip("needs a display: run `python3 start.py --test`, which makes a virtual one")
    request_opengl()
    application = request.getfixturevalue("qapp")
    dress(application)
    return application


@pytest.fixture
def new_user(dressed, qtbot, monkeypatch, tmp_path):
    """Opens windows. Each must close with no thread left."""
    QSettings.setPath(QSettings.Format.IniFormat, QSettings.Scope.UserScope, str(tmp_path / "qt"))
    monkeypatch.setenv("CWVIEWER_CACHE", str(tmp_path / "cache"))
    users = []

    def open_window(settings=None, size=None):
        window = MainWindow(settings or Settings(samples=96))
        if size:
            window.resize(*size)
        with qtbot.waitExposed(window):
            window.show()
        users.append(User(window, qtbot, monkeypatch))
        return users[-1]

    yield open_window
    for user in users:
        user.will_answer("Discard")
        assert user.window.close()
        assert user.session.jobs.close(patience=120)
        user.window.deleteLater()
    dressed.sendPostedEvents(None, QEvent.Type.DeferredDelete)


@pytest.fixture
def quick_user(new_user):
    """Opens small windows with few samples, which are quick to draw without a graphics card."""
    return lambda settings=QUICK: new_user(settings, (960, 540))


@pytest.fixture
def user(new_user):
    return new_user()


@pytest.fixture(scope="session")
def prepared_once():
    return SurfaceStore()


@pytest.fixture
def pair_user(new_user, prepared_once, monkeypatch):
    """With a left and a right molar on screen, which an earlier test may have prepared."""
    with monkeypatch.context() as patch:
        patch.setattr("cwviewer.gui.state.session.SurfaceStore", lambda: prepared_once)
        user = new_user()
    user.drop(*first_pair())
    return user
