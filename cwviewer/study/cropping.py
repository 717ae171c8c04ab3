"""Cropping many specimens like one example, and noticing a cut that is unlike the others."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from cwcore import CwError, Settings
from cwcore.mesh.surface import Surface
from cwcore.progress import Progress, portion, silent
from cwcore.registration.partial.crop import LikeCrop, crop_like, require_rim
from cwviewer.study.specimen import Specimen
from cwviewer.study.surface_store import SurfaceStore, naming

FEWEST_CUTS = 3
"""Among fewer cuts, none can be called the odd one."""

_UNLIKE_GAP = 0.062
_UNLIKE_SHARE = 1.4
_UNLIKE_RIM = 1.6
_NEARLY_ALL = 0.97


@dataclass(frozen=True, eq=False)
class Proposal:
    """A cut that is proposed for a specimen, and a `warning` if it should be looked at.

    `surface` is the uncut working mesh. If the specimen cannot be used, that and `crop` are None,
    and the warning says why.
    """

    specimen: Specimen
    surface: Surface | None = None
    crop: LikeCrop | None = None
    warning: str = ""


def propose_crops(
    store: SurfaceStore,
    example: Specimen,
    targets: Sequence[Specimen],
    settings: Settings | None = None,
    progress: Progress = silent,
) -> list[Proposal]:
    """Return, for each target, the cut that leaves of it what the example shows.

    The example is a cropped specimen, or a mesh that has a rim. The targets' own crops are ignored.
    """
    settings = replace(settings or Settings(), topology="auto")
    model = store.prepared(example, settings, portion(progress, 0, 0), conformal=False)
    with naming(example):
        require_rim(model)
    proposals = []
    for k, target in enumerate(targets):
        part = portion(progress, k / len(targets), (k + 1) / len(targets), f"{target.name}: ")
        try:
            whole = store.prepared(replace(target, crop=None), settings, part, conformal=False)
            with naming(target):
                proposals.append(Proposal(target, whole.cleaned.surface, crop_like(whole, model)))
        except CwError as error:
            proposals.append(Proposal(target, warning=str(error)))

    usual = _share_kept(store, example, model.cleaned.surface) or _usual_share(proposals)
    return [replace(p, warning=_warning(p.crop, usual)) if p.crop else p for p in proposals]


def odd_cuts(
    store: SurfaceStore, specimens: Sequence[Specimen], progress: Progress = silent
) -> dict[str, str]:
    """Return a sentence for each cropped specimen whose cut is unlike those of the others."""
    cropped, rims = [specimen for specimen in specimens if specimen.crop], {}
    for k, specimen in enumerate(cropped if len(cropped) >= FEWEST_CUTS else ()):
        try:
            part = portion(progress, k / len(cropped), (k + 1) / len(cropped))
            rims[specimen.name] = _rim_length(store.cleaned(specimen, "auto", part).surface)
        except CwError:
            continue  # A specimen that cannot be used is reported when it is compared.
    return odd_rims(rims)


def odd_rims(rims: Mapping[str, float]) -> dict[str, str]:
    """Return a sentence for each name whose rim, at unit area, is far from the median length."""
    usual = float(np.median(list(rims.values()))) if len(rims) >= FEWEST_CUTS else 0.0
    return {
        name: f"The cut of {name} is unlike the others: for its size, its rim is "
        f"{length / usual:.1f} times as long as theirs."
        for name, length in rims.items()
        if usual and not 1 / _UNLIKE_RIM < length / usual < _UNLIKE_RIM
    }


def _rim_length(surface: Surface) -> float:
    """Return the length of the open edges at unit area. A lengthwise or shallow cut's is great."""
    tails, heads = surface.vertices[surface.open_edges.T]
    return float(np.linalg.norm(heads - tails, axis=1).sum() / np.sqrt(surface.area))


def _share_kept(store: SurfaceStore, specimen: Specimen, kept: Surface) -> float | None:
    """Return how much of a specimen its crop keeps, or None if that is not known."""
    if specimen.crop is None:
        return None
    try:
        return kept.area / store.cleaned(replace(specimen, crop=None)).surface.area
    except CwError:
        return None


def _usual_share(proposals: list[Proposal]) -> float | None:
    shares = [p.crop.share for p in proposals if p.crop and not _warning(p.crop, None)]
    return float(np.median(shares)) if len(shares) >= FEWEST_CUTS else None


def _warning(crop: LikeCrop, usual: float | None) -> str:
    if crop.gap > _UNLIKE_GAP:
        return "No part of it is much like the example."
    if usual and not 1 / _UNLIKE_SHARE < crop.share / usual < _UNLIKE_SHARE:
        return f"Its cut is unlike the others: it keeps {crop.share:.0%}, and they {usual:.0%}."
    return "Almost nothing is cut away." if crop.share > _NEARLY_ALL else ""
