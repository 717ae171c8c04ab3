"""Install the Windows build under Wine, use it, run the tests on it, and uninstall it.

The user's name, and so every path, has letters outside Windows' code page. Screenshots go to dist/.
"""

import json
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from build import HERE, INSTALLER, ROOT, install_wheels
from PIL import ImageGrab

sys.path.insert(0, str(ROOT))
from start import virtual_screen

USER = "Zoë 牙"
MOLARS = ROOT / "assets" / "samples" / "molars"
# The window's tests need a current Qt, and the others that are left out need Linux or Dask.
TESTS = ["tests/files", "tests/study", "tests/cli", "tests/stored_values", "-k", "not cluster"]
PATIENCE = 300


class Windows:
    """A new Wine prefix on a virtual screen."""

    def __init__(self, folder: Path, variables: dict[str, str]) -> None:
        kept = {k: v for k, v in variables.items() if not k.startswith(("PYTHON", "QT_", "CWV"))}
        self.variables = kept | {
            "WINEPREFIX": str(folder / "wine"),
            "WINEDEBUG": "-all",
            # numpy needs the real C runtime, which comes with Python.
            "WINEDLLOVERRIDES": "ucrtbase=n,b;winedbg.exe,winemenubuilder.exe,mscoree,mshtml=d",
            "HOME": str(folder),
            "USER": USER,
            "LC_ALL": "C.UTF-8",
        }
        self.profile = folder / "wine" / "drive_c" / "users" / USER
        self.home = self.profile / "AppData" / "Local" / "Programs" / "cwviewer"
        self.runtime = self.home / "cwviewer-runtime"
        self.work = folder
        self.run("winecfg", "-v", "win10")
        self.work = self.profile / "studies"
        self.work.mkdir(exist_ok=True)

    def run(self, *command: str | Path, status: int = 0) -> str:
        """Run a Windows program, and return what it prints, which must go to a pipe."""
        done = subprocess.run(
            ["wine", *command],
            input=b"",
            capture_output=True,
            env=self.variables,
            cwd=self.work,
        )
        said = done.stdout.decode(errors="replace")
        require(
            done.returncode == status, f"{command} ended with {done.returncode}", said, done.stderr
        )
        return said

    def start(self, *command: str | Path) -> None:
        quiet = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
        subprocess.run(["wine", *command], env=self.variables, cwd=self.work, check=True, **quiet)

    def stop(self, how: str = "-k") -> None:
        """End every program, or with "-w" wait for them to end."""
        subprocess.run(["wineserver", how], env=self.variables, check=False, timeout=PATIENCE)

    def wait_to_see(self, name: str, seen: Callable[[np.ndarray], bool]) -> None:
        """Wait until the screen's pixels pass a test, and keep a screenshot either way."""
        deadline, times = time.monotonic() + PATIENCE, 0
        while times < 4 and time.monotonic() < deadline:
            time.sleep(2)
            screen = ImageGrab.grab(xdisplay=self.variables["DISPLAY"])
            times += seen(np.asarray(screen))
        screen.crop(screen.getbbox()).save(INSTALLER.with_name(f"wine-{name}.png"))
        require(times == 4, f"The {name} did not appear; see dist/wine-{name}.png")


def require(truth: object, *complaint: object) -> None:
    if not truth:
        raise SystemExit("\n".join(map(str, complaint)))


def install(windows: Windows) -> None:
    windows.start(INSTALLER, "/S")
    windows.stop("-w")
    require(any(windows.profile.rglob("Start Menu/**/cwviewer.lnk")), "No Start-menu entry")
    licences = (path.read_bytes() for path in windows.runtime.glob("licences/[Pp]y[Qq]t6-*/*"))
    require(any(b"GNU GENERAL PUBLIC LICENSE" in text for text in licences), "No GPL")


def use_the_commands(windows: Windows) -> None:
    """They are found on the PATH, and must give the distances that they give here."""
    teeth = shutil.copytree(MOLARS, windows.work / "dents é")
    pair = [f"{teeth.name}/{path.name}" for path in sorted(teeth.glob("*.ply"))[::15]]
    there = json.loads(windows.run("cmd", "/c", "cwviewer", "compare", *pair, "--json"))
    here = [sys.executable, "-m", "cwviewer", "compare", *pair, "--json"]
    ours = json.loads(subprocess.check_output(here, cwd=windows.work))
    for key in ("conformal_wasserstein", "curvature_wasserstein", "aligned_distance"):
        require(np.isclose(there[key], ours[key], rtol=2e-3), key, there[key], ours[key])
    study = teeth.name, "--specimens", f"{teeth.name}/specimens.csv", "--out", "results"
    for command in ("matrix", "atlas"):
        print(windows.run("cmd", "/c", "cwviewer", command, *study))
    for file in ("aligned_distance.csv", "mean.ply"):
        require((windows.work / "results" / file).exists(), f"No {file}")


