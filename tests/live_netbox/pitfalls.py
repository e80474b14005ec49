"""A further site, with what only the API shows, and what looks like redundancy but is none."""

SITE = "Nord"


def add_pitfalls(b):
    hub = b.device("hub", SITE, "Core Switch")
    dead_power(b, hub)
    namesakes(b, hub)
    disabled(b, hub)
    others(b, hub)


def joined(b, hub, name, **fields):
    device = b.device(name, SITE)
    b.cable(b.interface(hub, f"to {name}"), b.interface(device, "up"), **fields)
    return device


def dead_power(b, hub):
    """Each device has one live supply, and one that is dead in its own way."""
    board = b.dcim.power_panels.create(site=b.named(b.dcim.sites, SITE), name="Board").id

    def strip(name, feed="active", unit="active", cable="connected"):
        made = b.dcim.power_feeds.create(power_panel=board, name=name, status=feed).id
        device = b.device(f"strip {name}", SITE, "Distribution", status=unit)
        inlet = b.port("power_ports", device, "In")
        b.cable(inlet, {"object_type": "dcim.powerfeed", "object_id": made}, status=cable)
        return device, inlet["object_id"]

    live = strip("live")
    faults = {"feed": "planned"}, {"unit": "offline"}, {"cable": "planned"}, {}
    for i, fault in enumerate(faults):
        device = joined(b, hub, f"fed-{i}")
        supplies = (
            (live, "enabled"),
            (strip(f"dead {i}", **fault), "enabled" if fault else "faulty"),
        )
        for j, ((unit, inlet), status) in enumerate(supplies):
            outlet = b.port("power_outlets", unit, str(i), power_port=inlet, status=status)
            b.cable(b.port("power_ports", device, f"PS{j}"), outlet)


def namesakes(b, hub):
    for carrier in ("One", "Two"):
        end = SITE, b.interface(hub, f"wan {carrier}")
        b.circuit(f"N-{carrier}", end, "WAN", carrier=carrier, port_speed=50_000)
        group = b.named(b.api.tenancy.tenant_groups, carrier)
        b.api.tenancy.tenants.create(
            name="Research", slug=f"research-{carrier.lower()}", group=group
        )


def disabled(b, hub):
    lag = b.interface(hub, "team", type="lag", enabled=False)["object_id"]
    b.cable(b.interface(hub, "member", lag=lag), b.interface(b.device("teamed", SITE), "up"))
    parent = b.interface(hub, "wide", type="40gbase-x-qsfpp", channels=4)
    for i in (1, 2, 3, 4):
        lane = {"parent": parent["object_id"], "channel_id": i, "enabled": i != 2}
        b.interface(hub, f"wide:{i}", type="channel", **lane)
    lanes = [b.interface(b.device(f"lane-{i}", SITE), "up") for i in (1, 2, 3, 4)]
    b.cable(parent, lanes, profile="breakout-1c4p-4c1p")


def others(b, hub):
    bundle = b.dcim.cable_bundles.create(name="duct").id
    for i in (1, 2):
        joined(b, hub, f"ducted-{i}", metres=100 * i, bundle=bundle)
    ends = (b.interface(d, "radio", type="ieee802.11ac") for d in (hub, b.device("barn", SITE)))
    b.api.wireless.wireless_links.create(
        **{f"interface_{side}": end["object_id"] for side, end in zip("ab", ends, strict=True)}
    )
    b.circuit("I-1", (SITE, b.interface(hub, "outside")), carrier="One", kind="Internet")
    fast = b.interface(b.device("sonet", SITE), "up", type="sonet-oc1920")
    b.cable(b.interface(hub, "pos", type="sonet-oc3840"), fast)
    circuits = b.api.circuits
    virtual = circuits.virtual_circuits.create(
        cid="V-1",
        provider_network=circuits.provider_networks.get(name="MPLS").id,
        type=b.named(circuits.virtual_circuit_types, "EVPL"),
    )
    port = b.interface(hub, "evpl", type="virtual")["object_id"]
    circuits.virtual_circuit_terminations.create(virtual_circuit=virtual.id, interface=port)
