"""One small network in each format, most of them written by networkx."""

import gzip
import io
import json

import networkx as nx

LINKS = [("a", "b", 0.9), ("a", "b", 0.8), ("b", "c", 0.7), ("c", "c", 0.6)]

SNDLIB = """?SNDlib native format; type: network; version: 1.0
# network tiny
NODES (
  a ( 10.5 50.25 )
  b ( 11 51 )
  c ( 12 50 )
)
LINKS (
  L1 ( a b ) 0 0 0 0 ( )
  L2 ( a b ) 0 0 0 0 ( 40 1.5 )
  L3 ( b c ) 0 0 0 0 ( )
)
"""
SNDLIB_XML = (
    '<network xmlns="http://sndlib.zib.de/network"><networkStructure><nodes coordinatesType="pixel">'
    + "".join(
        f'<node id="{name}"><coordinates><x>10.5</x><y>{y}</y></coordinates></node>' for y, name in enumerate("abc")
    )
    + "</nodes><links>"
    + "".join(f'<link id="L{n}"><source>{a}</source><target>{b}</target></link>' for n, (a, b, _) in enumerate(LINKS))
    + "</links></networkStructure></network>"
)


def _shape(node, y, label):
    return (
        f'<node id="{node}"><data key="g"><y:ShapeNode><y:Geometry x="0" y="{y}" width="30" height="30"/>'
        f"<y:NodeLabel>{label}<y:LabelModel/></y:NodeLabel></y:ShapeNode></data></node>"
    )


YED = (
    '<graphml xmlns:y="http://www.yworks.com/xml/graphml"><key id="g" for="node" yfiles.type="nodegraphics"/>'
    '<graph edgedefault="directed">'
    + _shape("a", 0, "Head\noffice")
    + '<node id="box" yfiles.foldertype="group"><graph>'
    + f"{_shape('b', 100, '')}{_shape('c', 200, 'Depot')}</graph></node>"
    '<edge source="a" target="b"/><edge source="b" target="a"/><edge source="b" target="c"/></graph></graphml>'
)


def written_by_networkx(directed=False):
    graph = nx.MultiGraph()
    graph.add_weighted_edges_from(LINKS, weight="availability")
    graph = graph.to_directed() if directed else graph
    files = {}
    for name, write in {
        "gml": nx.write_gml,
        "graphml": nx.write_graphml,
        "gexf": nx.write_gexf,
        "edges": nx.write_edgelist,
    }.items():
        write(graph, stream := io.BytesIO())
        files[name] = stream.getvalue()
    for key in ("links", "edges"):
        files[f"json with {key}"] = json.dumps(nx.node_link_data(graph, edges=key)).encode()
    return files | {"gzip": gzip.compress(files["gml"], mtime=0)}


DRAWN = {"sndlib": SNDLIB.encode(), "sndlib xml": SNDLIB_XML.encode(), "yed": YED.encode(), "pairs": b"a b\na b\nb c\n"}
