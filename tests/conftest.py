import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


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
