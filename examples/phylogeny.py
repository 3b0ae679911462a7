"""The distance between two taxa, their last common ancestor, and what regrafting would change.

python examples/phylogeny.py [TREE.newick TAXON TAXON]
"""

import io
import sys

import dynforest_server

SAMPLE = "((((human:6,chimp:6)Hominini:3,gorilla:9)Homininae:7,orangutan:16)Hominidae:4,gibbon:20);"

if len(sys.argv) not in (1, 4):
    sys.exit(__doc__)
file = sys.argv[1] if len(sys.argv) > 1 else io.StringIO(SAMPLE)
a, b = sys.argv[2:] or ("human", "orangutan")

with dynforest_server.open() as client:  # or dynforest.connect(), for a server
    client.import_file("tree", file, format="newick", kind="rooted", weight="stats")
    tree = client.forest("tree")

    path = tree.compute_path_weight(a, b)
    print(f"{a} to {b}: distance {path.sum:.10g} over {path.hops} branches")

    ancestor = tree.lowest_common_ancestor(a, b)
    depth = tree.compute_path_weight(ancestor, tree.find_root(a)).sum
    print(f"last common ancestor: {ancestor}, {depth:.10g} below the root")
    print(f"its clade has {tree.subtree_size(ancestor)} nodes")

    parent, other_parent = tree.parent(a), tree.parent(b)
    length = tree.get_edge_weight(a, parent)
    with tree.batch(dry_run=True) as what_if:
        what_if.cut(a)
        what_if.link(a, other_parent, length)
        moved = what_if.compute_path_weight(a, b)
    print(f"as its sibling, {a} would be at distance {moved.value.sum:.10g} from {b}")
