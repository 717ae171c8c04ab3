"""The set-up script's decisions, on a pretend machine that records what it is asked to run."""

import ctypes
import importlib.util
import json
import os
import platform
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

spec = importlib.util.spec_from_file_location("start", Path(__file__).parents[1] / "start.py")
start = importlib.util.module_from_spec(spec)
spec.loader.exec_module(start)

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="concerns Linux only")


class Machine:
    def __init__(self, root):
        self.root = root
        self.lacks, self.failing, self.commands, self.launched = set(), set(), [], []
        self.family, self.user, self.system, self.has_pip = ["debian"], 0, "Linux", False

    def run(self, *command, quiet=False):
        line = " ".join(map(str, command))
        self.commands.append(line)
        python = start.program(self.root, "python")
        if any(word in line for word in self.failing):
            return False
        if line.startswith("apt-get") and "install" in command:
            self.lacks = {need for need in self.lacks if start.APT[need] not in command}
        elif "--clear" in command:
            shutil.rmtree(start.environment(self.root), ignore_errors=True)
            python.parent.mkdir(parents=True)
            python.touch()
            self.has_pip = False
        elif "ensurepip" in command or "--python" in command:
            self.has_pip = True
        elif "-e" in command:
            start.program(self.root, "cwviewer").touch()
        elif "--version" in command:
            return self.has_pip
        return python.exists() or line.startswith("apt-get")

    def start(self, *arguments):
        self.commands.clear()
        return start.main(list(arguments), self.root)

    def ran(self, words):
        return any(words in line for line in self.commands)


@pytest.fixture
def machine(tmp_path, monkeypatch):
    root = tmp_path / "my project"
    root.mkdir()
    (root / "pyproject.toml").write_text("first")
    pretend = Machine(root)
    monkeypatch.setattr(start, "run", pretend.run)
    monkeypatch.setattr(start, "is_present", lambda need: need not in pretend.lacks)
    monkeypatch.setattr(start, "distributions", lambda: pretend.family)
    monkeypatch.setattr(platform, "system", lambda: pretend.system)
    monkeypatch.setattr(os, "geteuid", lambda: pretend.user, raising=False)
    for name in ("run_tests", "run_application"):
        monkeypatch.setattr(start, name, lambda _, a, n=name: pretend.launched.append((n, a)) or 7)
    monkeypatch.setenv("DISPLAY", ":0")
    monkeypatch.delenv("WAYLAND_DISPLAY", raising=False)
    return pretend


def test_arguments_and_exit_status_pass_through_and_output_stays_clean(machine, capsys):
    assert machine.start("compare", "a b.ply", "--test") == 7
    assert machine.start("--test", "-k", "disk") == 7
    assert machine.launched == [
        ("run_application", ["compare", "a b.ply", "--test"]),
        ("run_tests", ["-k", "disk"]),
    ]
    assert capsys.readouterr().out == ""


def test_installs_again_only_when_something_changed(machine):
    machine.start()
    assert machine.ran("--clear")
    assert not machine.ran("[dev]")
    assert machine.ran("cwviewer.study.compiling")
    machine.start()
    assert machine.commands == []
    machine.start("--test")
    assert machine.ran("[dev]")
    machine.start()
    assert machine.commands == []
    (machine.root / "pyproject.toml").write_text("second")
    machine.start()
    assert machine.ran("[dev]")
    assert not machine.ran("--clear")


@pytest.mark.parametrize("damage", ["interrupted", "moved", "garbled", "python gone"])
def test_a_damaged_environment_is_made_again(machine, damage):
    machine.start()
    stamp = machine.root / ".venv" / "cwviewer-setup.json"
    state = json.loads(stamp.read_text("utf-8"))
    if damage == "python gone":
        start.program(machine.root, "python").unlink()
    else:
        changes = {"interrupted": {"installing": True}, "moved": {"root": "elsewhere"}}
        stamp.write_text(json.dumps(state | changes[damage]) if damage in changes else "{")
    assert machine.start() == 7
    assert machine.ran("--clear")
    assert json.loads(stamp.read_text("utf-8")) == state


def test_a_failed_install_is_explained_and_resumed(machine, capsys):
    machine.failing = {" -e "}
    assert machine.start() == 1
    assert "could not be installed" in capsys.readouterr().err
    machine.failing = set()
    assert machine.start() == 7
    assert machine.ran(" -e ")
    assert not machine.ran("--clear")


def test_without_ensurepip_the_system_pip_serves_or_the_package_is_named(machine, capsys):
    machine.failing = {"-m ensurepip", "--python"}
    assert machine.start() == 1
    assert start.VENV_PACKAGE in capsys.readouterr().err
    machine.failing = {"-m ensurepip"}
    assert machine.start() == 7


def test_root_installs_just_what_is_missing_and_xvfb_only_for_tests(machine):
    machine.lacks = {"libxcb-cursor.so.0", "venv", "Xvfb"}
    assert machine.start() == 7
    assert machine.commands[1].endswith(f"recommends libxcb-cursor0 {start.VENV_PACKAGE}")
    assert machine.lacks == {"Xvfb"}
    assert machine.start("--test") == 7
    assert machine.lacks == set()


