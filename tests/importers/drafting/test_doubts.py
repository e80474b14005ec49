"""A doubtful path is never counted silently, and the question asked is a sensible one."""

import pytest

from optimizer import InputError, evaluate
from tests.importers import samples
from tests.importers.helpers import imported, pairs

FABRIC = "from,to\n" + "".join(f"leaf{i},spine{j}\n" for i in (1, 2, 3) for j in (1, 2))


def test_loose_lines_and_phones_are_reported():
    assert "do not join two devices were left out (1): Süd on Core" in imported(samples.DRAWIO)[1]
    assert "Phones and access points were left out (1): SEP" in imported(samples.CAPTURES)[1]


def test_a_line_on_two_pages_is_one_link():
    page = samples.DRAWIO.removeprefix("<mxfile>").replace("</mxfile>", "")
    network, notes = imported(f"<mxfile>{page}{page}</mxfile>")
    assert pairs(network) == {"Ost+West": 2, "Süd+West": 1}
    assert "count once" in notes


def test_neighbours_on_one_port_are_no_redundancy():
    network, notes = imported(
        samples.CAPTURES.replace("Gig 0/1           170", "Ten 1/2           170")
    )
    assert pairs(network)["Ost+West"] == 1
    assert "taken to lead to a switch" in notes


def test_management_and_power_cables_are_no_paths():
    text = "Source,Source Port,Destination,Destination Port\na,1,b,1\na,mgmt0,b,2\na,PSU1,c,3\n"
    assert pairs(imported(text)[0]) == {"a+b": 1}


@pytest.mark.parametrize(
    "files",
    [
        ["From,From Port,To,To Port\na,Hu1/0/9,b,Port 3\nb,03,a,Hun 1/0/9"],
        ["Cable ID,From,To,Length\nC1,a,b,100\nC1,a,b,102"],
        ["ID,From,To,Type\n1,a,b,OM4\n2,b,a,MMF OM4"],
        [
            "Device,Port,Remote Device,Remote Port\na,Te1 TX,b,Te1 RX\na,Te1 RX,b,Te1 TX\na,Po1,b,Po1"
        ],
        [
            "From,From Port,To,To Port\na,1,b,1\na,Vlan10,b,Vlan10\na,2,SPARE,\nb,2,SPARE,\nTotal,,Total,"
        ],
        ["From,From Port,To,To Port\na,1,PP-A,7\nPP-B,7,PP-A,7\nb,1,PP-B,7\nb,2,PP-B,8"],
        ["from,to\na,b", "graph { b -- a }"],
        ['graph { a -- b; a -- b [label="console"]; a -- "oob-sw"; b -- "oob-sw" }'],
    ],
)
def test_one_cable_is_never_several(files):
    network, _ = imported(*files)
    assert (pairs(network), len(network.nodes)) == ({"a+b": 1}, 2)


def test_a_name_at_two_sites_is_two_nodes():
    network, _ = imported("A Site,A Device,B Site,B Device\nOst,r1,HQ,core\nWest,r1,HQ,core")
    assert pairs(network) == {"core+r1 (Ost)": 1, "core+r1 (West)": 1}


def test_a_site_is_no_way_out_for_another_unless_it_must_be():
    stores = "from,to\ns1,mpls\ns2,mpls\ns1,hq\nmpls,hq\n"
    network, _ = imported(stores, serve=["s?"], reach=["hq"])
    assert evaluate(network, fail=["mpls--hq"]).cut_off == ("s2",)
    planned = stores.replace("to\n", "to,status\n").replace("s1,hq", "s1,hq,planned")
    assert not imported(planned, serve=["s?"], reach=["hq"])[0].nodes[0].transit
    network, notes = imported(stores + "s3,s2", serve=["s?"], reach=["hq"])
    assert (evaluate(network).cut_off, "carry each other's traffic" in notes) == ((), True)


def test_columns_can_be_named():
    network, _ = imported(
        "Here,There,Run (m)\na,b,40", columns={"from": "Here", "to": "there", "length": "Run"}
    )
    assert (network.links[0].between, network.links[0].length) == (("a", "b"), 0.04)


def test_services_are_suggested_and_written():
    assert "--from 'leaf*' --to 'spine*'" in imported(FABRIC)[1]
    network, _ = imported(FABRIC, serve=["leaf*"], reach=["spine*"])
    assert [service.single_points for service in evaluate(network).services] == [()] * 3
    with pytest.raises(InputError, match="--to"):
        imported(FABRIC, reach=["spien1"])


def test_a_table_of_sites_gives_users_targets_and_losses():
    sites = "Site;Users;Target;Loss per hour\nleaf1;40;99,9 %;200\nleaf2;5;;\n"
    network, _ = imported(FABRIC, sites, reach=["spine*"])
    figures = [(s.node, s.users, s.target) for s in evaluate(network).services]
    assert figures == [("leaf1", 40, 0.999), ("leaf2", 5, None)]
    assert network.services[0].downtime_cost == 200


@pytest.mark.parametrize("command", [["evaluate"], ["plan", "--budget", "9000"], ["curve"]])
def test_a_network_that_can_never_work_says_so_first(optimize, tmp_path, command):
    (tmp_path / "links.csv").write_text("from,to\na,b\nb,c\nx,y\n")
    optimize("import", "links.csv", "-o", "net.toml")
    out = optimize(*command, "net.toml").out
    title, first, *_ = out.splitlines()
    assert title == "Network of 5 nodes"
    assert first.startswith("As it stands, the network can never work")
    assert "Proven" not in out
