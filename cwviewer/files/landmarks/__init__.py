"""Landmark files: CSV and TSV, 3D Slicer, Morphologika, TPS, IDAV Landmark and Avizo."""

from cwviewer.files.landmarks.formats import LANDMARK_FORMATS, LandmarkFormat
from cwviewer.files.landmarks.reading import read_landmarks
from cwviewer.files.landmarks.writing import write_landmark_sets, write_landmarks

__all__ = [
    "LANDMARK_FORMATS",
    "LandmarkFormat",
    "read_landmarks",
    "write_landmark_sets",
    "write_landmarks",
]
