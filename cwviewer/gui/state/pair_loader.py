"""Computing the pairs that the window shows, and keeping the last few. It runs on workers."""

import threading
from collections import OrderedDict
from collections.abc import Hashable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from cwcore import CwError, Prepared, Settings
from cwcore.arrays import Floats
from cwcore.comparison import align
from cwcore.conformal.patch_set import Wasserstein
from cwcore.guidance import UNGUIDED, Guidance
from cwcore.progress import Progress, portion
from cwcore.registration.partial.hint import looks_incomplete
from cwcore.registration.similarity import same_turn
from cwviewer.figures.named_views import NamedViews, unmirrored
from cwviewer.figures.pair.view import PairView
from cwviewer.figures.standing import Standing
from cwviewer.study.pairs.pair import Pair, pair_stages
from cwviewer.study.poses.poses import Poses
from cwviewer.study.specimen import Specimen
from cwviewer.study.study import Study
from cwviewer.study.threads import Turns

_KEPT = 4  # The pair on screen, its rival fit, the last pair and the next.


@dataclass(frozen=True, eq=False)
class PairRequest:
    """A pair to show.

    A stands as the named `views` say, or else like the other specimens that have `poses`. With
    `rival`, B is laid on A in the second best way.
    """

    specimens: tuple[Specimen, ...]
    settings: Settings
    distance: Wasserstein
    views: NamedViews
    poses: Poses
    rival: bool = False

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(specimen.name for specimen in self.specimens)


@dataclass(frozen=True, eq=False)
class Loaded:
    """A stage of a request.

    guidance
        What the study knew of the pair, as a value that can be compared.
    ready
        Whether the view has all that it draws. Later stages add only numbers and hints.
    """

    view: PairView
    guidance: Hashable
    ready: bool


class PairLoader:
    def __init__(self, study: Study) -> None:
        self._study = study
        self._guard = threading.Lock()
        self._turns = Turns()
        self._kept: OrderedDict[Hashable, Pair] = OrderedDict()
        self._hints: dict[Hashable, int | None] = {}

    def guidance_key(self, names: tuple[str, ...]) -> Hashable:
        """Return a value that changes when the study's knowledge of a pair does."""
        return _key_of(self._guidance(names))

    def stages(
        self, request: PairRequest, progress: Progress, previous: Pair | None = None
    ) -> Iterator[Loaded]:
        """Yield the pair as it is prepared, compared, mapped and finished, unless it was kept."""
        with self._turns.at(request.names, "Comparing", progress):
            guidance, surfaces = self._guidance(request.names), self._surfaces(request, progress)
            known = _key_of(guidance)
            key = request.names, surfaces, known, request.rival
            standing, flipped = self._standing(request, surfaces[0], progress)

            def view_of(pair: Pair) -> PairView:
                view = PairView.of(pair.driven_by(request.distance), standing)
                return _made_ready(replace(view, flipped=flipped, rival=request.rival))

            if pair := self._kept.get(key):
                view = view_of(pair)
            else:
                if request.rival:
                    guidance = _towards_rival(surfaces[0], surfaces[1], guidance)
                store, comparing = self._study.store, portion(progress, 0.2, 0.7)
                asked = request.specimens, request.settings, comparing, previous, guidance
                for pair in pair_stages(store, *asked, request.distance):
                    yield Loaded(view := view_of(pair), known, len(surfaces) == 1)
                if len(surfaces) == 1:
                    return
                view = replace(view, pair=view.pair.with_dense_map(portion(progress, 0.7, 0.9)))
            self._keep(key, view.pair.with_probes())
        yield Loaded(view, known, True)
        progress("Finding the sampling floor", 0.95)
        self._keep(key, pair := view.pair.with_floor())
        if key not in self._hints and not any(guidance.incomplete):
            progress("Looking for missing parts", 0.98)
            self._hints[key] = looks_incomplete(pair.compared)
        yield Loaded(replace(view, pair=pair, looks_incomplete=self._hints.get(key)), known, True)

    def _guidance(self, names: tuple[str, ...]) -> Guidance:
        return self._study.guidance(names[0], names[1], wait=False) if len(names) == 2 else UNGUIDED

    def _surfaces(self, request: PairRequest, progress: Progress) -> tuple[Prepared, ...]:
        store, surfaces = self._study.store, []
        for k, specimen in enumerate(request.specimens):
            part = portion(progress, 0.2 * k, 0.2 * (k + 1), f"{specimen.name}: ")
            surfaces.append(store.prepared(specimen, request.settings, part))
        return tuple(surfaces)

    def _standing(
        self, request: PairRequest, a: Prepared, progress: Progress
    ) -> tuple[Floats | None, bool]:
        """Return the rotation that stands A like the others, if known, and if it is flipped."""
        views, name = request.views, request.names[0]
        with suppress(CwError):
            if name in request.poses or name == views.model:
                return Standing(self._study, request.poses, views).as_scanned(name)
            if views.model is not None:  # Until the poses are found, its own fit stands in.
                model = self._study.prepared(views.model, portion(progress, 0.4, 0.4))
                fit = align(model, a, guidance=self._guidance((views.model, name))).fit
                return unmirrored(views.standing @ fit.rotation)
        return None, False

    def _keep(self, key: Hashable, pair: Pair) -> None:
        with self._guard:
            self._kept[key] = pair
            self._kept.move_to_end(key)
            while len(self._kept) > _KEPT:
                self._kept.popitem(last=False)
            self._hints = {k: hint for k, hint in dict(self._hints).items() if k in self._kept}


def _made_ready(view: PairView) -> PairView:
    """Return the view with its lazy parts computed, which spares the window's thread the work."""
    for side, posed in enumerate(view.posed):
        _ = posed.shade, posed.reach, posed.surface.vertex_normals
        if view.has_charts:
            view.chart(side)
    return view


def _towards_rival(a: Prepared, b: Prepared, guidance: Guidance) -> Guidance:
    """Return the guidance that leads to the best fit other than that of `guidance`."""
    shown = align(a, b, guidance=guidance)
    free = align(a, b, guidance=replace(guidance, rotation=None, translation=None, mirrored=None))
    for fit in (shown.rival, free.fit, free.rival):
        if fit and not same_turn(fit.rotation, shown.fit.rotation):
            return replace(shown, fit=fit).keeping_fit()
    raise CwError("No other fit comes close. To lay B another way, pin points or set its side.")


def _key_of(guidance: Guidance) -> Hashable:
    return tuple(v.tobytes() if isinstance(v, np.ndarray) else v for v in vars(guidance).values())
