"""The figures of docs/validation/files.md. Name the parts to run (default: runaways and growth).

runaways  processor time and peak memory, in a new process, until a file past a limit is refused
growth    how each reader's time and memory grow from a file of the usual size to ten times that
fuzz      every parser on many damaged files; anything but a result or a refusal is printed
repeats   every parser on files in which a stretch is repeated, to find time that grows too fast
"""

import os
import random
import subprocess
import sys
import tempfile
import time
import traceback
import tracemalloc
from argparse import ArgumentParser
from functools import partial
from pathlib import Path

import numpy as np

from cwcore import Landmarks
from cwviewer.files.landmarks import LANDMARK_FORMATS, write_landmarks
from cwviewer.files.tables import write_rows
from cwviewer.files.workbooks import write_workbook

TESTS = Path(__file__).parents[1] / "tests"
sys.path.insert(0, str(TESTS))
from support import fuzzing  # noqa: E402
from support.damage import ball  # noqa: E402
from support.mesh_files import WRITERS  # noqa: E402
from support.runaways import RUNAWAYS, SLOW_RUNAWAYS, write_runaway  # noqa: E402

# Linux keeps a parent's peak in ru_maxrss, but starts VmHWM afresh.
CHILD = """
import re, sys, time
from pathlib import Path
from support.fuzzing import FileError, read
try:
    read(sys.argv[1], Path(sys.argv[2]))
except FileError as error:
    peak = re.search(r"VmHWM:\\s*(\\d+)", Path("/proc/self/status").read_text())[1]
    print(f"{time.process_time():5.1f} s {int(peak) / 1e6:5.2f} GB  {error.cause}")
"""


def runaways(folder, options):
    variables = {**os.environ, "PYTHONPATH": os.pathsep.join([str(TESTS), *sys.path])}
    for what, (parser, make, _) in (RUNAWAYS | SLOW_RUNAWAYS).items():
        path = write_runaway(folder, parser, make)
        command = [sys.executable, "-c", CHILD, parser, path]
        result = subprocess.run(command, env=variables, capture_output=True, text=True)
        print(f"{what:42}", result.stdout.strip("\n") or f"NOT REFUSED {result.stderr}", flush=True)
        path.unlink()


def growth(folder, options):
    """The usual sizes are 10,000 faces, 1,000 landmarks and 500 specimens."""
    print(f"{'':38} time  memory")
    for parser in fuzzing.PARSERS:
        path, costs = folder / parser.split()[1], []
        for times in (1, 10):
            write_of_size(parser, path, times)
            read = partial(fuzzing.read, parser, path)
            costs.append((min(timed(read) for _ in range(9)), peak_memory(read)))
        seconds, memory = np.divide(costs[1], costs[0])
        print(f"{parser:36} ×{seconds:5.1f}  ×{memory:5.1f}", flush=True)


def write_of_size(parser, path, times):
    kind, name = parser.split()
    points = np.random.default_rng(0).normal(size=(1000 * times, 3)).round(5)
    rows = [" ".join(map(str, point)) for point in points.tolist()]
    if kind == "mesh":
        path.write_bytes(WRITERS[name](*ball(5000 * times)))
    elif kind != "landmarks":
        table = [*fuzzing.TABLE, *([f"s{k}", f"g{k % 20}", k] for k in range(500 * times))]
        write_workbook(path, {"a": table}) if name.endswith("xlsx") else write_rows(path, table)
    elif name == "a.ckpt":
        lines = (f'{k}: 0 N 0x48 {row} 0 0 1 "p{k}" 0 {k}\n' for k, row in enumerate(rows))
        path.write_text(f"[Landmarks]\nNumberOfPoints: {len(rows)}\n{''.join(lines)}")
    elif name == "a.pp":
        lines = (f'<point x="{x}" y="{y}" z="{z}"/>\n' for x, y, z in points)
        path.write_text(f"<PickedPoints>\n{''.join(lines)}</PickedPoints>")
    elif name.endswith(".nts"):
        path.write_text(f"1 1L {points.size} 0 DIM=3\na\n" + "\n".join(rows))
    elif name in (f"a{known.extensions[0]}" for known in LANDMARK_FORMATS.values()):
        write_landmarks(path, Landmarks([f"p{k}" for k in range(len(rows))], points), "a")
    else:
        header = "".join(f",{k}_X,{k}_Y,{k}_Z" for k in range(len(rows))) * ("slicer" in name)
        path.write_text(f"id{header}\na,{' '.join(rows).replace(' ', ',')}\n")


def timed(function):
    start = time.process_time()
    function()
    return time.process_time() - start


def peak_memory(function):
    tracemalloc.start()
    function()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def fuzz(folder, options):
    faults = set()
    for parser in fuzzing.PARSERS:
        for content in fuzzing.damaged_files(parser, options.count, options.seed):
            try:
                fuzzing.is_read(parser, folder, content)
            except Exception as error:
                place = traceback.extract_tb(error.__traceback__)[-1]
                if (fault := (place.filename, place.lineno)) not in faults:
                    print(parser, repr(error)[:200], *fault, repr(content[:600]), sep="\n    ")
                faults.add(fault)
    print(f"{options.count * len(fuzzing.PARSERS):,} damaged files, {len(faults)} faults")


def repeats(folder, options):
    """Time that is in proportion to the size grows 4 times here, and a quadratic one 16 times."""
    slow, trials = 0, max(options.count // 100, 1)
    for parser in fuzzing.PARSERS:
        for trial in range(trials):
            seed, seconds = f"{parser} {options.seed} {trial}", []
            for size in (10_000, 40_000):
                content = fuzzing.changed(fuzzing.sound_file(parser), partial(repeated, seed, size))
                seconds.append(timed(partial(fuzzing.is_read, parser, folder, content)))
            if seconds[1] > max(0.15, 9 * seconds[0]):
                slow += 1
                example = repeated(seed, 30, fuzzing.sound_file(parser))
                print(f"{parser}: {seconds[0]:.2f} s, then {seconds[1]:.2f} s: {example[:500]}")
    print(f"{trials * len(fuzzing.PARSERS):,} repetitions, {slow} too slow")


def repeated(seed, size, content):
    rng = random.Random(seed)
    start, stop = fuzzing.stretch_of(content, rng)
    unit = (
        rng.choice(
            [content[start:stop], content[start : start + 2], *rng.choices(fuzzing.SCRAPS, k=2)]
        )
        or b" "
    )
    return content[:start] + unit * (size // len(unit)) + content[start:]


def main():
    parts = {part.__name__: part for part in (runaways, growth, fuzz, repeats)}
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["runaways", "growth"])
    parser.add_argument("--count", type=int, default=2000, help="damaged files for each parser")
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        for name in options.parts:
            parts[name](Path(folder), options)


if __name__ == "__main__":
    main()
