"""The programs in examples/, run as a user runs them."""

import csv
import re
import subprocess
import sys

import networkx as nx
import numpy as np
import pytest
from scipy.cluster.hierarchy import cophenet, fcluster, linkage
from scipy.spatial.distance import pdist, squareform

from servers import ROOT, clean_environment, shared_data


def run(example, *arguments):
    command = [sys.executable, ROOT / "examples" / f"{example}.py", *arguments]
    done = subprocess.run(command, env=clean_environment(), capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_outages_of_the_sample():
    assert set(run("outages").splitlines()) == {
        "line substation - mill: 3 dark, close school - market",
        "line mill - school: 2 dark, close school - market",
        "line school - farm: 1 dark, close farm - market",
        "line substation - harbour: 3 dark, close school - market",
        "line harbour - lighthouse: 1 dark, no tie",
        "line harbour - market: 1 dark, close school - market",
    }


def test_outages_of_a_real_feeder_agree_with_networkx():
    path = shared_data("real-feeder-branches.csv")
    closed, ties = nx.Graph(), nx.Graph()
    for row in csv.DictReader(path.read_text().splitlines()):
        graph = ties if row["is_normally_open"] == "True" else closed
        graph.add_edge(row["from_bus"], row["to_bus"], length=float(row["length"]))

    pattern = r"line (\d+) - (\d+): (\d+) dark, (?:close (\d+) - (\d+)|no tie)"
    outages = re.findall(pattern, run("outages", path))
    assert nx.utils.edges_equal([outage[:2] for outage in outages], closed.edges)
    for u, v, count, *tie in outages:
        lit = nx.node_connected_component(nx.restricted_view(closed, [], [(u, v)]), "0")
        assert int(count) == len(closed) - len(lit)
        lengths = {
            frozenset((a, b)): length
            for a, b, length in ties.edges(data="length")
            if (a in lit) != (b in lit)
        }
        chosen = lengths[frozenset(tie)] if all(tie) else None
        assert chosen == min(lengths.values(), default=None)


def test_clustering_finds_the_blobs_of_the_sample():
    clusters = re.findall(r"cluster of (\w+): (\d+) items", run("clustering"))
    assert clusters == [("west0", "50"), ("middle0", "30"), ("east0", "20")]


def test_clustering_agrees_with_scipy(tmp_path):
    distances = pdist(np.random.default_rng(1).random((200, 2)))
    pairs = zip(*np.triu_indices(200, 1), distances, strict=True)
    (tmp_path / "distances").write_text("".join(f"{a} {b} {d}\n" for a, b, d in pairs))
    output = run("clustering", tmp_path / "distances", "12")

    dendrogram = linkage(distances, "single")
    membership = fcluster(dendrogram, 12, "maxclust")
    _, firsts, sizes = np.unique(membership, return_index=True, return_counts=True)
    clusters = np.array(re.findall(r"cluster of (\d+): (\d+) items", output), int)
    assert dict(clusters) == dict(zip(firsts, sizes, strict=True))
    heights = squareform(cophenet(dendrogram))
    merges = re.findall(r"(\d+) and (\d+) merge at (\S+)", output)
    assert len(merges) == 11
    for a, b, height in merges:
        assert float(height) == pytest.approx(heights[int(a), int(b)])


def test_phylogeny_of_the_sample():
    assert run("phylogeny").splitlines() == [
        "human to orangutan: distance 32 over 4 branches",
        "last common ancestor: Hominidae, 4 below the root",
        "its clade has 7 nodes",
        "as its sibling, human would be at distance 22 from orangutan",
    ]


def test_phylogeny_of_birds():
    tree = shared_data("Jetz_et_al_2012_Aves.sample.tree.newick")
    output = run("phylogeny", tree, "Gallus_gallus", "Passer_domesticus")
    assert "distance 210.1232084 over 53 branches" in output
