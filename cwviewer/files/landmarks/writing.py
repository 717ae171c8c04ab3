"""Saving landmarks in any of the formats."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from cwcore.landmarks import Landmarks
from cwviewer.files.errors import FileError
from cwviewer.files.landmarks.entries import HALF_TURN, Specimens
from cwviewer.files.landmarks.formats import LANDMARK_FORMATS, LandmarkFormat
from cwviewer.files.meshes import mesh_space
from cwviewer.files.notes import listing, note
from cwviewer.files.text import quoted, write_text


def write_landmarks(
    path: Path | str,
    landmarks: Landmarks,
    specimen: str,
    format: str | None = None,
    *,
    mesh: Path | str | None = None,
) -> None:
    """Save one specimen's landmarks, whole or not at all.

    `format` is a key of LANDMARK_FORMATS; without it, the extension decides. `mesh` is the file
    whose coordinates the points are in: if it says RAS, Slicer's formats get the points in LPS.
    """
    for_slicer = _choose(Path(path), format) in (LANDMARK_FORMATS[k] for k in ("markups", "fcsv"))
    if for_slicer and mesh_space(mesh) == "RAS":
        landmarks = replace(landmarks, points=landmarks.points * HALF_TURN)
    write_landmark_sets(path, {specimen: landmarks}, format)


def write_landmark_sets(
    path: Path | str,
    specimens: Specimens,
    format: str | None = None,
    *,
    instead: str = "For R, save them as CSV.",
) -> None:
    """Save the landmarks of several specimens, keyed by name, in one file.

    A note warns of what other programs will misread in it, and ends with the advice `instead`.
    """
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
    for trouble in _troubles(chosen, specimens):
        note(f"{path.name}: {trouble} {instead}")


def _troubles(chosen: LandmarkFormat, specimens: Specimens) -> Iterator[str]:
    """Yield a sentence for each thing in the file that other programs will misread."""
    gaps = [quoted(name) for name, landmarks in specimens.items() if not landmarks.present.all()]
    if gaps and chosen.missing_as:
        yield (
            f"The missing landmarks of {listing(gaps)} are written as "
            f"{', '.join([chosen.missing_as] * 3)}, which R's readers can take for real points."
        )
    if odd := [quoted(n) for n in specimens if chosen.keywords and re.search(chosen.keywords, n)]:
        yield f"geomorph will misread it, taking a part of {listing(odd, 20)} for a keyword."
    labels = (name for landmarks in specimens.values() for name in landmarks.names)
    if chosen is LANDMARK_FORMATS["fcsv"] and (odd := [quoted(n) for n in labels if "#" in n]):
        yield f"geomorph will lose points, taking the # in {listing(odd)} for a comment."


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
