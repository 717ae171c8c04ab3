"""One specimen against all the others: enough to find its neighbours without the whole matrix."""

from cwcore.progress import Progress, silent
from cwviewer.study.batch.some_pairs import compare_some
from cwviewer.study.collection.results import Results
from cwviewer.study.surface_store import SurfaceStore


def compute_neighbours(
    results: Results, store: SurfaceStore, name: str, progress: Progress = silent
) -> None:
    """Compare a specimen with every other that it can be. Raises FileError if it is unusable."""
    if results.outdated:
        return
    store.prepared(results.specimen(name), results.settings, progress)
    known = dict(zip(results.names, results.known()[results.names.index(name)], strict=True))
    pairs = [(name, other) for other in results.usable if not known[other]]
    compare_some(results, store, pairs, f"Finding the neighbours of {name}", progress)
