"""Files that are often mistaken for meshes, so that the refusal can say what they are."""

import re
import zlib
from contextlib import suppress

from cwviewer.files.meshes.mesh import UnreadableError

CHOOSE_A_MESH = "Choose a surface in PLY, OFF, OBJ, STL, VTK, VTP, glTF, VRML or Amira format."
_SEGMENT = "Segment it in 3D Slicer or Avizo, and export the surface as PLY."
_BUILD = "Build a surface from it, as with MeshLab's Screened Poisson reconstruction."
_VOLUMES = """
    .dcm .mha .mhd .nhdr .raw .vol .nii .hdr .img .mgz .mgh .mnc .mrc .vff .vgi .txm .isq .aim
""".split()  # noqa: SIM905
_CLOUDS = ".xyz .xyzn .xyzrgb .asc .pcd .las .laz .e57 .ptx".split()  # noqa: SIM905
_VOLUME = (
    rb"(?s)NRRD000|.{128}DICM|.{344}n[+i]1\x00|.{4}n\+2\x00|II\*\x00|MM\x00\*|ObjectType = Image"
    rb"|.{208}MAP [D\x11][AD\x11]\x00"
)
# Eight rows of three numbers or more, perhaps under a count or a heading.
_POINTS = rb"(?:.{0,200}\n)?(?:[ \t]*+(?:[-+.\d][-+.\deE]*+[ \t,;]*+){3,12}\r?\n){8}"
_CONVERT = "Open it in MeshLab or Blender, and export it as PLY."

# How the file starts, what it is, and the remedy.
_OTHER_FILES = (
    (
        rb"version https://git-lfs",
        "a Git LFS pointer, which only stands in for the mesh",
        'Run "git lfs pull" in its repository, or download the file itself.',
    ),
    (
        rb"(?:\.\./)*(?:/annex|\.git/annex)/objects/",
        "a git-annex pointer, which only stands in for the mesh",
        'Run "git annex get" or "datalad get" on it.',
    ),
    (
        rb"(?i)\s*<(?:!doctype html|html)",
        "a web page",
        "Download it again, with the site's download button or its link to the raw file.",
    ),
    (
        rb"(?s).{257}ustar(?:  )?\x00|PK\x03\x04|\x1f\x8b|7z\xbc\xaf|Rar!|BZh\d|\xfd7zXZ",
        "a compressed archive",
        "Unpack it, and open what is inside.",
    ),
    (
        rb"\x00\x05\x16\x07",
        "a hidden companion file that macOS leaves on other disks",
        'Open the file of the same name without the leading "._".',
    ),
    (_VOLUME, "an image or a volume", _SEGMENT),
    (rb"# \.PCD|LASF|ASTM-E57", "a point cloud, with no faces", _BUILD),
    (
        rb"# (?:AmiraMesh|Avizo)",
        "an Amira or Avizo volume or landmark set, not a surface",
        "Generate a surface in that program, and save it as PLY or as a HyperSurface.",
    ),
    (rb"\x89PNG|\xff\xd8\xff|GIF8|%PDF", "a picture or a document", CHOOSE_A_MESH),
    (rb"(?i)# Markups fiducial|LM3?=\d", "a file of landmarks", CHOOSE_A_MESH),
    (rb"(?s)Kaydara FBX|; FBX|BLENDER|.*<(?:COLLADA|X3D)\b", "a scene of another format", _CONVERT),
    (
        rb"(?s).*<VTKFile",
        "a volume or a grid, not a surface",
        "Extract the surface in 3D Slicer or ParaView, and save that as PLY.",
    ),
    (rb"\xff\xff\xfe", "a FreeSurfer surface", "Convert it to STL or VTK with mris_convert."),
)


def refuse_points(data: bytes) -> None:
    """Refuse a file of no known format that is a list of points."""
    if re.match(_POINTS, data):
        raise UnreadableError("it is a point cloud or a list of landmarks, with no faces", _BUILD)


def refuse_other_file(data: bytes, extension: str) -> None:
    """Refuse a file that is known not to be a mesh that can be read, and say what it is."""
    if extension in (".3mf", ".usdz", ".fbx", ".dae", ".x3d", ".3ds", ".u3d"):
        raise UnreadableError("it is a scene of another format", _CONVERT)
    if data.startswith(b"\x1f\x8b"):
        with suppress(zlib.error):
            if re.match(_VOLUME, zlib.decompressobj(31).decompress(data, 1000)):
                extension = ".nii"
    if extension in _VOLUMES:
        raise UnreadableError("it is an image or a volume", _SEGMENT)
    if extension in _CLOUDS:
        raise UnreadableError("it is a point cloud, with no faces", _BUILD)
    if extension == ".obj" and re.match(rb"(?s)[pl].{0,24}\0|L\s+[\d.]+\s+\d+\s", data):
        cause = "it is in MNI's format, not Wavefront's, and is binary or holds only lines"
        raise UnreadableError(cause, "Save the surface as a text MNI object, or as PLY.")
    for start, what, remedy in _OTHER_FILES:
        if re.match(start, data[:1000]):
            raise UnreadableError(f"it is {what}", remedy)