def run_the_tests(windows: Windows, scratch: Path) -> None:
    install_wheels(scratch / "tools", "pytest", "pytest-xdist", "hypothesis", "pypdf", "colorama")
    for name in ("tests", "assets", "docs"):
        shutil.copytree(ROOT / name, scratch / name, ignore=shutil.ignore_patterns("__pycache__"))
    shutil.copy(ROOT / "pyproject.toml", scratch)
    (windows.runtime / "Lib" / "site-packages" / "tools.pth").write_text(f"Z:{scratch}/tools\n")
    program = f"import os, sys, pytest; os.chdir('Z:{scratch}'); sys.exit(pytest.main())"
    print(windows.run(windows.runtime / "python.exe", "-c", program, "-q", "-n", "2", *TESTS))


def open_the_window(windows: Windows, scratch: Path) -> None:
    """Open a project as a double-click does: first with Qt broken, and then with one that works."""
    # Windows looks for a file's program among the user's classes too. Wine 8 does not.
    windows.run("reg", "copy", r"HKCU\Software\Classes", r"HKLM\Software\Classes", "/s", "/f")
    packages = windows.runtime / "Lib" / "site-packages"
    shutil.rmtree(packages / "PyQt6")
    windows.start("start", r"results\collection.cwproject")
    windows.wait_to_see("failure", lambda pixels: pixels.any(axis=2).sum() > 10_000)
    windows.stop()
    logs = [path.read_text("utf-8") for path in windows.profile.rglob("cwviewer.log")]
    require(logs and "PyQt6" in logs[0].rpartition("Traceback")[2], "The failure is not in the log")

    install_wheels(scratch / "qt", "PyQt6==6.4.2", "PyQt6-Qt6==6.4.3")
    shutil.move(scratch / "qt" / "PyQt6", packages)
    shutil.copy(HERE / "old_qt.py", packages / "sitecustomize.py")
    windows.start("start", r"results\collection.cwproject")
    windows.wait_to_see("window", shows_markers)
    windows.run("taskkill", "/im", "pythonw.exe")
    windows.stop("-w")
    said = next(windows.profile.rglob("cwviewer.log")).read_text("utf-8").removeprefix(logs[0])
    require("Traceback" not in said and "Fatal" not in said, said)


def shows_markers(pixels: np.ndarray) -> bool:
    """Tell whether the part of the window that has the two surfaces has bright colours in it."""
    rows, columns = np.nonzero(pixels.any(axis=2))
    if not len(rows):
        return False
    top, bottom = rows.min() + np.ptp(rows) * np.array([15, 60]) // 100
    left, right = columns.min() + np.ptp(columns) * np.array([20, 75]) // 100
    return (np.ptp(pixels[top:bottom, left:right], axis=2) > 64).sum() > 4_000


def uninstall(windows: Windows) -> None:
    (own := windows.home / "my study.cwproject").write_text("the user's")
    windows.start(windows.home / "uninstall-cwviewer.exe", "/S")
    windows.stop("-w")
    require(list(windows.home.iterdir()) == [own], "Left:", *windows.home.iterdir())
    require((windows.work / "results" / "collection.cwproject").exists(), "The user's work is gone")
    require(not any(windows.profile.rglob("cwviewer.lnk")), "The Start-menu entry is left")
    require("cwviewer" not in windows.run("reg", "query", r"HKCU\Environment"), "PATH is not clean")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, virtual_screen() as variables:
        scratch = Path(folder)
        windows = Windows(scratch, variables)
        try:
            for step, *more in (
                (install,),
                (use_the_commands,),
                (run_the_tests, scratch),
                (open_the_window, scratch),
                (uninstall,),
            ):
                print(f"== {step.__name__.replace('_', ' ')}", flush=True)
                step(windows, *more)
        finally:
            windows.stop()
    print("The installer works under Wine.")


if __name__ == "__main__":
    main()
