#!/usr/bin/env python3
"""Set cwviewer up and run it, on a machine that has only Python 3.11 or newer.

    python3 start.py [ARGUMENTS]                 runs `cwviewer ARGUMENTS`
    python3 start.py --test [PYTEST ARGUMENTS]   runs the tests

Python packages go into .venv beside this file, or on a Mac into the user's Library. Set-up reports
on standard error only, so that a command's output can be piped. Older Pythons must be able to parse
this file, to be told so.
"""

from __future__ import annotations

import ctypes
import hashlib
import importlib.util
import json
import os
import platform
import select
import shlex
import shutil
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

ROOT = Path(__file__).resolve().parent
OLDEST_PYTHON = (3, 11)

# What Qt's xcb plugin links to and what VTK opens as it runs, with the Debian package of each.
# Debian 13 and Ubuntu 24.04 call GLib libglib2.0-0t64, which still answers to the old name.
LIBRARIES = {
    "libEGL.so.1": "libegl1",
    "libGL.so.1": "libgl1",
    "libX11.so.6": "libx11-6",
    "libX11-xcb.so.1": "libx11-xcb1",
    "libXcursor.so.1": "libxcursor1",
    "libdbus-1.so.3": "libdbus-1-3",
    "libfontconfig.so.1": "libfontconfig1",
    "libglib-2.0.so.0": "libglib2.0-0",
    "libxcb-cursor.so.0": "libxcb-cursor0",
    "libxcb-glx.so.0": "libxcb-glx0",
    "libxcb-icccm.so.4": "libxcb-icccm4",
    "libxcb-image.so.0": "libxcb-image0",
    "libxcb-keysyms.so.1": "libxcb-keysyms1",
    "libxcb-randr.so.0": "libxcb-randr0",
    "libxcb-render-util.so.0": "libxcb-render-util0",
    "libxcb-shape.so.0": "libxcb-shape0",
    "libxcb-shm.so.0": "libxcb-shm0",
    "libxcb-sync.so.1": "libxcb-sync1",
    "libxcb-util.so.1": "libxcb-util1",
    "libxcb-xfixes.so.0": "libxcb-xfixes0",
    "libxcb-xkb.so.1": "libxcb-xkb1",
    "libxkbcommon.so.0": "libxkbcommon0",
    "libxkbcommon-x11.so.0": "libxkbcommon-x11-0",
}
# Mesa draws without a graphics card: through EGL with no display, and through GLX on Xvfb.
DRIVERS = {"libEGL_mesa.so.0": "libegl-mesa0", "libGLX_mesa.so.0": "libgl1-mesa-dri"}
VENV_PACKAGE = f"python{sys.version_info[0]}.{sys.version_info[1]}-venv"
# The tests run the R scripts that are written beside exports. Without R those tests are skipped.
R = {
    "R": "r-base-core",
    "ape": "r-cran-ape",
    "jsonlite": "r-cran-jsonlite",
    "vegan": "r-cran-vegan",
}
# They also run the kernel for ARM processors in an emulator, or are skipped.
ARM = {"qemu-aarch64": "qemu-user", "aarch64-linux-gnu-ld": "binutils-aarch64-linux-gnu"}
OPTIONAL = {**R, **ARM}
OTHERS = {"fonts": "fonts-dejavu-core", "Xvfb": "xvfb", "venv": VENV_PACKAGE}
APT = {**LIBRARIES, **DRIVERS, **OTHERS, **OPTIONAL}
RPM = {"fonts": "dejavu-sans-fonts", "Xvfb": "xorg-x11-server-Xvfb", "venv": "python3-pip"}
PACMAN = (
    "dbus fontconfig glib2 libglvnd libxcursor libxkbcommon-x11 mesa ttf-dejavu xcb-util-cursor "
    "xcb-util-keysyms xcb-util-wm xorg-server-xvfb"
)


class SetupError(Exception):
    """A step that failed, with what to do about it."""


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def run(*command: str | Path, quiet: bool = False) -> bool:
    """Run a step of the set-up, and tell whether it worked."""
    output = subprocess.DEVNULL if quiet else 2
    variables = {**os.environ, "DEBIAN_FRONTEND": "noninteractive"}
    try:
        return not subprocess.call(
            command, stdin=subprocess.DEVNULL, stdout=output, stderr=output, env=variables
        )
    except OSError:
        return False


