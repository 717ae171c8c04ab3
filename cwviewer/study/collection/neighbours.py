"""One specimen against all the others: enough to find its neighbours without the whole matrix."""

from contextlib import suppress

from cwcore import CwError
from cwcore.comparison import available_cores
from cwcore.progress import Progress, silent
from cwviewer.study.batch.blocks import FailedPair, compare_pair
from cwviewer.study.batch.threads import share_out
from cwviewer.study.collection.results import Results
from cwviewer.study.surface_store import SurfaceStore


def compute_neighbours(
    results: Results, store: SurfaceStore, name: str, progress: Progress = silent
) -> None:
    """Specimens that cannot be compared with it are passed over."""
    if results.outdated:
        return
    ours = store.prepared(results.specimen(name), results.settings, progress)
    others = [other for other in results.usable if results.pair(name, other) is None]
    done = []

    def compare(other: str, check: Progress) -> None:
        with suppress(CwError):
            theirs = store.prepared(results.specimen(other), results.settings, check)
            if theirs.topology == ours.topology:
                found = compare_pair(results.shapes[name], ours, results.shapes[other], theirs)
                if not isinstance(found, FailedPair):
                    results.add(found)
        done.append(other)

    def tick() -> None:
        progress(f"Finding the neighbours of {name}", len(done) / max(len(others), 1))

    share_out(others, [compare] * min(available_cores(), 4), tick)
