"""Every parser, on damaged files. `benchmarks/files.py fuzz` goes on for longer."""

import pytest

from support.fuzzing import PARSERS, damaged_files, is_read, sound_file


@pytest.mark.parametrize("parser", PARSERS)
def test_a_damaged_file_is_read_or_refused_by_name(tmp_path, parser):
    assert is_read(parser, tmp_path, sound_file(parser))
    outcomes = {is_read(parser, tmp_path, content) for content in damaged_files(parser, 100)}
    assert False in outcomes
