"""One made-up triangle in every format: Ost and West are joined twice, and Süd hangs on West."""

import json

GML = """Creator "by hand" graph [ label "Triangle"
  node [ id 0 label "Ost" Latitude 50 Longitude 11 ]
  node [ id 1 label "West" Latitude 50 Longitude 10 graphics [ x 1 ] ]
  node [ id 2 label "S&#252;d" ]
  edge [ source 0 target 1 LinkLabel "10 Gbps" ]  # one of two
  edge [ source 1 target 0 LinkSpeedRaw 10000000000.0 ]
  edge [ source 1 target 2 ]
  edge [ source 2 target 2 ]
]"""

GRAPHML = """<?xml version="1.0" encoding="UTF-8"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
  <key id="l" for="node" attr.name="label" attr.type="string"/>
  <key id="c" for="edge" attr.name="capacity" attr.type="string"><default>10G</default></key>
  <graph edgedefault="undirected">
    <node id="a"><data key="l">Ost</data></node>
    <node id="b"><data key="l">West</data></node>
    <node id="Süd"/>
    <edge source="a" target="b"/><edge source="b" target="a"/><edge source="b" target="Süd"/>
  </graph>
</graphml>"""

NODE_LINK = json.dumps(
    {
        "directed": True,
        "graph": {"demands": {"0": {"2": 40}}},
        "nodes": [{"id": i, "name": name} for i, name in enumerate(["Ost", "West", "Süd"])],
        "links": [
            {"source": a, "target": b, "dist": 70}
            for a, b in ((0, 1), (0, 1), (1, 0), (1, 2), (2, 1))
        ],
    },
    indent=1,
)

SNDLIB = """?SNDlib native format; type: network; version: 1.0
# made up
NODES (
  Ost ( 11.00 50.00 )
  West ( 10.00 50.00 )
  Süd
)
LINKS (
  L1 ( Ost West ) 10000.00 0.00 0.00 0.00 ( )
  L2 ( West Ost ) 0.00 0.00 0.00 5.00 ( 10000.00 3.00 40000.00 9.00 )
  L3 ( West Süd ) 155.00 0.00 0.00 0.00 ( )
)
DEMANDS (
  D1 ( Ost Süd ) 1 40.00 UNLIMITED
)
ADMISSIBLE_PATHS (
  D1 (
    P0 ( L1 L3 )
  )
)
"""

SNDLIB_XML = """<?xml version="1.0" encoding="UTF-8"?>
<network xmlns="http://sndlib.zib.de/network" version="1.0">
 <meta><unit>MBITPERSEC</unit></meta>
 <networkStructure>
  <nodes coordinatesType="geographical">
   <node id="Ost"><coordinates><x>11</x><y>50</y></coordinates></node>
   <node id="West"><coordinates><x>10</x><y>50</y></coordinates></node>
   <node id="Süd"/>
  </nodes>
  <links>
   <link id="1"><source>Ost</source><target>West</target>
    <preInstalledModule><capacity>10000.0</capacity></preInstalledModule></link>
   <link id="2"><source>West</source><target>Ost</target></link>
   <link id="3"><source>West</source><target>Süd</target></link>
  </links>
 </networkStructure>
 <demands>
  <demand id="d"><source>Ost</source><target>Süd</target><demandValue>40.0</demandValue></demand>
 </demands>
</network>"""

CONTAINERLAB = """name: triangle
topology:
  defaults: {kind: linux}
  nodes:
    Ost: &router {kind: nokia_srlinux}
    West: *router
    Süd:
  links:
    - endpoints: ["Ost:e1-1", "West:e1-1"]
    - type: veth
      endpoints: [{node: West, interface: e1-2}, {node: Ost, interface: e1-2}]
    - endpoints: ["West:e1-3", "Süd:eth1"]
    - endpoints: ["Süd:eth2", "host:tap"]
"""

LINK_LIST = """Our links

Node A;Node B;Length (m);Speed;Owner
Ost;West;70 000,5;10 Gbit/s;us
west;Ost;70 000,5;10G;us
West;Süd;;;them
"""

NETBOX = """side_a_device,side_a_type,side_a_name,side_b_device,side_b_type,side_b_name,status,length,length_unit
Ost,dcim.interface,xe-0/0/1,West,dcim.interface,xe-0/0/1,connected,70,km
West,dcim.interface,xe-0/0/2,Ost,dcim.interface,xe-0/0/2,connected,70,km
West,dcim.interface,ge-0/0/3,Süd,dcim.interface,ge-0/0/1,connected,30,ft
West,dcim.powerport,PSU1,pdu,dcim.poweroutlet,1,connected,,
"""

ALL = {name: text for name, text in globals().items() if name.isupper()}
