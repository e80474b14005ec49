"""NetBox's exports and API. The replies and traces were recorded by tests/live_netbox."""

import json
import threading

import pytest

from optimizer import InputError, import_netbox, loads
from optimizer.importers.importing import import_data
from optimizer.importers.netbox import api
from tests.importers.helpers import imported, pairs
from tests.live_netbox.comparison import LANGUAGES, disagreements, overcounted
from tests.live_netbox.network import BEYOND_EXPORTS
from tests.live_netbox.replay import FILTERS, TOKEN, recorded, replaying


@pytest.fixture(autouse=True)
def token(monkeypatch):
    monkeypatch.setenv("NETBOX_TOKEN", TOKEN)


def test_the_api_gives_the_paths_that_netbox_traces():
    with replaying() as url:
        result = import_netbox(f"{url}/api/")
    assert disagreements(recorded()["paths"], result) == ([], [])
    assert not overcounted(recorded()["paths"], result)
    assert TOKEN not in json.dumps(result.to_dict())
    network = loads(result.scenario)
    risks = {risk.name: (risk.units, len(risk.members)) for risk in network.risks}
    assert risks["shared cable riser"] == (1, 2)
    assert risks["power from Ost Board A Feed 1 or Ost Board B Feed 1"] == (2, 2)
    assert risks["power from West Board A Feed 1"] == (1, 1)
    assert (network.nodes[2].latitude, network.nodes[2].longitude) == (50, 10)
    assert pairs(network)["stack-1+stack-2"] == 1


def test_filters_choose_devices_and_paths_pass_through_the_others():
    with replaying() as url:
        west, cores, ost = (loads(import_netbox(url, **each).scenario) for each in FILTERS)
    assert {node.longitude for node in west.nodes} == {10}
    assert {node.name for node in cores.nodes} == {"core-1", "core-2", "core-3", "MPLS"}
    assert pairs(ost)["core-1+sw"] == 1  # through two panels, which the roles leave out


def test_saved_replies_give_what_the_api_does():
    with replaying() as url:
        live = loads(import_netbox(url).scenario)
    replies = recorded()["replies"].items()
    saved, _ = imported(*(text for path, text in replies if "brief" not in path))
    assert pairs(saved) == pairs(live)
    assert len(saved.risks) == len(live.risks)


@pytest.mark.parametrize("language", LANGUAGES)
def test_exports_give_those_paths_too_and_say_what_they_guess(language):
    exports = {name: text.encode() for name, text in recorded()["exports"][language].items()}
    result = import_data(exports, None)
    assert disagreements(recorded()["paths"], result) == BEYOND_EXPORTS
    for doubt in ("by the names of ports", "lead to one provider", "only for management"):
        assert doubt in " ".join(result.notes)


@pytest.mark.parametrize(
    ("interfere", "message"),
    [
        (lambda handler, n: n > 3, "went away"),
        (lambda handler, n: not threading.Event().wait(1), "did not answer within"),
        (lambda handler, n: not handler.reply(200, "<html>"), "does not answer as NetBox"),
        (lambda handler, n: not handler.reply(502, ""), "status 502"),
        (lambda handler, n: not handler.reply(302, "", Location="/login/"), "another address"),
        (lambda h, n: not h.reply(200, '{"count": 9999999, "next": null, "results": []}'), "limit"),
    ],
)
def test_a_server_that_fails_gives_a_message(interfere, message, monkeypatch):
    monkeypatch.setattr(api, "BACKOFF", 0)
    with replaying(interfere) as url, pytest.raises(InputError, match=message):
        import_netbox(url, timeout=0.2 if "within" in message else 60)


def test_a_busy_server_is_asked_again_when_it_says(monkeypatch):
    waits = []
    monkeypatch.setattr("time.sleep", waits.append)

    def busy(handler, count):
        return count < 3 and not handler.reply(429, "", **{"Retry-After": str(7 * count**9)})

    with replaying(busy) as url:
        assert disagreements(recorded()["paths"], import_netbox(url, timeout=20)) == ([], [])
    assert waits == [7, 20]


