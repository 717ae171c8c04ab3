"""How quick the real window is, and whether it leaks. It needs a display, and Linux for memory.

    CWVIEWER_DATA=... python benchmarks/window.py [speed] [starts] [figure] [leaks] [PROJECT]

`speed` times a click, drags and the step to the next pair, in a minute. `leaks` steps through 315.
A project, such as the large one that `collection.py --keep` leaves, is opened and its plots drawn.

Times are also given as multiples of a baseline in the same run: starting Python and importing the
libraries for a start, and drawing the two surfaces once for a click.
"""

import gc
import os
import subprocess
import sys
import tempfile
import threading
import time
from functools import partial
from pathlib import Path

import numpy as np
import psutil
from PyQt6.QtCore import QPoint, QSettings, Qt, QTimer
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QApplication

from cwcore import Settings
from cwviewer.gui.application import dress, freeze_when_loaded, request_opengl
from cwviewer.gui.window import MainWindow

TEETH = Path(os.environ["CWVIEWER_DATA"]) / "teeth" / "meshes"
PAIR = [str(TEETH / name) for name in ("a16_sas.off", "b02_sas.off")]
LIBRARIES = "import numba, scipy.sparse, pyvistaqt, matplotlib.backends.backend_qtagg"
START = """
import sys, time
from PyQt6.QtCore import QTimer
from cwviewer.cli.main import main
from cwviewer.gui.window import MainWindow

def show(window, show=MainWindow.show):
    ticks = []
    def tick():
        ticks.append(time.time())
        if window.session.view and window.session.view.pair.comparison:
            print(ticks[0], ticks[-1], max(b - a for a, b in zip(ticks, ticks[1:])))
            timer.stop()
            window.close()
    show(window)
    window.grab()
    timer = QTimer(window, interval=5, timeout=tick)
    timer.start()

MainWindow.show = show
main(sys.argv[1:])
"""


def timed(*command, **variables):
    """Return when a command began, how long it took, its peak memory in GB, and its output."""
    began = time.time()
    environment = {**os.environ, **variables}
    with subprocess.Popen(
        [sys.executable, *command], env=environment, stdout=subprocess.PIPE
    ) as run:
        printed = run.stdout.read()
        peak = os.wait4(run.pid, 0)[2].ru_maxrss / 1e6
    return began, time.time() - began, peak, printed


def starts(scratch):
    baseline = min(timed("-c", LIBRARIES)[1] for _ in range(5))
    compiled = {"NUMBA_CACHE_DIR": f"{scratch}/numba", "XDG_CONFIG_HOME": scratch}
    for name, count in (("first", 1), ("warm", 5)):
        runs = (timed("-c", START, *PAIR, **compiled) for _ in range(count))
        began, _, _, printed = min(runs, key=lambda run: run[1])
        shown, result, stall = map(float, printed.split())
        print(
            f"{name} start: window after {shown - began:.1f} s ({(shown - began) / baseline:.1f} × "
            f"the imports), result after {result - began:.1f} s, longest stall {stall:.2f} s"
        )


def figure(scratch):
    out = "--out", f"{scratch}/figure.tif", "--width", "180"
    command = "-m", "cwviewer", "figure", "pair", *PAIR, *out, "--dpi"
    baseline, _ = min(timed(*command, "30")[1:3] for _ in range(2))  # The first run may compile.
    seconds, peak = min(timed(*command, "600")[1:3] for _ in range(2))
    print(
        f"180 mm figure at 600 dpi, whole command: {seconds:.1f} s ({seconds / baseline:.1f} × the "
        f"same at 30 dpi), {peak:.2f} GB"
    )