def is_present(need: str) -> bool:
    """Return whether this Linux machine has one of the keys of APT."""
    if need in R:
        found = f'nzchar(system.file(package = "{"base" if need == "R" else need}"))'
        return run(
            "Rscript", "--default-packages=NULL", "-e", f"quit(status = !{found})", quiet=True
        )
    if need in ("Xvfb", *ARM):
        return shutil.which(need) is not None
    if need == "venv":
        return any(importlib.util.find_spec(name) for name in ("ensurepip", "pip"))
    if need == "fonts":
        folders = ("/usr/share/fonts", "/usr/local/share/fonts")
        return any(any(Path(folder).rglob("*.[ot]t[fc]")) for folder in folders)
    with suppress(OSError):
        return bool(ctypes.CDLL(need))
    return need in DRIVERS and is_present(need.replace("mesa", "nvidia"))


def distributions() -> list[str]:
    """Return this Linux distribution's name, and the names of those it derives from."""
    with suppress(OSError):
        release = platform.freedesktop_os_release()
        return [release["ID"], *release.get("ID_LIKE", "").split()]
    return []


def advice(missing: list[str]) -> str:
    """Return what to type to get the missing parts."""
    family, sudo = set(distributions()), "sudo " if os.geteuid() else ""
    if family & {"debian", "ubuntu"}:
        packages = " ".join(APT[need] for need in missing)
        command = f"apt-get update && {sudo}apt-get install -y {packages}"
    elif family & {"fedora", "rhel"}:
        names = [RPM.get(need, f"{need}()(64bit)") for need in missing]
        command = f"dnf install -y mesa-dri-drivers {shlex.join(names)}"
    elif "arch" in family:
        command = f"pacman -S --needed {PACMAN}"
    else:
        return f"Install the system packages that provide {', '.join(missing)}, and start again."
    return f"Some system packages are missing. Run this, and start again:\n\n    {sudo}{command}\n"


def install_system_packages(testing: bool) -> list[str]:
    """Install what Linux lacks if that needs no password, and return what is still missing."""
    needs = [need for need in APT if testing or need not in ("Xvfb", *OPTIONAL)]
    missing = [need for need in needs if not is_present(need)]
    if missing and os.geteuid() == 0 and {"debian", "ubuntu"} & set(distributions()):
        packages = [APT[need] for need in missing]
        say(f"Installing system packages: {' '.join(packages)}")
        run("apt-get", "-qq", "update")  # One unreachable source fails this, but not the install.
        wait = "-oDPkg::Lock::Timeout=120"
        run("apt-get", "-qq", wait, "install", "-y", "--no-install-recommends", *packages)
        importlib.invalidate_caches()
        missing = [need for need in missing if not is_present(need)]
    if lacking := [OPTIONAL[need] for need in missing if need in OPTIONAL]:
        say(f"A few tests need these, and will be skipped: {' '.join(lacking)}")
    return [need for need in missing if need not in OPTIONAL]


def environment(root: Path) -> Path:
    """Return the folder of the Python environment.

    On a Mac it is not beside the source, which may well be in iCloud. iCloud marks all that is in
    .venv as hidden, and Python then skips the file that points to the source, and Qt its plugins.
    """
    if platform.system() != "Darwin":
        return root / ".venv"
    name = f"environment-{hashlib.sha256(os.fsencode(root)).hexdigest()[:8]}"
    return Path.home() / "Library" / "Application Support" / "cwviewer" / name


def program(root: Path, name: str) -> Path:
    """Return where the environment keeps a program."""
    return environment(root) / (f"Scripts/{name}.exe" if os.name == "nt" else f"bin/{name}")


def make_environment(root: Path, afresh: bool) -> None:
    """Make .venv, or finish one that lacks pip, as Debian's Python leaves it."""
    python = program(root, "python")
    check = f"import sys; sys.exit(sys.version_info < {OLDEST_PYTHON})"
    if afresh or not run(python, "-c", check, quiet=True):
        say(f"Making a Python environment in {environment(root)}")
        if not run(sys.executable, "-m", "venv", "--clear", "--without-pip", environment(root)):
            raise SetupError(f"Nothing can be written in {root}. Move it to a folder of your own.")
    if not (
        run(python, "-m", "pip", "--version", quiet=True)
        or run(python, "-m", "ensurepip", quiet=True)
        or run(sys.executable, "-m", "pip", "--python", python, "install", "-q", "pip")
    ):
        linux = platform.system() == "Linux"
        raise SetupError(advice(["venv"]) if linux else "This Python has no pip. Reinstall Python.")


