"""YAML lets the last of two equal keys win, which would lose nodes and links."""

import pytest

from optimizer.errors import InputError
from tests.importers.helpers import imported

LAB = """topology:
  nodes:
    a: &a {kind: linux}
    b: {<<: *a, kind: ceos}
  links:
    - endpoints: ["a:e1", "b:e1"]
"""


@pytest.mark.parametrize(
    ("lab", "said"),
    [
        (LAB + "  links: []\n", 'file0:7: the key "links" is already on line 5. Join'),
        (LAB.replace("b: {", "'a': {"), 'file0:4: the key "a" is already on line 3. Join'),
        (LAB + "      endpoints: []\n", 'file0:7: the key "endpoints" is already on line 6'),
        (LAB.replace("kind: ceos", "<<: *a"), 'file0:4: the key "<<" is already on line 4. List'),
    ],
)
def test_a_repeated_key_is_refused(lab, said):
    with pytest.raises(InputError, match=said):
        imported(lab)


def test_a_key_may_override_a_merged_one():
    assert [node.part for node in imported(LAB)[0].nodes] == ["linux", "ceos"]
