"""The crown patterns of four made-up species, each named for the diet that it would suit.

A pattern is a left lower molar about one unit long: x runs to the front of the jaw (mesial), y to
the cheek (buccal) and z up from the neck of the tooth.
"""

from dataclasses import dataclass

# Every species has these, in this order, so they serve as homologous landmarks.
CUSPS = ("protoconid", "metaconid", "paraconid", "hypoconid", "entoconid", "hypoconulid")
NOTCHES = (
    "paracristid_notch",
    "protocristid_notch",
    "trigonid_notch",
    "cristid_obliqua_end",
    "postcristid_notch",
    "entoconid_notch",
    "talonid_notch",
)
FLOORS = ("trigonid_basin", "talonid_basin")
LANDMARKS = CUSPS + NOTCHES + FLOORS

# The crests that ring each basin, from cusp to notch to cusp.
RINGS = {
    "trigonid_basin": (
        *("protoconid", "paracristid_notch", "paraconid", "trigonid_notch"),
        *("metaconid", "protocristid_notch"),
    ),
    "talonid_basin": (
        *("hypoconid", "postcristid_notch", "hypoconulid", "entoconid_notch"),
        *("entoconid", "talonid_notch", "metaconid", "protocristid_notch", "cristid_obliqua_end"),
    ),
}

Point = tuple[float, float, float]


@dataclass(frozen=True)
class Pattern:
    """One species. The points are in the order of CUSPS, NOTCHES and FLOORS."""

    length: float  # In millimetres.
    cusps: tuple[Point, ...]
    notches: tuple[Point, ...]
    floors: tuple[Point, ...]
    girth: float  # How stout the cusps are.
    bluntness: float  # The radius over which edges are rounded.
    cingulid: float  # The width of the ledge round the cheek side.


# fmt: off
PATTERNS = {
    # Tribosphenic: a tall, piercing trigonid and a low, narrow talonid.
    "insectivore": Pattern(
        length=2.6, girth=0.205, bluntness=0.011, cingulid=0.022,
        cusps=((0.17, 0.13, 0.76), (0.10, -0.19, 0.65), (0.39, -0.13, 0.49),
               (-0.27, 0.17, 0.48), (-0.29, -0.19, 0.42), (-0.41, -0.06, 0.36)),
        notches=((0.33, 0.03, 0.44), (0.11, -0.04, 0.51), (0.27, -0.18, 0.35), (0.00, 0.00, 0.31),
                 (-0.36, 0.03, 0.31), (-0.37, -0.13, 0.32), (-0.10, -0.20, 0.23)),
        floors=((0.24, -0.08, 0.35), (-0.18, -0.06, 0.20)),
    ),
    # Long and narrow, with cusps of one height joined by oblique shearing crests.
    "folivore": Pattern(
        length=6.4, girth=0.200, bluntness=0.012, cingulid=0.0,
        cusps=((0.22, 0.13, 0.52), (0.12, -0.16, 0.54), (0.43, -0.06, 0.34),
               (-0.22, 0.17, 0.48), (-0.30, -0.17, 0.47), (-0.44, -0.02, 0.32)),
        notches=((0.38, 0.06, 0.35), (0.15, -0.02, 0.44), (0.31, -0.15, 0.27), (0.02, -0.02, 0.33),
                 (-0.37, 0.08, 0.32), (-0.39, -0.10, 0.31), (-0.11, -0.18, 0.22)),
        floors=((0.29, -0.04, 0.27), (-0.17, -0.05, 0.20)),
    ),
    # Bunodont: square and low, with swollen cusps round a shallow crushing basin.
    "frugivore": Pattern(
        length=5.1, girth=0.275, bluntness=0.020, cingulid=0.0,
        cusps=((0.21, 0.18, 0.45), (0.19, -0.22, 0.48), (0.38, -0.07, 0.34),
               (-0.19, 0.22, 0.42), (-0.23, -0.23, 0.41), (-0.37, 0.02, 0.37)),
        notches=((0.35, 0.08, 0.33), (0.18, -0.02, 0.34), (0.32, -0.17, 0.34), (0.02, 0.18, 0.29),
                 (-0.31, 0.13, 0.31), (-0.34, -0.11, 0.29), (-0.04, -0.25, 0.26)),
        floors=((0.27, -0.02, 0.29), (-0.10, -0.02, 0.21)),
    ),
    # Like an early primate: a short, raised trigonid and a wide, deep talonid.
    "omnivore": Pattern(
        length=3.7, girth=0.215, bluntness=0.014, cingulid=0.016,
        cusps=((0.23, 0.14, 0.59), (0.18, -0.19, 0.58), (0.39, -0.11, 0.49),
               (-0.23, 0.23, 0.46), (-0.30, -0.22, 0.42), (-0.39, 0.01, 0.37)),
        notches=((0.38, 0.05, 0.44), (0.19, -0.03, 0.47), (0.30, -0.17, 0.45), (0.07, 0.09, 0.33),
                 (-0.35, 0.12, 0.34), (-0.37, -0.11, 0.33), (-0.06, -0.24, 0.26)),
        floors=((0.29, -0.03, 0.40), (-0.13, -0.02, 0.20)),
    ),
}
# fmt: on
