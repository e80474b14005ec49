"""Made-up captures in the layouts of real devices. Nothing vanishes, and nothing is invented."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from optimizer.errors import InputError
from tests.importers.helpers import imported, pairs

CISCO = "Device ID           Local Intf     Hold-time  Capability      Port ID\n"


def cisco(device, *rows):
    lines = (f"{name:20.20}{port:15}120        {able:16}{far}\n" for name, port, able, far in rows)
    return f"{device}#show lldp neighbors\n{CISCO}{''.join(lines)}"


def lldpd(device, *rows):
    entries = (
        f"Interface:    {port}, via: LLDP, RID: 1\n  Chassis:\n    ChassisID:    mac {chassis}\n"
        f"    SysName:      {name}\n  Port:\n    PortID:       ifname {far}\n"
        for name, port, chassis, far in rows
    )
    return f"root@{device}:~# lldpcli show neighbors\n{''.join(entries)}"


def wrapped(name):
    first, *rest = (name[i : i + 12] for i in range(0, len(name), 12))
    return (
        "a#show lldp neighbors\n  Port       Device ID     Port ID System Name  Capabilities TTL\n"
        "-------- ----------------- ------- ------------ ------------ ---\n"
        f"gi1      02:00:00:00:00:01   gi2   {first:^12}      B       90\n"
    ) + "".join(f"{'':35}{piece}\n" for piece in rest)


def junos(name):
    return (
        "me@a> show lldp neighbors\n"
        "Local Interface    Parent Interface    Chassis Id          Port info          System Name\n"
        f"ge-0/0/1           -                   02:00:00:00:00:01   {'power room ' + name:18} {name}\n"
    )


def cdp(name):
    first = f"{name:17}" if len(name) < 17 else f"{name}\n{'':17}"
    return (
        "a#show cdp neighbors\n"
        "Device ID        Local Intrfce     Holdtme    Capability  Platform  Port ID\n"
        f"{first}Gig 1/0/1         150            R B S I C9500     Gig 0/1\n"
    )


def huawei(name):
    return (
        "<a>display lldp neighbor brief\nLocal Intf   Neighbor Dev    Neighbor Intf   Exptime(s)\n"
        f"GE0/0/1      {name:15} GE0/0/2         104\n"
    )


def mikrotik(name):
    return (
        "[admin@a] > /ip neighbor print detail\n"
        f' 0 interface=ether1,bridge mac-address=02:00:00:00:00:01 identity="{name}"\n   new=field\n'
    )


@pytest.mark.parametrize("write", [wrapped, junos, cdp, huawei, mikrotik])
@given(st.from_regex(r"sw-[x-z0-9]{1,30}", fullmatch=True))
def test_a_name_of_any_length_is_read_whole(write, name):
    network, notes = imported(write(name))
    assert pairs(network) == {f"a+{name}": 1}
    assert "left out" not in notes


def test_every_section_of_a_log_is_read_or_named():
    log = cisco("a", ("b", "Gi1", "B", "Gi1")) + "a#show clock\n12:00\n"
    log += lldpd("c", ("b", "eth1", "02:00:00:00:00:01", "Gi2"))
    log += "d# show lldp neighbors\nsome new layout\n"
    network, notes = imported(log)
    assert pairs(network) == {"a+b": 1, "b+c": 1}
    assert "so links may be missing (1): d (file0, line 14)" in notes
    assert "other commands were left out (1): show clock" in notes


@pytest.mark.parametrize("prompt", ["(venv) root@c:~# ", "root@a:~# ssh c ", "c(config-if-Et1,2)#"])
def test_any_prompt_parts_two_devices(prompt):
    first, second = (
        lldpd(name, ("b", "eth1", "02:00:00:00:00:01", f"Gi{i}")) for i, name in enumerate("ac")
    )
    assert pairs(imported(first + second.replace("root@c:~# ", prompt))[0]) == {"a+b": 1, "b+c": 1}


def test_an_entry_with_fewer_lines_than_usual_is_read():
    entries = (
        f"Device ID: {n}\nInterface: Gi{i},  Port ID (outgoing port): Gi1\n"
        for i, n in enumerate(["b(1F)", "b(2F)"])
    )
    assert pairs(imported("a#sh cdp nei det\n" + "".join(entries))[0]) == {
        "a+b(1F)": 1,
        "a+b(2F)": 1,
    }


def test_cut_names_are_settled_by_the_other_end():
    long = [f"building-a-north-floor{i}" for i in (1, 2)]
    log = cisco("a", *((name, f"Gi{i}", "B", "Gi9") for i, name in enumerate(long)))
    log += "".join(cisco(name, ("a", "Gi9", "B", f"Gi{i}")) for i, name in enumerate(long))
    assert pairs(imported(log)[0]) == {f"a+{name}": 1 for name in long}


def test_a_table_with_no_prompt_is_not_given_to_the_device_before_it():
    other = cisco("x", ("c", "Gi2", "B", "Gi1")).replace("x#show lldp neighbors", "===== x =====")
    network, notes = imported(cisco("a", ("b", "Gi1", "B", "Gi1")) + other)
    assert pairs(network) == {"a+b": 1}
    assert "were left out (3): line 4" in notes


@pytest.mark.parametrize(
    ("after", "is_cut"),
    [("", True), ("\b" * 9 + " " * 9 + "\b" * 9, True), ("\nTotal entries displayed: 1", False)],
)
def test_a_capture_that_stops_at_a_paging_prompt_says_so(after, is_cut):
    notes = imported(cisco("a", ("b", "Gi1", "B", "Gi1")) + f" --More-- {after}")[1]
    assert ("cut short" in notes) == is_cut


@pytest.mark.parametrize(
    "log",
    [
        lldpd("a", *(("sw", f"eth{i}", f"02:00:00:00:00:0{i}", f"Gi{i}") for i in (1, 2))),
        cisco("a", ("Switch", "Gi1", "B", "Gi24"), ("Switch", "Gi2", "B", "Gi24")),
        cisco("Switch", ("a", "Gi24", "B", "Gi1"))
        + cisco("Switch", ("a", "Gi23", "B", "Gi2"))
        + cisco("a", ("Switch", "Gi1", "B", "Gi24"), ("Switch", "Gi2", "B", "Gi23")),
    ],
)
def test_two_switches_of_one_name_are_no_redundancy(log):
    network, _ = imported(log)
    assert (len(network.nodes), list(pairs(network).values())) == (3, [1, 1])


def test_a_nexus_is_one_switch_though_each_port_gives_its_own_address():
    rows = (("n9k", f"eth{i}", f"02:00:00:00:00:0{i}", f"Ethernet1/{i}") for i in (1, 2))
    assert pairs(imported(lldpd("a", *rows))[0]) == {"a+n9k": 2}


def test_what_a_neighbour_is_follows_from_all_that_it_announces():
    rows = [("server", "B,W,R"), ("ap-1", "B,W,R"), ("hall", "B,W"), ("0200.0000.0001", "")]
    network, notes = imported(cisco("a", *((n, f"Gi{i}", c, "1") for i, (n, c) in enumerate(rows))))
    assert pairs(network) == {"a+server": 1}
    assert "0200.0000.0001 at a" in notes


def ios_detail(*rows):
    return "a#show lldp neighbors detail\n" + "".join(
        f"{'-' * 48}\n{f'Local Intf: {port}' * bool(port)}\nChassis id: 0200.0000.000{i}\n"
        f"Port id: Gi9\nSystem Name: {name}\n"
        for i, (name, port) in enumerate(rows)
    )


def test_entries_with_no_local_port_are_named_with_the_remedy():
    with pytest.raises(InputError, match=r"brief `show lldp neighbors`.*\(2\): b at a.* c at a"):
        imported(ios_detail(("b", ""), ("c", "")))
    log = ios_detail(("b", "")) + cisco("a", ("b", "Gi1", "B", "Gi9"))
    assert pairs(imported(log)[0]) == {"a+b": 1}


def test_an_entry_with_no_local_port_does_not_run_into_the_one_before():
    network, notes = imported(ios_detail(("b", ""), ("c", "Gi1"), ("d", "")))
    assert pairs(network) == {"a+c": 1}
    assert "b at a" in notes
    assert "d at a" in notes