def install_project(root: Path, testing: bool) -> None:
    """Bring .venv up to date with pyproject.toml. A stamp in it records how far that got."""
    stamp = environment(root) / "cwviewer-setup.json"
    recipe = hashlib.sha256((root / "pyproject.toml").read_bytes()).hexdigest()
    try:
        state = dict(json.loads(stamp.read_text(encoding="utf-8")))
    except FileNotFoundError:
        state = {"root": str(root)}
    except (OSError, TypeError, ValueError):
        state = {}
    # An environment cannot be moved, and an interrupted pip may leave a package half unpacked.
    sound = state.get("root") == str(root) and not state.get("installing")
    dev = testing or bool(state.get("dev"))
    wanted = {"root": str(root), "recipe": recipe, "dev": dev}
    if state == wanted and all(program(root, name).exists() for name in ("python", "cwviewer")):
        return

    make_environment(root, afresh=not sound)
    say("Installing cwviewer and its libraries. The first time, this takes a few minutes.")
    stamp.write_text(json.dumps({**wanted, "installing": True}), encoding="utf-8")
    pip = (program(root, "python"), "-m", "pip", "--disable-pip-version-check")
    # Byte code makes the first start quick. The tests write the little of it that they need.
    options = ("-q", "--prefer-binary", "--no-compile" if testing else "--compile")
    done = run(*pip, "install", *options, "-e", f"{root}{'[dev]' if dev else ''}")
    stamp.write_text(json.dumps(wanted if done else {**wanted, "recipe": ""}), encoding="utf-8")
    if not done:
        raise SetupError(
            "The libraries could not be installed; pip's reason is above. Check the network and "
            "the free disk space (2 GB). A Python released only lately may have no VTK or numba "
            "yet: start again with the one before it."
        )
    if not testing:  # If this fails, the first comparison compiles what it needs.
        say("Compiling for this processor.")
        run(program(root, "python"), "-m", "cwviewer.study.compiling", quiet=True)


@contextmanager
def virtual_screen() -> Iterator[dict[str, str]]:
    """Start Xvfb on a free display, and yield the environment of a program that uses it."""
    # Without -noreset the server restarts, refusing clients, whenever its last client leaves.
    options = ["-displayfd", "1", "-screen", "0", "1920x1200x24", "-nolisten", "tcp", "-noreset"]
    with subprocess.Popen(["Xvfb", *options], stdout=subprocess.PIPE, text=True) as server:
        try:
            assert server.stdout
            ready = select.select([server.stdout], [], [], 60)[0]
            number = server.stdout.readline().strip() if ready else ""
            if not number.isdigit():
                raise SetupError("The virtual screen (Xvfb) did not start; its reason is above.")
            variables = {**os.environ, "DISPLAY": f":{number}", "QT_QPA_PLATFORM": "xcb"}
            variables.pop("WAYLAND_DISPLAY", None)
            yield variables
        finally:
            server.terminate()


def run_tests(root: Path, arguments: list[str]) -> int:
    command = [str(program(root, "python")), "-m", "pytest", *arguments]
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    if os.environ.get("CWVIEWER_DATA"):
        os.environ["CWVIEWER_DATA"] = str(Path(os.environ["CWVIEWER_DATA"]).resolve())
    if platform.system() != "Linux":
        return subprocess.call(command, cwd=root)
    with virtual_screen() as variables:
        return subprocess.call(command, cwd=root, env=variables)


def run_application(root: Path, arguments: list[str]) -> int:
    command = [str(program(root, "cwviewer")), *arguments]
    if os.name != "nt":  # On Windows, exec returns to the prompt at once and loses the status.
        os.execv(command[0], command)
    return subprocess.call(command)


def main(arguments: list[str], root: Path = ROOT) -> int:
    testing = arguments[:1] == ["--test"]
    try:
        if sys.version_info < OLDEST_PYTHON:
            version = platform.python_version()
            raise SetupError(f"cwviewer needs Python 3.11 or newer, and this is {version}.")
        missing = install_system_packages(testing) if platform.system() == "Linux" else []
        # Only the window and the pictures need these, so a command on a cluster may go ahead.
        opens_files = all(os.path.exists(argument) for argument in arguments)  # noqa: PTH110
        display = os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")
        if missing and (testing or (opens_files and display) or "venv" in missing):
            raise SetupError(advice(missing))
        install_project(root, testing)
        if missing:
            say(f"{advice(missing)}\nGoing on without them; pictures may fail.")
        return run_tests(root, arguments[1:]) if testing else run_application(root, arguments)
    except (SetupError, OSError) as error:
        say(str(error))
        return 1
    except KeyboardInterrupt:
        return 130


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