def test_r_is_installed_for_the_tests_alone_and_they_go_ahead_without_it(machine, capsys):
    machine.lacks = set(start.R)
    assert machine.start() == 7
    assert not machine.ran("apt-get")
    machine.user = 1000
    assert machine.start("--test") == 7
    assert "skipped: r-base-core" in capsys.readouterr().err
    machine.user = 0
    assert machine.start("--test") == 7
    assert machine.ran("recommends r-base-core r-cran-ape r-cran-jsonlite r-cran-vegan")


@pytest.mark.parametrize(
    ("family", "user", "expected"),
    [
        (["linuxmint", "ubuntu"], 1000, "sudo apt-get install -y libxcb-cursor0\n"),
        (["fedora"], 0, " dnf install -y mesa-dri-drivers 'libxcb-cursor.so.0()(64bit)'"),
        (["manjaro", "arch"], 1000, "sudo pacman -S --needed"),
        ([], 0, "provide libxcb-cursor.so.0"),
    ],
)
def test_others_are_told_what_to_type(machine, capsys, family, user, expected):
    machine.family, machine.user, machine.lacks = family, user, {"libxcb-cursor.so.0"}
    assert machine.start() == 1
    assert expected in capsys.readouterr().err
    assert machine.commands == []


def test_commands_go_ahead_without_the_windows_libraries(machine, monkeypatch):
    machine.user, machine.lacks = 1000, {"libxcb-cursor.so.0"}
    assert machine.start(str(machine.root)) == 1
    assert machine.start("matrix", str(machine.root)) == 7
    monkeypatch.delenv("DISPLAY")
    assert machine.start() == 7
    assert machine.start("--test") == 1


@pytest.mark.parametrize("system", ["Darwin", "Windows"])
def test_other_systems_need_no_packages(machine, system, monkeypatch):
    monkeypatch.setattr(Path, "home", lambda: machine.root / "home")
    machine.system, machine.lacks = system, set(start.APT)
    assert machine.start() == 7
    assert not machine.ran("apt-get")
    assert (machine.root / ".venv").exists() == (system != "Darwin")  # There it may be in iCloud.


@linux_only
def test_the_macs_launcher_starts_the_script_beside_it_with_a_python_that_is_new_enough(tmp_path):
    root = tmp_path / "My Documents é"
    (root / "assets" / "macos").mkdir(parents=True)
    launcher = shutil.copy(start.ROOT / "assets/macos/cwviewer.command", root / "assets" / "macos")
    (root / "start.py").write_text("import os; print(os.getcwd())")
    variables = os.environ | {"CWVIEWER_PYTHON": sys.executable}
    assert subprocess.check_output([launcher], env=variables) == os.fsencode(f"{root}\n")


def test_an_old_python_is_told_so(machine, monkeypatch, capsys):
    monkeypatch.setattr(start, "OLDEST_PYTHON", (99, 0))
    assert machine.start() == 1
    assert f"this is {platform.python_version()}" in capsys.readouterr().err


@linux_only
def test_the_list_covers_all_that_qts_plugin_loads():
    """A new Qt that links to one more library would otherwise fail only on a fresh machine."""

    def linked(*paths):
        listing = subprocess.run(["ldd", *paths], capture_output=True, text=True, check=True)
        return dict(re.findall(r"(\S+) => (\S+)", listing.stdout))

    qt = Path(importlib.util.find_spec("PyQt6").origin).parent / "Qt6"
    needed = linked(qt / "plugins/platforms/libqxcb.so")
    listed = [needed[name] for name in start.LIBRARIES if name in needed]
    covered = {*start.LIBRARIES, *linked(*listed), "libstdc++.so.6", "libgcc_s.so.1"}
    # Parts of the C library, of GLib's own package, and what every package manager needs.
    always = ("libdl.", "libpthread.", "librt.", "libgthread-", "libzstd.")
    system = {name for name, path in needed.items() if "PyQt6" not in path}
    assert {name for name in system - covered if not name.startswith(always)} == set()


@linux_only
@pytest.mark.skipif(not shutil.which("Xvfb"), reason="needs Xvfb")
def test_the_virtual_screen_is_large_and_goes_away():
    x11 = ctypes.CDLL("libX11.so.6")
    x11.XOpenDisplay.restype = ctypes.c_void_p
    with start.virtual_screen() as variables:
        assert variables["DISPLAY"] != os.environ.get("DISPLAY")
        display = ctypes.c_void_p(x11.XOpenDisplay(variables["DISPLAY"].encode()))
        assert display.value
        size = [ask(display, 0) for ask in (x11.XDisplayWidth, x11.XDisplayHeight)]
        assert (*size, x11.XDefaultDepth(display, 0)) == (1920, 1200, 24)
        x11.XCloseDisplay(display)
        socket = Path(f"/tmp/.X11-unix/X{variables['DISPLAY'][1:]}")
    assert not socket.exists()
