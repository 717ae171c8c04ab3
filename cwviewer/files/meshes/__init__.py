"""Mesh files: every format in, PLY out."""

from cwviewer.files.meshes.folders import meshes_in
from cwviewer.files.meshes.mesh import Mesh
from cwviewer.files.meshes.reading import MESH_EXTENSIONS, read_mesh
from cwviewer.files.meshes.space import mesh_space
from cwviewer.files.meshes.writing import write_ply

__all__ = ["MESH_EXTENSIONS", "Mesh", "mesh_space", "meshes_in", "read_mesh", "write_ply"]
