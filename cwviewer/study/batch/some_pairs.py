"""Comparing a few pairs of a collection at once, without a journal or worker processes."""

from collections.abc import Sequence

from cwcore.comparison import available_cores, may_compare
from cwcore.progress import Progress
from cwviewer.study.batch.blocks import FailedPair, Member, compare_pair
from cwviewer.study.batch.supply import Supply
from cwviewer.study.batch.threads import share_out
from cwviewer.study.collection.results import Results
from cwviewer.study.surface_store import SurfaceStore


def compare_some(
    results: Results,
    store: SurfaceStore,
    pairs: Sequence[tuple[str, str]],
    step: str,
    progress: Progress,
) -> None:
    """Add these pairs to `results`. Those that cannot be compared are passed over."""
    if results.outdated or not pairs:
        return
    supply, done = Supply(store, results.settings, lambda _: None), []

    def compare(pair: tuple[str, str], check: Progress) -> None:
        one, other = (Member(results.shapes[name], results.specimen(name)) for name in pair)
        guide = results.guide(one.shape, other.shape)
        a, b = supply.prepared(one, check), supply.prepared(other, check)
        if a and b and may_compare(a, b, guide.guidance):
            found = compare_pair(one.shape, a, other.shape, b, guide)
            if not isinstance(found, FailedPair):
                results.add(found)
        done.append(pair)

    hands = [compare] * min(available_cores(), 4)
    share_out(pairs, hands, lambda: progress(step, len(done) / len(pairs)))
