"""A made-up network with all that makes cable plants hard to read, entered through the API."""

import pynetbox

SITES = {"Ost": (50, 11), "West": (50, 10), "Süd": (49, 10.5)}
# No export shows a crossed panel, a provider's network, or an interface's flag for management.
# These are the links that we then guess, saying so, and the paths that we miss.
UNNAMED = "Example Access Switch 1"
BEYOND_EXPORTS = (
    [
        (UNNAMED, "core-2"),
        ("R&D <1>", "core-1"),
        ("branch", "provider"),
        ("core-2", "provider"),
        ("core-2", "sw"),
    ],
    [(UNNAMED, "core-1"), ("MPLS", "branch"), ("MPLS", "core-2"), ("R&D <1>", "core-2")],
)
ENDS = {
    "interfaces": "dcim.interface",
    "front_ports": "dcim.frontport",
    "rear_ports": "dcim.rearport",
    "power_ports": "dcim.powerport",
    "power_outlets": "dcim.poweroutlet",
    "console_ports": "dcim.consoleport",
    "console_server_ports": "dcim.consoleserverport",
}


def slug(name):
    return name.lower().replace("ü", "u").replace(" ", "-")


class Builder:
    def __init__(self, url, token):
        self.api = pynetbox.api(url, token=token)
        self.dcim, self.known = self.api.dcim, {}
        for name, (north, east) in SITES.items():
            self.named(self.dcim.sites, name, latitude=north, longitude=east)

    def named(self, table, name, key="name", **fields):
        if (table.url, name) not in self.known:
            self.known[table.url, name] = table.create({key: name, "slug": slug(name), **fields}).id
        return self.known[table.url, name]

    def device(self, name, site, role="Access Switch", **fields):
        maker = self.named(self.dcim.manufacturers, "Example")
        model = self.named(self.dcim.device_types, f"{role} 1", "model", manufacturer=maker)
        role, site = self.named(self.dcim.device_roles, role), self.named(self.dcim.sites, site)
        return self.dcim.devices.create(
            name=name, site=site, role=role, device_type=model, **fields
        ).id

    def port(self, table, device, name, **fields):
        port = getattr(self.dcim, table).create(device=device, name=name, **fields)
        return {"object_type": ENDS[table], "object_id": port.id}

    def interface(self, device, name, **fields):
        return self.port("interfaces", device, name, **{"type": "10gbase-x-sfpp"} | fields)

    def panel(self, name, site, positions, ways):
        """`ways` gives each front port's rear port and position. Returns the ports by name."""
        panel = self.device(name, site, "Patch Panel")
        ports = {
            rear: self.port("rear_ports", panel, rear, type="lc", positions=positions)
            for rear in dict.fromkeys(rear for rear, _ in ways.values())
        }
        for front, (rear, position) in ways.items():
            way = {"rear_port": ports[rear]["object_id"], "rear_port_position": position}
            way["position"] = 1
            ports[front] = self.port("front_ports", panel, front, type="lc", rear_ports=[way])
        return ports

    def cable(self, a, b, metres=None, **fields):
        a, b = (end if isinstance(end, list) else [end] for end in (a, b))
        fields |= {"length": metres, "length_unit": "m"} if metres else {}
        self.dcim.cables.create(a_terminations=a, b_terminations=b, **fields)

    def circuit(
        self, cid, *ends, carrier="Example Telecom", kind="Ethernet", port_speed=None, **fields
    ):
        """Each end is a site and a port there, or the name of a provider's network."""
        circuits = self.api.circuits
        provider = self.named(circuits.providers, carrier)
        kind = self.named(circuits.circuit_types, kind)
        circuit = circuits.circuits.create(cid=cid, provider=provider, type=kind, **fields).id
        for side, end in zip("AZ", ends, strict=False):
            if isinstance(end, str):
                at = "circuits.providernetwork"
                known = circuits.provider_networks.get(name=end, provider_id=provider)
                key = (known or circuits.provider_networks.create(name=end, provider=provider)).id
            else:
                at, key = "dcim.site", self.named(self.dcim.sites, end[0])
            made = circuits.circuit_terminations.create(
                circuit=circuit,
                term_side=side,
                termination_type=at,
                termination_id=key,
                port_speed=port_speed,
            )
            if at == "dcim.site":
                self.cable(
                    {"object_type": "circuits.circuittermination", "object_id": made.id}, end[1]
                )


