"""Files that are often mistaken for meshes, so that the refusal can say what they are."""

import re

from cwviewer.files.meshes.mesh import UnreadableError

CHOOSE_A_MESH = "Choose a surface mesh in PLY, OFF, OBJ, STL, VTK, VTP or Amira .surf format."
_SEGMENT = "Segment it in 3D Slicer or Avizo, and export the surface as PLY."
_CONVERT = "Open it in MeshLab or Blender, and export it as PLY."

# How the file starts, what it is, and the remedy.
_IMPOSTORS = (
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
        rb"PK\x03\x04|\x1f\x8b|7z\xbc\xaf|Rar!|BZh\d|\xfd7zXZ",
        "a compressed archive",
        "Unpack it, and open the mesh inside.",
    ),
    (
        rb"\x00\x05\x16\x07",
        "a hidden companion file that macOS leaves on other disks",
        'Open the file of the same name without the leading "._".',
    ),
    (rb"(?s)NRRD000|.{128}DICM|.{344}n\+1\x00|II\*\x00|MM\x00\*", "an image or a volume", _SEGMENT),
    (
        rb"# (?:AmiraMesh|Avizo)",
        "an Amira or Avizo volume or landmark set, not a surface",
        "Generate a surface in that program, and save it as PLY or as a HyperSurface.",
    ),
    (rb"\x89PNG|\xff\xd8\xff|GIF8|%PDF", "a picture or a document", CHOOSE_A_MESH),
    (rb"(?i)# Markups fiducial|LM3?=\d", "a file of landmarks", CHOOSE_A_MESH),
    (rb"glTF|Kaydara FBX|#VRML", "a glTF, FBX or VRML scene", _CONVERT),
    (rb"\xff\xff\xfe", "a FreeSurfer surface", "Convert it to STL or VTK with mris_convert."),
)


def refuse_other_file(data: bytes) -> None:
    for start, what, remedy in _IMPOSTORS:
        if re.match(start, data[:1000]):
            raise UnreadableError(f"it is {what}", remedy)
