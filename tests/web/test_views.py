"""What the dashboard asks about large forests."""

from collections import Counter
from random import Random

import pytest

from dynforest import Op
from model import Model
from web.caller import chain


def view(http, name, rest):
    return http.get(f"/dashboard/forests/{name}/{rest}").json


@pytest.mark.parametrize("kind", ["forest", "rooted", "graph"])
def test_views_agree_with_the_model(http, name, kind):
    random, options = Random(kind), {"kind": kind, "weight": "max", "labels": True}
    model, method = Model(90, **options), "insert_edge" if kind == "graph" else "link"
    pairs = [(u, random.randrange(u)) for u in range(1, 90) if u % 17]
    pairs += [random.sample(range(17), 2) for _ in range(9)] if kind == "graph" else []
    rows = [(method, str(u), str(v), random.randrange(99)) for u, v in pairs]
    model.apply(rows)
    http.create(name, num_nodes=90, **options)
    http.values(name, *rows)

    trees = [(int(tree["node"]), tree["size"]) for tree in view(http, name, "trees")["trees"]]
    assert trees == Counter(model.components()).most_common(8)
    for center in ("0", "17", "89"):
        around = view(http, name, f"neighborhood?node={center}")
        assert around["nodes"][0]["node"] == center
        assert len(around["edges"]) == len(around["nodes"]) - 1
        shown = Counter(edge[end] for edge in around["edges"] for end in "uv")
        for node, hidden, root in (each.values() for each in around["nodes"]):
            assert shown[node] + hidden == len(model.neighbors(node))
            assert root == (kind == "rooted" and model.parent(node) is None)
        for u, v, weight in (edge.values() for edge in around["edges"]):
            assert model.path(u, v) == [(u, v, weight)]
            assert kind != "rooted" or model.parent(u) == v
        path = view(http, name, f"path?u=1&v={center}")
        assert path.get("weight") == model.compute_path_weight("1", center)
    assert view(http, name, "search?text=8")["nodes"][:3] == ["8", "18", "28"]


def test_views_stay_small(http, grpc, name):
    size = 300_000
    star, line = (grpc.create_forest(f"{name}-{shape}", size) for shape in ("star", "line"))
    star.apply(Op.LINK, range(1, size), 0)
    chain(line, size)
    hub, *leaves = view(http, f"{name}-star", "neighborhood?node=0")["nodes"]
    assert 0 < len(leaves) == size - 1 - hub["hidden"] < 100
    path = view(http, f"{name}-line", f"path?u=0&v={size - 1}")
    assert (path["hops"], path["weight"], len(path["nodes"])) == (size - 1, size - 1, 101)
    assert view(http, f"{name}-line", f"path?u=0&v={size}")["error"]["type"] == "NodeNotFoundError"