def test_an_entry_in_netrc_does_not_replace_the_token(monkeypatch, tmp_path):
    (tmp_path / "netrc").write_text("machine 127.0.0.1 login someone password other")
    monkeypatch.setenv("NETRC", str(tmp_path / "netrc"))
    with replaying() as url:
        assert import_netbox(url).links


def test_what_only_looks_like_redundancy_is_none():
    with replaying(replies="pitfalls") as url:
        result = import_netbox(url, site="Nord")
        with pytest.raises(InputError, match="research-one, research-two"):
            import_netbox(url, tenant="Research")
    network = loads(result.scenario)
    links = {name: link for link in network.links for name in link.between}
    risks = {risk.name: (risk.units, len(risk.members)) for risk in network.risks}
    assert risks == {
        "power from Nord Board live": (1, 4),
        "shared bundle duct": (1, 2),
        "shared cable 58": (1, 4),
    }
    assert {name for name, link in links.items() if not link.count} - {"hub"} == {
        "teamed",
        "lane-2",
    }
    speeds = {name: network.parts[link.part].capacity for name, link in links.items()}
    assert speeds["WAN (One)"] == speeds["WAN (Two)"] == 50e6
    assert speeds["sonet"] == pytest.approx(99.5e9, rel=1e-3)
    assert {"barn", "One Internet"} < links.keys()
    assert "Virtual circuits were left out" in " ".join(result.notes)


def test_a_limited_token_imports_what_it_sees_and_says_what_it_lacks():
    with replaying(replies="limited") as url:
        notes = " ".join(import_netbox(url, site="Nord").notes)
    assert "MISSING that ports name, so check what the token may view (4)" in notes
    assert "does not show this token its power" in notes


def test_a_wrong_token_is_not_repeated_and_nothing_is_written(optimize, monkeypatch, tmp_path):
    monkeypatch.setenv("NETBOX_TOKEN", "nbt_wrong.hush")
    with replaying() as url:
        run = optimize("import", "--netbox", url, "-o", tmp_path / "net.toml")
    assert run.status == 2
    assert "refused the token" in run.err
    assert "hush" not in run.out + run.err
    assert not list(tmp_path.iterdir())


DEVICES = "Name,Status,Site,Role,Type\nsw,Active,North,Switch,S1\nsw,Planned,South,Switch,S1\n"
HEADER = "ID,Termination A,Termination B,Device A,Device B,Site A,Site B,Status,Type,Length\n"


def test_netbox_names_are_unique_only_within_a_site():
    network, _ = imported(DEVICES, HEADER + "1,Gi1,Gi1,sw,sw,North,South,Connected,CAT6,3 m\n")
    assert [(node.name, node.count) for node in network.nodes] == [
        ("sw (North)", 1),
        ("sw (South)", 0),
    ]
    with pytest.raises(InputError, match="is at 2 sites"):
        imported(DEVICES, HEADER + "1,Gi1,Gi1,sw,sw,,,Connected,CAT6,3 m\n")


def test_netbox_cables_are_followed_through_panels_a_trunk_and_a_circuit():
    rows = [
        "1,Gi1,Front 1,a,left,,,Connected,,2 m",
        "2,Gi1,Front 2,b,left,,,Connected,,2 m",
        "3,Rear,Rear,left,right,,,Connected,,100 m",
        "4,Front 2,Gi1,right,d,,,Connected,,3 m",
        "5,Front 1,Gi1,right,c,,,Connected,,3 m",
        "6,Gi2,C-7: Termination A,a,,,,Connected,,",
        "7,C-7: Termination Z,Gi2,,b,,,Connected,,",
        "8,Gi3,Front 9,a,left,,,Connected,,2 m",
    ]
    network, notes = imported(HEADER + "\n".join(rows))
    assert pairs(network) == {"a+c": 1, "b+d": 1, "a+b": 1}
    assert network.links[0].length == 0.105
    assert network.risks[0].members == ("a--c", "b--d")
    assert "could not be followed past a panel or circuit were left out" in notes
