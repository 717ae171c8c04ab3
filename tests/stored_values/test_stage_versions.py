"""A stage's results may change only together with its version."""

import pytest

from cwcore.versions import STAGES, versions_of
from support import stage_values

pytestmark = pytest.mark.xdist_group("stored values")


@pytest.mark.parametrize("stage", STAGES)
def test_a_stage_gives_the_values_stored_for_its_version(stage):
    stored = stage_values.stored(stage)
    assert stored["versions"] == versions_of(stage), stage_values.__doc__
    values = stage_values.VALUES[stage]()
    assert stage_values.same(values, stored["values"]), (
        f"{stage} gives {values}, not {stored['values']}. Raise its version."
    )


def test_a_stage_depends_on_the_stages_before_it_and_not_on_those_after():
    assert list(versions_of("repair")) == ["reading", "repair"]
    assert "repair" in versions_of("transport")
    assert "dense_map" not in versions_of("transport")
