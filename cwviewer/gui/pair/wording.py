"""The tooltips, hints and explanations in the pictures of the Pair view."""

from cwviewer.figures.pair.view import PairView

SURFACE_TIP = "Drag to turn, Shift-drag to move, Ctrl-drag to spin, scroll to zoom."
CHART_TIP = (
    "The surface flattened with its angles kept (the uniformization), in its own shading. Yellow "
    "places hold much surface, as cusps and limbs do, and blue ones little. The orange line bounds "
    "Ω: drag its point to move it, or the line to try another size.\n"
    "A sphere that would shrink limbs or the ends of a bone to specks is shown stretched. "
    "The View menu turns that off."
)
FLATTEN_TIP = "Watch the two surfaces become their disks or spheres, with their markers."
PATCH_TIP = (
    "The two selected neighborhoods (Ω), each centred on its point, with B's turned to lie on "
    "A's. The paler their difference, the more alike the two places are.\n"
    "With curvature, red is convex and blue is hollow. The difference counts density too."
)
CURVE_TIP = (
    "How unlike the two neighborhoods are at each turn from the way that they are shown. A good "
    "match has one deep dip, near 0°. "
    "Drag along the plot to turn B's neighborhood yourself."
)
FIRST_START = "The first start takes up to a minute, to compile for this computer."
SECOND = "Open or drop a second mesh, or pick one in the list."
DRIVEN_BY = {
    "curvature_wasserstein": "Ω, with curvature",
    "conformal_wasserstein": "Ω, as in the paper",
}

_HINTS = ("Click a point, or drag Ω", "Click to try another match")
_STILL = "The aligned distance, the features, the map and the landmarks do not need them."


def hint(view: PairView, side: int) -> str:
    """Return what a click on one surface would do."""
    return _HINTS[side] if view.look.mode == "matches" and view.pair.comparison else ""


def remarks(view: PairView, side: int) -> str:
    """Return what follows a specimen's name above its surface."""
    result = view.pair.comparison
    words = ["mirror image"] * (side == 1 and view.pair.mirrored)
    words += ["incomplete"] * bool(result and result.guidance.incomplete[side])
    return f"({', '.join(words)})" if words else ""


def why_no_charts(view: PairView) -> str:
    """Return why a pair has no disks or spheres, and so no Wasserstein distances."""
    surfaces, result = view.pair.surfaces, view.pair.comparison
    others = [letter for letter, s in zip("AB", surfaces, strict=False) if s.topology == "other"]
    if str(surfaces[0].settings.topology) == "other":
        cause = "the topology is set to Other in the settings"
    elif others:
        who = "A and B have" if len(others) == 2 else f"{others[0]} has"
        cause = f"{who} handles, openings or several pieces, and so no disk or sphere to map to"
    elif result and result.overlap and result.overlap.too_little:
        cause = "A and B share too little"
    elif result and result.overlap:
        cause = "the part that A and B share cannot be flattened to two disks"
    else:
        cause = "one surface is open and the other is closed"
    return f"There are no Wasserstein distances or conformal panels, because {cause}. {_STILL}"
