"""The troublesome inputs of tests/support/samples, and what each must give."""

from pathlib import Path

import numpy as np

CASES = Path(__file__).parent / "samples"
A, B = CASES / "clean/a.ply", CASES / "clean/b.ply"
NAMES = tuple(np.loadtxt(CASES / "clean/a.csv", str, delimiter=",", skiprows=1, usecols=0))
POINTS = np.loadtxt(CASES / "clean/a.csv", delimiter=",", skiprows=1, usecols=(1, 2, 3))
GONE = np.isin(NAMES, ["paraconid", "hypoconulid"])
WITH_GAPS = np.where(GONE[:, None], np.nan, POINTS)
TURN = np.array([-1, -1, 1])

# Each landmark file of clean/a.ply: the points that it holds, and the words of its note, if any.
READ = {
    "clean/a.csv": (POINTS, ""),
    "fcsv_unplaced_at_origin/a.fcsv": (WITH_GAPS, "0, 0, 0.*“paraconid” and “hypoconulid”"),
    "markups_nan_position/a.mrk.json": (WITH_GAPS, "NaN.*“paraconid” and “hypoconulid”"),
    "markups_micrometres/a.mrk.json": (POINTS, "µm.*converted"),
    "markups_descriptions/a.mrk.json": (POINTS, ""),
    "checkpoint_ckpt/a.ckpt": (POINTS, ""),
    "meshlab_pickpoints/a.pp": (POINTS, ""),
    "nts_dta/a_single.nts": (POINTS, ""),
    "nts_dta/two_specimens.nts": (POINTS, ""),
    "morphoj_rows/no_header.txt": (POINTS, ""),
    "morphoj_rows/slicermorph_header.csv": (POINTS, ""),
    "missing_landmarks_export/a.csv": (WITH_GAPS, ""),
}
REFUSED = {
    "markups_all_unplaced/a.mrk.json": "no landmark has been placed",
    "procrustes_on_centred_mesh/a.csv": "Procrustes coordinates",
}