def fill(url, token):
    b = Builder(url, token)
    tenant, tag = b.named(b.api.tenancy.tenants, "Sales"), b.named(b.api.extras.tags, "Backbone")
    cores = [
        b.device(f"core-{i}", site, "Core Switch", asset_tag=f"T-{i}", tags=[tag])
        for i, site in enumerate(["Ost", "Ost", "West"], 1)
    ]
    b.cable(b.interface(cores[0], "Te1/1"), b.interface(cores[1], "Te1/1"), 2, type="dac-passive")
    access = [
        b.device("sw", "Ost", tenant=tenant),
        b.device("sw", "West", tenant=tenant),
        b.device("R&D <1>", "Ost"),
        b.device(None, "Ost"),
    ]
    b.cable(b.interface(access[1], "Te0/1", label="up"), b.interface(cores[2], "Te2/1"), 30)
    b.cable(b.interface(access[3], "Te0/1"), b.interface(cores[0], "Te2/4"), 5)
    panels(b, cores, access)
    not_in_service(b, cores, access)
    bundles(b, cores)
    circuits(b, cores)
    power(b, cores, access)
    return b


def panels(b, cores, access):
    # Two links share one trunk.
    ways = {f"Front {i}": ("MPO", i) for i in (1, 2, 3)}
    near, far = (b.panel(f"cassette {end}", "Ost", 3, ways) for end in "AB")
    b.cable(near["MPO"], far["MPO"], 400, label="riser", type="smf")
    for i in (1, 2):
        b.cable(b.interface(cores[i - 1], "Te2/1"), near[f"Front {i}"], 2)
        b.cable(far[f"Front {i}"], b.interface(access[0], f"Te0/{i}"), 3)
    b.cable(b.interface(cores[0], "Te2/2"), near["Front 3"], 2, label="dead end")
    # This panel is wired across, which no export shows.
    crossed = b.panel("crossed", "Ost", 1, {"F1": ("R2", 1), "F2": ("R1", 1)})
    for i, device in enumerate(access[2:], 1):
        b.cable(b.interface(cores[i - 1], "Te2/3"), crossed[f"F{i}"])
        b.cable(crossed[f"R{i}"], b.interface(device, "Te0/2"))


def not_in_service(b, cores, access):
    b.cable(b.interface(access[1], "Te0/2"), b.interface(cores[2], "Te2/2"), 30, status="planned")
    b.cable(b.interface(access[1], "Te0/3", enabled=False), b.interface(cores[2], "Te2/3"), 30)
    future = b.device("future", "West", status="planned")
    b.cable(b.interface(future, "Te0/1"), b.interface(cores[2], "Te2/4"), 10)
    b.cable(b.interface(cores[0], "mgmt0", mgmt_only=True), b.interface(access[0], "Te0/8"), 4)
    b.cable(b.interface(cores[1], "eth9", mgmt_only=True), b.interface(access[0], "Te0/9"), 4)
    server = b.port("console_server_ports", b.device("cs-1", "Ost", "Terminal"), "Port 1")
    b.cable(b.port("console_ports", cores[0], "RJ45"), server)


def bundles(b, cores):
    chassis = b.dcim.virtual_chassis.create(name="stack").id
    members = [
        b.device(f"stack-{i}", "West", virtual_chassis=chassis, vc_position=i) for i in (1, 2, 3)
    ]
    lanes = [b.interface(members[i], f"Te{i + 1}/0/{j}") for i in (0, 2) for j in (1, 2)]
    b.cable(b.interface(cores[2], "Fo3/1"), lanes, 5, profile="breakout-1c4p-4c1p")
    pairs = [[b.interface(core, f"Te4/{i}") for i in (2, 10)] for core in cores[:2]]
    b.cable(*pairs, 2, profile="trunk-2c1p")


def circuits(b, cores):
    ends = [("Ost", b.interface(cores[0], "Te5/1")), ("West", b.interface(cores[2], "Te5/1"))]
    b.circuit("C-1", *ends, commit_rate=1_000_000, distance=90, distance_unit="km")
    ends = [("Ost", b.interface(cores[1], "Te5/1")), ("West", b.interface(cores[2], "Te5/2"))]
    b.circuit("C-2", *ends, status="provisioning")
    branch = b.device("branch", "Süd", "Router")
    b.circuit("M-1", ("Süd", b.interface(branch, "Gi0")), "MPLS")
    b.circuit("M-2", ("Ost", b.interface(cores[1], "Te5/2")), "MPLS")


def power(b, cores, access):
    """In Ost, the cores have two feeds. In West, units of the same names hang on other feeds."""
    for site, users in (("Ost", [cores[:2], [*cores[:2], access[0]]]), ("West", [cores[2:], []])):
        for side, devices in zip("AB", users, strict=True):
            board = b.dcim.power_panels.create(
                site=b.named(b.dcim.sites, site), name=f"Board {side}"
            )
            feed = b.dcim.power_feeds.create(power_panel=board.id, name="Feed 1").id
            unit = b.device(f"strip {side}", site, "Distribution")
            inlet = b.port("power_ports", unit, "In")
            b.cable(inlet, {"object_type": "dcim.powerfeed", "object_id": feed})
            for i, device in enumerate(devices, 1):
                outlet = b.port("power_outlets", unit, str(i), power_port=inlet["object_id"])
                b.cable(b.port("power_ports", device, f"PS{side}"), outlet)
