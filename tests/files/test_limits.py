"""Input past a limit is refused by name. benchmarks/files.py measures how soon."""

import pytest

from cwviewer.files import limits
from cwviewer.files.errors import FileError
from support.fuzzing import read
from support.runaways import RUNAWAYS, SLOW_RUNAWAYS, write_runaway


@pytest.mark.parametrize("what", RUNAWAYS)
def test_the_file_and_the_limit_are_named(tmp_path, what):
    parser, make, limit = RUNAWAYS[what]
    path = write_runaway(tmp_path, parser, make)
    with pytest.raises(FileError, match=f"^{path.name} cannot be used: .*limit.* {limit}"):
        read(parser, path)
    path.unlink()


def test_concave_faces_and_uncounted_faces_have_limits_too(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "CONCAVE_STEPS", 50)
    parser, make, _ = SLOW_RUNAWAYS["OBJ of huge concave faces"]
    with pytest.raises(FileError, match="more steps than the limit of 50"):
        read(parser, write_runaway(tmp_path, parser, make))
    monkeypatch.setattr(limits, "FACES", 99)
    with pytest.raises(FileError, match="more faces than the limit of 99"):
        read(parser, write_runaway(tmp_path, parser, lambda: b"\nf 1 2 3" * 100))
