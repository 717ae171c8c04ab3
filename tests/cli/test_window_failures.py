"""With no console, as after a double-click on Windows, a failure still reaches the user."""

import sys

import pytest

from cwviewer.cli import window
from cwviewer.cli.main import main
from cwviewer.files.log import log_path
from support import collection

own_cache = collection.own_cache


@pytest.fixture
def alerts(monkeypatch):
    shown = []
    monkeypatch.setenv("DISPLAY", ":pretend")
    monkeypatch.setattr(window, "alert", shown.append)
    return shown


def without_console(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", None)
        patch.setattr(sys, "stderr", None)
        return main([])


def test_a_library_that_cannot_load_is_shown_in_a_dialog_and_logged(alerts, monkeypatch):
    monkeypatch.setitem(sys.modules, "cwviewer.gui.application", None)
    assert without_console(monkeypatch) == 1
    assert str(log_path()) in alerts[0]
    log = log_path().read_text("utf-8")
    assert all(part in log for part in ("Python 3", "numba ", "Traceback", "gui.application"))


@pytest.mark.skipif(sys.platform != "linux", reason="needs a Qt that starts without a screen")
@pytest.mark.parametrize(("version", "said"), [((2, 1), "only 2.1"), (None, "none")])
def test_opengl_that_is_too_old_is_named_with_the_remedy(alerts, monkeypatch, version, said):
    from unittest.mock import Mock

    from cwviewer.gui import application, opengl

    context = Mock(**{"create.return_value": version})
    context.format.return_value.version.return_value = version
    monkeypatch.setattr(opengl, "QOpenGLContext", lambda: context)
    monkeypatch.setattr(application, "request_opengl", Mock())
    monkeypatch.setattr(application, "QApplication", Mock())
    assert without_console(monkeypatch) == 2
    assert f"needs OpenGL 3.2 to draw surfaces, and this computer offers {said}" in alerts[0]
    assert "Update the driver" in log_path().read_text("utf-8")
