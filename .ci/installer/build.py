"""Build the Windows installer, on Linux: Python from conda-forge, wheels, and NSIS round them."""

import io
import json
import os
import shutil
import subprocess
import sys
import tempfile
import tomllib
import zipfile
from email import message_from_string
from importlib.resources import files
from pathlib import Path

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
VERSION = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["version"]
INSTALLER = ROOT / "dist" / f"cwviewer-{VERSION}-setup.exe"
PYTHON = "3.11"

# pip evaluates markers for this computer, so what only Windows needs must be named.
ONLY_ON_WINDOWS = ["colorama", "tzdata"]
UNUSED = [
    *("Lib/test", "Lib/idlelib", "Lib/tkinter", "Lib/turtledemo", "Lib/ensurepip"),
    *("Library/bin/t[ck]*", "Library/bin/wish*", "Library/bin/*.exe", "**/*.pdb", "**/__pycache__"),
    *("Lib/site-packages/bin", "Lib/site-packages/scipy/**/tests"),
    *("Lib/site-packages/numba/tests", "Lib/site-packages/matplotlib/tests"),
    *("Lib/site-packages/PyQt6/bindings", "Lib/site-packages/PyQt6/Qt6/qml"),
    *("Lib/site-packages/PyQt6/Qt6/translations", "Lib/site-packages/PyQt6/Qt6/bin/Qt6Q[mu]*"),
]


def run(*command: str | Path) -> None:
    subprocess.run(command, check=True)


def install_wheels(target: Path, *requirements: str | Path) -> None:
    """Unpack the Windows wheels of these requirements, and of theirs, into a folder."""
    windows = ["--platform=win_amd64", f"--python-version={PYTHON}", "--only-binary=:all:"]
    pip = sys.executable, "-m", "pip", "--disable-pip-version-check", "install", "-q"
    run(*pip, *windows, "--no-compile", "--no-warn-conflicts", "--target", target, *requirements)


def add_python(runtime: Path, licences: Path, scratch: Path) -> None:
    """Copy Python and its DLLs, and the licence of each package that they come from."""
    made = scratch / "conda"
    channel = "--override-channels", "--channel=conda-forge", "--platform=win-64"
    run("micromamba", "create", "-qy", "--prefix", made, *channel, f"python={PYTHON}")
    for folder in ("DLLs", "Lib", "Library/bin"):
        shutil.copytree(made / folder, runtime / folder)
    for file in (*made.glob("*.dll"), *made.glob("*.exe")):
        shutil.copy(file, runtime)
    for record in (json.loads(path.read_bytes()) for path in made.glob("conda-meta/*.json")):
        folder = licences / f"{record['name']}-{record['version']}"
        folder.mkdir(parents=True)
        (folder / "licence-name.txt").write_text(record["license"], "utf-8")
        if (texts := Path(record["extracted_package_dir"], "info", "licenses")).exists():
            shutil.copytree(texts, folder, dirs_exist_ok=True)


def add_libraries(runtime: Path, licences: Path, scratch: Path) -> None:
    """Install cwviewer and its libraries, and gather their licences."""
    run(sys.executable, "-m", "pip", "wheel", "-q", "--no-deps", "--wheel-dir", scratch, ROOT)
    packages = runtime / "Lib" / "site-packages"
    install_wheels(packages, *scratch.glob("cwviewer-*.whl"), *ONLY_ON_WINDOWS)
    for info in packages.glob("*.dist-info"):
        (info / "direct_url.json").unlink(missing_ok=True)  # It names this computer's folder.
        about = message_from_string((info / "METADATA").read_text("utf-8"))
        named = about["License-Expression"] or about["License"] or ""
        classes = [c for c in about.get_all("Classifier", []) if c.startswith("License")]
        folder = licences / info.stem
        folder.mkdir(exist_ok=True)
        (folder / "licence-name.txt").write_text("\n".join([named, *classes]), "utf-8")
        for text in (path for path in info.rglob("*") if path.is_file()):
            if "licenses" in text.parts or text.name.upper().startswith(("LICEN", "COPY")):
                shutil.copy(text, folder / "-".join(text.relative_to(info).parts))


def command_launcher() -> bytes:
    """Return cwviewer.exe: the launcher that pip uses, told to start the Python beside it."""
    program = io.BytesIO()
    with zipfile.ZipFile(program, "w") as archive:
        archive.write(ROOT / "cwviewer" / "__main__.py", "__main__.py")
    line = b"#!<launcher_dir>\\..\\python.exe -I\n"
    return (files("distlib") / "t64.exe").read_bytes() + line + program.getvalue()


def write_icon(path: Path) -> None:
    os.environ["QT_QPA_PLATFORM"] = "offscreen"
    from PIL import Image
    from PyQt6.QtGui import QGuiApplication, QIcon

    application = QGuiApplication([])
    QIcon(str(ROOT / "assets" / "icon.svg")).pixmap(256).save(str(path.with_suffix(".png")))
    Image.open(path.with_suffix(".png")).save(path)
    path.with_suffix(".png").unlink()
    application.quit()


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        runtime = scratch / "cwviewer-runtime"
        add_python(runtime, runtime / "licences", scratch)
        add_libraries(runtime, runtime / "licences", scratch)
        for path in [path for pattern in UNUSED for path in runtime.glob(pattern)]:
            shutil.rmtree(path) if path.is_dir() else path.unlink(missing_ok=True)
        (runtime / "bin").mkdir()
        (runtime / "bin" / "cwviewer.exe").write_bytes(command_launcher())
        write_icon(runtime / "cwviewer.ico")
        shutil.copy(HERE / "user_path.py", runtime)
        shutil.copy(HERE / "licence.txt", runtime / "licences" / "README.txt")
        INSTALLER.parent.mkdir(exist_ok=True)
        names = {"VERSION": VERSION, "RUNTIME": runtime, "OUT": INSTALLER}
        run("makensis", "-V2", "-WX", *(f"-D{k}={v}" for k, v in names.items()), HERE / "setup.nsi")
    print(f"Built {INSTALLER} ({INSTALLER.stat().st_size / 2**20:.0f} MB).")


if __name__ == "__main__":
    main()