class Watched:
    """A window whose event loop is watched for stalls."""

    def __init__(self, path):
        self.window, self.ticks = MainWindow(Settings()), []
        self.session = self.window.session
        freeze_when_loaded(self.session)  # As the application does.
        self.timer = QTimer(interval=2, timeout=lambda: self.ticks.append(time.perf_counter()))
        self.timer.start()
        self.window.show()
        self.window.documents.open([path])
        self.until(lambda: self.window.collection_state.overview and self.session.view)

    def until(self, done):
        while not done():
            QApplication.processEvents()
            time.sleep(0.001)

    def after(self, action, done):
        """Return the seconds until `done` and until that has been drawn, and the longest stall.

        It then waits until the window is idle, as it would be while the user looks.
        """
        began = time.perf_counter()
        self.ticks[:] = [began]
        action()
        self.until(done)
        ready = time.perf_counter()
        self.until(lambda: not self.window.pair.panes.drawing)
        for _ in range(2):
            QApplication.processEvents()
        drawn = time.perf_counter()
        self.until(lambda: not self.session.jobs.running and self.ticks[-1] > drawn)
        self.until(lambda: not any(pane.viewport.rough for pane in self.window.pair.panes.scenes))
        QApplication.processEvents()
        return ready - began, drawn - began, np.diff(self.ticks).max()

    def clicks(self):
        self.until(lambda: not self.session.jobs.running)
        a, b = (pane.viewport for pane in self.window.pair.panes.scenes[:2])
        redraws = [
            self.after(lambda: [v.look_through(v.camera) for v in (a, b)], lambda: True)[1]
            for _ in range(9)
        ]
        times = []
        for vertex in self.session.view.pair.surfaces[0].samples.vertices[:25]:
            at, old = (
                a.place_of(self.session.view.posed[0].vertices[vertex]),
                self.session.view.selection,
            )
            if a.renderer.hit(self.session.view.posed[0].vertices[vertex] * 1.03, a.camera.axes[2]):
                times.append(
                    self.after(
                        lambda at=at: QTest.mouseClick(
                            a, Qt.MouseButton.LeftButton, pos=at.toPoint()
                        ),
                        lambda: "selection" not in self.session.jobs.running,
                    )
                )
                assert self.session.view.selection is not old
        ready, drawn, _ = 1000 * np.median(times, axis=0)
        alone = 1000 * np.median(redraws)
        print(
            f"click on A: {ready:.0f} ms, {drawn:.0f} ms with drawing "
            f"({drawn / alone:.1f} × the {alone:.0f} ms of two surfaces)"
        )

    def drags(self):
        """Time one move of the mouse in each drag, until all that follows it is painted."""
        panes, left = self.window.pair.panes, Qt.MouseButton.LeftButton
        a, b = (pane.viewport for pane in panes.scenes[:2])

        def painted(moves):
            times = []
            for move in moves:
                began = time.perf_counter()
                move()
                self.until(lambda: not panes.drawing)
                for _ in range(2):
                    QApplication.processEvents()
                times.append(time.perf_counter() - began)
            return 1000 * np.median(times)

        def dragged(handle):
            start = a.place_of(a.scene.handles[handle].places.reshape(-1, 3)[0]).toPoint()
            path, old = (
                [start + QPoint(8 + 2 * k, k) for k in range(21)],
                self.session.view.selection,
            )
            QTest.mousePress(a, left, pos=start)
            took = painted(partial(QTest.mouseMove, a, at) for at in path)
            QTest.mouseRelease(a, left, pos=path[-1])
            assert self.session.view.selection is not old
            return took

        def redraw():
            for viewport in (a, b):
                viewport.look_through(viewport.camera)

        self.after(lambda: QTest.mouseClick(a, left), lambda: True)
        plain = painted([redraw] * 21)
        costs = {"Ω": dragged(0), "its rim": dragged(1)}
        costs["the slider"] = painted(
            partial(panes.flatten.setValue, k) for k in range(100, -1, -5)
        )
        for name, took in costs.items():
            print(f"dragging {name}: {took:.0f} ms, {took / plain:.1f} × the {plain:.0f} ms redraw")

    def step(self, by=1):
        def arrived():
            return self.session.current and self.session.current.pair.dense

        return self.after(lambda: self.window.specimens.step(by), arrived)

    def next_pairs(self):
        for name, by in (("the next pair", 1), ("a pair that was not foreseen", 5)):
            if by > 1:
                self.session.pair_finished.disconnect()
            drawn = [self.step(by)[1] for _ in range(9)]
            print(f"{name}, drawn: median {np.median(drawn):.2f} s, worst {max(drawn):.2f} s")

    def pair_changes(self):
        def usage():
            gc.collect()
            return psutil.Process().memory_info().rss / 1e6, threading.active_count()

        for name, count in (("new", 115), ("prepared", 200)):
            before, times = usage(), np.array([self.step() for _ in range(count)])
            ready, drawn, stall = 1000 * np.median(times, axis=0)
            print(
                f"{count} pairs with a {name} B: {ready:.0f} ms, {drawn:.0f} ms with drawing; "
                f"stall {stall:.0f} ms, worst {1000 * times[:, 2].max():.0f} ms, "
                f"over 200 ms in {np.sum(times[:, 2] > 0.2)}; "
                "{:.0f} MB and {} threads before, {:.0f} MB and {} after".format(*before, *usage())
            )

    def large_collection(self):
        print(f"analysed after {self.ticks[-1] - self.ticks[0]:.1f} s", end=", ")
        self.until(lambda: not self.session.jobs.running)
        gaps = 1000 * np.diff(self.ticks)
        print(f"all thumbnails after {gaps.sum() / 1000:.0f} s; longest stall {gaps.max():.0f} ms")
        ready, drawn, _ = np.median([self.step() for _ in range(9)], axis=0)
        memory = psutil.Process().memory_info().rss / 1e9
        print(f"next pair: {ready:.2f} s, {drawn:.2f} s with drawing; {memory:.2f} GB")
        tabs = self.window.collection.tabs
        steps = {"Collection view": partial(self.window.show_page, 1)}
        steps |= {tabs.tabText(k): partial(tabs.setCurrentIndex, k) for k in range(1, tabs.count())}
        for name, action in steps.items():
            print(f"{name}: {self.after(action, lambda: True)[1]:.2f} s")
        # Opening the Measurements tab has measured every specimen.
        print(f"with all measured: {psutil.Process().memory_info().rss / 1e9:.2f} GB")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.environ["CWVIEWER_CACHE"] = folder
        parts = sys.argv[1:] or ["speed", "starts", "figure", "leaks"]
        if "starts" in parts:
            starts(folder)
        if "figure" in parts:
            figure(folder)
        QSettings.setPath(QSettings.Format.IniFormat, QSettings.Scope.UserScope, folder)
        request_opengl()
        application = QApplication([])
        dress(application)
        if "speed" in parts:
            watched = Watched(TEETH)
            watched.clicks()
            watched.drags()
            watched.next_pairs()
            watched.window.close()
        if "leaks" in parts:
            watched = Watched(TEETH)
            watched.pair_changes()
            watched.window.close()
        for project in (part for part in parts if part.endswith(".cwproject")):
            watched = Watched(Path(project))
            watched.large_collection()
            watched.window.close()
