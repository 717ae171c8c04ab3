import gc
import os
from pathlib import Path

import pytest
from filelock import FileLock
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

# The tests' own processes fill the cores, and idle BLAS threads would spin on them.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

# The workers share their compiled code. They take turns to save it, since two that save one kernel
# at once can mix up its entries.
if os.environ.get("PYTEST_XDIST_WORKER"):
    os.environ["NUMBA_CACHE_DIR"] = str(
        COMPILED := Path(__file__).parents[1] / ".pytest_cache/numba"
    )
    from numba.core.caching import IndexDataCacheFile

    IndexDataCacheFile.save = FileLock(COMPILED.with_suffix(".lock"))(IndexDataCacheFile.save)


# The libraries and numba's compiler hold millions of objects, so searches for garbage are slow.
gc.set_threshold(50_000)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Windows share one screen and its keyboard focus, so their tests take turns."""
    for item in items:
        if item.path.parent.name == "gui":
            item.add_marker(pytest.mark.xdist_group("screen"))


@pytest.fixture(scope="session", autouse=True)
def scratch_cache(tmp_path_factory):
    """No test reads or writes the user's own cache of surfaces and results."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("CWVIEWER_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture(scope="session")
def data():
    """The folder of real meshes. A test that asks for it is skipped when there is none."""
    folder = os.environ.get("CWVIEWER_DATA")
    if not folder:
        pytest.skip("needs real meshes: set CWVIEWER_DATA")
    return Path(folder).resolve()
