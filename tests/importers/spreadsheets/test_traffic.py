"""Metrics, traffic matrices and pyNTM's models."""

import pytest

from optimizer import InputError
from tests.importers.helpers import imported

WAVES = "A,Z,km,Speed,IS-IS metric\nA,B,95,100G,10\nB,C,155,100G,15\nB,A,95,100G,20\n"


def demands(network):
    return {d.source + d.target: d.rate for d in network.demands}


def test_metrics_are_read_and_a_difference_is_named():
    network, notes = imported(WAVES)
    assert [link.igp_cost for link in network.links] == [20, 15]
    assert "the higher holds both ways (1): B--A" in notes
    with pytest.raises(InputError, match=r"1\.5.* is no IGP metric"):
        imported(WAVES.replace(",15\n", ",1.5\n"))


@pytest.mark.parametrize(
    "matrix",
    [
        "Traffic on the 100 Gbit/s backbone (Mbit/s)\nTo \\ From,A,B,C\nA,,2000,250\nB,1500,,\nC,,,\n",
        "traffic (bps),A,B,C\nA,0,1500000000,0\nB,2000000000,0,\nC,250000000,-,0\n",
        "Gbps,A,B,C\nA,0,1.5,0\nB,2,0,\nC,0.25,-,0\n",
        "Peak traffic in Mbit/s\n\n;a;b;c\nA;x;1500;\nB;2000;x;\nC;250,0;;x\n",
        "from/to,A,B,Total\nA,,1.5 Gbit/s,1.5 Gbit/s\nB,2 Gbit/s,,2 Gbit/s\nC,250 Mbit/s,,\n",
    ],
)
def test_a_matrix_gives_a_demand_for_each_cell(matrix):
    network, _ = imported(matrix, WAVES)
    assert demands(network) == {"AB": 1.5e9, "BA": 2e9, "CA": 2.5e8}
    assert len(network.links) == 2


def test_a_matrix_of_anything_else_is_named_and_left_out():
    network, notes = imported(WAVES, "km,A,B,C\nA,0,95,250\nB,95,0,155\nC,250,155,0\n")
    assert not network.demands
    assert "file1 is a matrix, and nothing gives its bit rate" in notes


def test_a_pyntm_model():
    network, notes = imported(
        "INTERFACES_TABLE\nnode_object_name\tremote_node_object_name\tname\tcost\tcapacity\tcircuit_id\n"
        "A\tB\te1\t20\t120\t1\nA\tB\te2\t10\t200\t2\nB\tA\te2\t10\t200\t2\nB\tA\te1\t20\t120\t1\n"
        "B\tC\te3\t5\t100\t3\n\nNODES_TABLE\nname\tlon\tlat\nA\t50\t0\n\n"
        "DEMANDS_TABLE\nsource\tdest\ttraffic\tname\nA\tB\t80\td1\n\n"
        "RSVP_LSP_TABLE\nsource\tdest\tname\nA\tB\tlsp\n"
    )
    found = [(link.igp_cost, network.parts[link.part].capacity) for link in network.links]
    assert (found, demands(network)) == ([(20, 120e6), (10, 200e6)], {"AB": 80e6})
    assert "no partner at the far end were left out (1): B--C" in notes
    assert "follow the IGP (1): RSVP_LSP_TABLE" in notes
