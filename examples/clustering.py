"""Single-linkage clustering of a stream of distances, in memory that follows the items alone.

    python examples/clustering.py [DISTANCES.txt [CLUSTERS]]

Each line of the file is `item item distance`.
"""

import itertools
import math
import random
import sys
from collections.abc import Iterator

import dynforest_server
from dynforest import Op


def distances() -> Iterator[tuple[str, str, float]]:
    if len(sys.argv) > 1:
        with open(sys.argv[1]) as lines:
            yield from ((a, b, float(distance)) for a, b, distance in map(str.split, lines))
        return
    noise = random.Random(1).gauss
    blobs = [("west", -10, 50), ("middle", 0, 30), ("east", 10, 20)]
    points = {f"{name}{i}": (noise(x), noise()) for name, x, size in blobs for i in range(size)}
    for a, b in itertools.combinations(points, 2):
        yield a, b, math.dist(points[a], points[b])


stream = distances()
chunks = iter(lambda: list(itertools.islice(stream, 10_000)), [])
wanted = int(sys.argv[2]) if len(sys.argv) > 2 else 3

with dynforest_server.open() as client:  # or dynforest.connect(), for a server
    # The minimum spanning forest holds the whole dendrogram, and forgets all other distances.
    tree = client.create_forest("dendrogram", kind="msf", dtype="float64", labels=True)
    for _ in tree.pipeline((Op.INSERT_EDGE, *zip(*chunk, strict=True)) for chunk in chunks):
        pass

    # The clusters are the trees that its lightest edges form.
    items = tree.nodes()
    merges = sorted(tree.edges(), key=lambda edge: edge.weight)[: max(0, len(items) - wanted)]
    clusters = client.create_forest("clusters", weight="none", labels=True)
    with clusters.batch() as batch:
        for item in items:
            batch.add_node(item)
        for merge in merges:
            batch.link(merge.u, merge.v)

    firsts = clusters.label_of(sorted(set(clusters.components())))
    for first in firsts:
        print(f"cluster of {first}: {clusters.component_size(first)} items")

    # Two items merge at the heaviest edge between them.
    for a, b in itertools.pairwise(firsts):
        edge = tree.heaviest_edge(a, b)
        print(f"{a} and {b}", f"merge at {edge.weight:.10g}" if edge else "never merge")
