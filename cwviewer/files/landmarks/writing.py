"""Saving landmarks in any of the formats."""

from pathlib import Path

from cwcore.landmarks import Landmarks
from cwviewer.files.errors import FileError
from cwviewer.files.landmarks.entries import Specimens
from cwviewer.files.landmarks.formats import LANDMARK_FORMATS, LandmarkFormat
from cwviewer.files.text import quoted, write_text


def write_landmarks(
    path: Path | str, landmarks: Landmarks, specimen: str, format: str | None = None
) -> None:
    """Save one specimen's landmarks, whole or not at all.

    `format` is a key of LANDMARK_FORMATS; without it, the extension decides.
    """
    write_landmark_sets(path, {specimen: landmarks}, format)


def write_landmark_sets(path: Path | str, specimens: Specimens, format: str | None = None) -> None:
    """Save the landmarks of several specimens, keyed by name, in one file."""
    path = Path(path)
    chosen = _choose(path, format)
    if not specimens or not all(specimens.values()):
        raise FileError(path, "there are no landmarks to save in it", "Place or load some first.")
    if len(specimens) > 1 and not chosen.many_specimens:
        cause = f"a file of {chosen.label} holds only one specimen"
        raise FileError(path, cause, "Save as CSV, Morphologika or TPS, or save a file for each.")
    (first, model), *others = specimens.items()
    if chosen in (LANDMARK_FORMATS["morphologika"], LANDMARK_FORMATS["tps"]):
        for name, landmarks in others:
            if landmarks.names != model.names:
                cause = (
                    f"{chosen.label} pairs landmarks by their order, and those of {quoted(name)} "
                    f"differ from those of {quoted(first)}"
                )
                raise FileError(path, cause, "Give all the same landmarks, or save as CSV.")
    write_text(path, chosen.compose(specimens, path))


def _choose(path: Path, key: str | None) -> LandmarkFormat:
    if key is not None:
        if key not in LANDMARK_FORMATS:
            remedy = f"Choose one of {', '.join(LANDMARK_FORMATS)}."
            raise FileError(path, f"there is no landmark format {quoted(key)}", remedy)
        return LANDMARK_FORMATS[key]
    for known in LANDMARK_FORMATS.values():
        if path.suffix.lower() in map(str.lower, known.extensions):
            return known
    endings = ", ".join(known.extensions[0] for known in LANDMARK_FORMATS.values())
    raise FileError(path, "its extension names no landmark format", f"End it in one of {endings}.")
