"""Amira and Avizo HyperSurface (.surf). The patches of all materials are read as one mesh."""

import re

import numpy as np

from cwcore.progress import Progress
from cwviewer.files.meshes.mesh import Polygons, cut_short, overfull
from cwviewer.files.meshes.sections import Sections, count_in
from cwviewer.files.notes import listing, note


def read_amira(data: bytes, progress: Progress) -> Polygons:
    first_line = data[:200].lstrip().splitlines()[0]
    sections = Sections(data, 0, b"BINARY" in first_line, progress)

    def count_of(keyword: str) -> int:
        words = sections.heading(keyword.encode() + rb"(?=[ \t]+\d+[ \t\r]*\n)")
        if not words:
            raise cut_short(f"all its {keyword} are given")
        return count_in(words)

    vertices = sections.numbers(3 * count_of("vertices"), "f4", "vertices").reshape(-1, 3)
    patches = [np.empty(0)]
    for _ in range(count_of("patches")):
        patches.append(sections.numbers(3 * count_of("triangles"), "i4", "triangles"))
    if sections.heading(b"triangles"):
        raise overfull()
    regions = re.findall(rb"\n[ \t]*(?:Inner|Outer)Region[ \t]+([ -~]{1,60}?)[ \t\r]*(?=\n)", data)
    materials = [name.decode() for name in dict.fromkeys(regions) if name.lower() != b"exterior"]
    if len(materials) > 1:
        note(f"It holds the materials {listing(materials)}, which are taken as one specimen.")
    corners = np.concatenate(patches) - 1
    return Polygons(vertices, np.full(len(corners) // 3, 3), corners)
