"""Other people's files, against answers computed with NetworkX and DendroPy."""

import pytest

from servers import shared_data

FEEDER = "real-feeder-branches.csv"
CLOSED = ("--where", "is_normally_open=False")
BIRDS = "Jetz_et_al_2012_Aves.sample.tree.newick"


def close_to(number):
    return pytest.approx(number, rel=1e-9) if isinstance(number, float) else number


@pytest.mark.parametrize(
    ("file", "options", "kind", "nodes", "pairs", "forest", "trees", "total"),
    [
        ("CollegeMsg.txt", (), "graph", 1899, 13838, 1895, 4, 2056286987949),
        ("CollegeMsg.txt", ("--kind", "msf"), "msf", 1899, 13838, 1895, 4, 2056286987949),
        ("ca-HepPh.txt", (), "graph", 11203, 117618, 11202, 1, 0),
        (
            "openflights-routes.dat",
            ("--source", 3, "--target", 5),
            "graph",
            3425,
            19256,
            3417,
            8,
            0,
        ),
        (FEEDER, CLOSED, "forest", 110, 109, 109, 1, 38.194),
        (FEEDER, (), "graph", 110, 131, 109, 1, 24.693),
        ("netscience.mtx", (), "graph", 1589, 2742, 1193, 396, 554.3975334),
        ("topohub-world.json", (), "graph", 3815, 5189, 3814, 1, 698452.87),
        ("foodweb-baydry.konect", (), "graph", 128, 2106, 127, 1, 72.07734888),
        ("ncbi-nodes.dmp", (), "rooted", 16388, 16387, 16387, 1, 0),
        (BIRDS, (), "rooted", 19985, 19984, 19984, 1, 93108.22118),
        ("wol-gtdb-decorated.nwk", (), "rooted", 20603, 20602, 20602, 1, 10470.99714),
    ],
)
def test_counts(cli, name, file, options, kind, nodes, pairs, forest, trees, total):
    summary = cli.json("import", name, shared_data(file), *options)
    info = cli.json("info", name)
    assert summary["rows"] - summary["repeated_pairs"] - summary["self_loops"] == pairs
    assert info["num_spare_edges"] == (0 if kind == "msf" else pairs - forest)
    counts = (info["kind"], info["num_nodes"], info["num_edges"], info["num_components"])
    assert counts == (kind, nodes, forest, trees)
    assert info["total_weight"] == close_to(total)


@pytest.mark.parametrize(
    ("file", "options", "query", "expected"),
    [
        ("CollegeMsg.txt", (), "heaviest-edge 1 1899", {"weight": 1098770122}),
        (FEEDER, CLOSED, "path-weight 0 109", {"hops": 5, "sum": 1.667, "max": 0.68}),
        (
            BIRDS,
            (),
            "path-weight Gallus_gallus Passer_domesticus",
            {"hops": 53, "sum": 210.1232084},
        ),
        (
            "wol-gtdb-decorated.nwk",
            (),
            "path-weight G000830275 G001829675",
            {"hops": 35, "sum": 14.08580313},
        ),
    ],
)
def test_paths(cli, name, file, options, query, expected):
    cli("import", name, shared_data(file), *options)
    command, *nodes = query.split()
    answer = cli.json(command, name, *nodes)["answer"]
    for key, value in expected.items():
        assert answer[key] == close_to(value)


def test_ancestors(cli, name):
    cli("import", name, shared_data("ncbi-nodes.dmp"))
    assert cli("lca", name, 562, 590).out == "543\n"
    assert cli("lca", name, 562, 1423).out == "2\n"


def test_columns_that_the_file_cannot_name_are_asked_for(cli, name):
    assert "--source" in cli("import", name, shared_data("openflights-routes.dat"), code=2).err
