"""Landmark files of every format. docs/reference/landmark-files.md describes them."""

from cwviewer.files.landmarks.formats import (
    LANDMARK_EXTENSIONS,
    LANDMARK_FORMATS,
    LandmarkFormat,
    landmark_stem,
)
from cwviewer.files.landmarks.reading import read_landmarks
from cwviewer.files.landmarks.writing import write_landmark_sets, write_landmarks

__all__ = [
    "LANDMARK_EXTENSIONS",
    "LANDMARK_FORMATS",
    "LandmarkFormat",
    "landmark_stem",
    "read_landmarks",
    "write_landmark_sets",
    "write_landmarks",
]
