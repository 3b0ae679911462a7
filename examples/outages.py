"""For each line of a power feeder: how many buses go dark if it fails, and which tie restores them.

    python examples/outages.py [BRANCHES.csv]

The file has the columns from_bus, to_bus, length and is_normally_open. Its first bus is the source.
"""

import csv
import sys
from pathlib import Path

import dynforest_server

SAMPLE = """from_bus,to_bus,length,is_normally_open
substation,mill,1.2,False
mill,school,0.4,False
school,farm,2.0,False
substation,harbour,0.9,False
harbour,lighthouse,3.1,False
harbour,market,0.3,False
market,school,0.5,True
market,farm,1.6,True
"""

text = Path(sys.argv[1]).read_text() if len(sys.argv) > 1 else SAMPLE
branches = list(csv.DictReader(text.splitlines()))
source = branches[0]["from_bus"]

with dynforest_server.open() as client:  # or dynforest.connect(), for a server
    grid = client.create_forest("feeder", kind="graph", dtype="float64", labels=True)

    # Closed lines weigh least, so they are the spanning forest and the open ties are its spares.
    with grid.batch() as build:
        for branch in branches:
            weight = float(branch["length"]) if branch["is_normally_open"] == "True" else -1
            build.insert_edge(branch["from_bus"], branch["to_bus"], weight)

    # One round trip fails and mends every line in turn. No other client sees any of it.
    outages = []
    with grid.batch(dry_run=True) as what_if:
        for u, v, weight in grid.edges():
            upstream = what_if.next_hop(u, source)
            sides = what_if.subtree_size(u, v), what_if.subtree_size(v, u)
            tie = what_if.delete_edge(u, v)
            what_if.insert_edge(u, v, weight)
            outages.append((u, v, upstream, sides, tie))

for u, v, upstream, (side_of_u, side_of_v), tie in outages:
    dark = side_of_u.value if upstream.value == v else side_of_v.value
    remedy = f"close {tie.value.u} - {tie.value.v}" if tie.value else "no tie"
    print(f"line {u} - {v}: {dark} dark, {remedy}")
