"""Rendering scenes off screen, at any size and with no display."""

import os
import sys
from functools import cache

import numpy as np
import pyvista as pv
from PIL import Image
from vtkmodules.vtkCommonCore import vtkLogger

from cwcore.errors import CwError
from cwviewer.figures.render.renderer import SceneRenderer
from cwviewer.figures.scene import Camera, Scene

_TILE = 2048  # Every OpenGL can draw this many pixels a side, and it bounds the memory.
_SMOOTHED_BELOW = 2400  # Smaller pictures are drawn at twice the size, to smooth their edges.


class OffscreenRenderer:
    def __init__(self) -> None:
        headless = not (os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"))
        if sys.platform == "linux" and headless:
            # VTK warns of each way to draw that it tries in vain before EGL or OSMesa.
            vtkLogger.SetStderrVerbosity(vtkLogger.VERBOSITY_OFF)
        self._plotter = pv.Plotter(off_screen=True, window_size=[64, 64], lighting="none")
        self._window = self._plotter.render_window
        assert self._window
        if not self._window.SupportsOpenGL():
            raise CwError(
                "Pictures cannot be drawn, because OpenGL was not found. Install the graphics "
                "driver; on Debian or Ubuntu, the packages libegl1 and libegl-mesa0."
            )
        self._window.SetMultiSamples(0)
        self._window.SetAlphaBitPlanes(True)
        self._plotter.renderer.SetBackground(0, 0, 0)
        self._plotter.renderer.SetBackgroundAlpha(0)
        self.renderer = SceneRenderer(self._plotter)
        self._plotter.show(auto_close=False)

    def render(self, scene: Scene, camera: Camera, width: int, height: int) -> np.ndarray:
        """RGBA bytes (height, width, 4), transparent where there is nothing."""
        factor = 2 if max(width, height) < _SMOOTHED_BELOW else 1
        wide, high = width * factor, height * factor
        across, down = min(wide, _TILE), min(high, _TILE)
        pixel = 2 * camera.half_height(scene, width / height) / high
        picture = Image.new("RGBa", (wide, high))  # Drawn over black, so premultiplied.
        self.renderer.show(scene)
        self._plotter.window_size = [across, down]
        for top in range(0, high, down):
            for left in range(0, wide, across):
                right, up = left + (across - wide) / 2, (high - down) / 2 - top
                self.renderer.aim(camera.shifted(-right * pixel, -up * pixel), pixel * down / 2)
                self._plotter.render()
                tile = self._plotter.screenshot(transparent_background=True, return_img=True)
                assert tile is not None
                picture.paste(Image.frombytes("RGBa", (across, down), tile.tobytes()), (left, top))
        return np.asarray(picture.reduce(factor).convert("RGBA"))


@cache
def offscreen() -> OffscreenRenderer:
    """The one off-screen window, which is slow to make."""
    return OffscreenRenderer()
