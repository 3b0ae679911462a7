"""The dashboard in a real Chromium. Every test fails on a script error or a breach of the CSP."""

import os
import re
from random import Random
from urllib.parse import quote

import numpy as np
import pytest

from behaviour.workload import draw, growth
from cluster.harness import eventually
from dynforest import Op
from model import Model
from servers import Server, shared_data

if os.environ.get("CI"):
    from playwright.sync_api import expect
else:
    expect = pytest.importorskip("playwright.sync_api").expect


@pytest.fixture
def visit(browser):
    """Opens pages, which share one profile and so six connections to a server."""
    context, problems = browser.new_context(reduced_motion="reduce"), []

    def visit(server, name=""):
        page = context.new_page()
        page.on("pageerror", lambda error: problems.append(error.stack))
        page.on("console", lambda line: "Policy" in line.text and problems.append(line.text))
        page.goto(f"http://{server.http}/#{quote(name, safe='')}")
        return page

    yield visit
    context.close()
    assert not problems


def painted(page, expression):
    """Evaluates an expression on the last frame that was painted, if there is one."""
    return page.evaluate(f"""async () => {{
        const frame = (await import("./static/forest.js")).stage.frame;
        const graph = frame?.layout.graph;
        return frame && ({expression});
    }}""")


def painted_edges(page):
    edges = """frame.layout.shapes.flatMap(({nodes, above}) =>
    above ? nodes.slice(1).map((u, i) => {
        const v = nodes[above[i + 1]];
        const ends = (graph.rooted ? graph.parents[u] === v : u < v) ? [u, v] : [v, u];
        return [...ends.map((node) => graph.names[node]), String(graph.edges[u].get(v))];
    }) : [])"""
    found = painted(page, edges)
    return None if found is None else sorted(map(tuple, found))


def wait_for_edges(page, edges):
    wanted = sorted(tuple(map(str, edge)) for edge in edges)
    eventually(lambda: painted_edges(page) == wanted)


def click_node(page, label):
    place = f"[frame.x, frame.y].map((axis) => axis[graph.indices.get({label!r})])"
    x, y = eventually(lambda: painted(page, place))
    page.locator("canvas").click(position={"x": x, "y": y})


def find(page, text):
    page.get_by_label("Find a node").fill(text)
    page.keyboard.press("Enter")


def test_two_pages_see_one_change(visit, shared_server, grpc, name):
    forest = grpc.create_forest(name, labels=True)
    forest.link("a", "b", 2)
    forest.link("c", "d", 3)
    first, second = visit(shared_server, name), visit(shared_server, name)
    wait_for_edges(second, forest.edges())
    picture = second.locator("canvas").screenshot()
    for page, ends in ((first, "bc"), (second, "ad")):
        for label in ends:
            click_node(page, label)
        expect(page.locator("#verdict")).to_contain_text("Not connected")

    first.get_by_label("Weight").fill("9007199254740993")
    first.get_by_role("button", name="Link").click()
    expect(second.locator("#verdict")).to_contain_text("9,007,199,254,740,998")
    expect(second.locator("#activity")).to_contain_text("Linked")
    expect(second.locator("nav a[aria-current]")).to_contain_text("4 nodes · 1 tree")
    assert forest.get_edge_weight("b", "c") == 2**53 + 1
    wait_for_edges(second, forest.edges())
    assert painted(second, "frame.route.map((node) => graph.names[node])") == list("abcd")
    assert second.locator("canvas").screenshot() != picture

    second.get_by_role("button", name="Link").click()
    expect(second.locator("#edit-outcome")).to_contain_text("cycle")
    first.get_by_label("Name of the new snapshot").fill("joined")
    first.get_by_role("button", name="Take snapshot").click()
    expect(first.locator("#snapshots")).to_contain_text("joined")
    first.get_by_role("button", name="Cut").click()
    expect(second.locator("#verdict")).to_contain_text("Not connected")
    forest.restore_snapshot("joined")
    wait_for_edges(first, forest.edges())
    grpc.drop_forest(name)
    expect(second.locator("#notice")).to_contain_text(re.compile("no forest named|No forests yet"))


@pytest.mark.parametrize("kind", ["forest", "rooted", "graph"])
def test_the_drawing_follows_every_kind_of_change(visit, shared_server, http, name, kind):
    options = {"kind": kind, "weight": "stats", "num_nodes": 20, "node_values": True}
    random, model = Random(kind), Model(**options)
    http.create(name, **options)
    page = visit(shared_server, name)
    wait_for_edges(page, [])
    for step in range(10):
        rows = draw(random, model, 25, mistakes=0) if step else growth(random, model)
        model.apply(rows)
        http.values(name, *rows)
        wait_for_edges(page, model.edges())


def test_more_pages_than_connections(visit, shared_server, grpc, name):
    forest = grpc.create_forest(name, 3)
    pages = [visit(shared_server, name) for _ in range(8)]
    for page in pages:
        wait_for_edges(page, [])
    forest.link(0, 1, 4)
    for page in pages:
        wait_for_edges(page, [(0, 1, 4)])


def test_a_flood_of_changes_and_growth_past_what_is_drawn(visit, shared_server, grpc, name):
    size = 5000
    forest = grpc.create_forest(name, size)
    page = visit(shared_server, name)
    wait_for_edges(page, [])
    ends = np.arange(1, size), np.arange(1, size) // 2
    forest.apply(Op.LINK, *ends)
    for weight in range(40):
        forest.apply(Op.SET_EDGE_WEIGHT, *ends, weight)
    wait_for_edges(page, forest.edges())
    forest.add_nodes(2_000_000)
    expect(page.locator("#caption")).to_contain_text("Too big to draw whole")


def test_markup_stays_text(visit, shared_server, grpc, name):
    markup = '<img src=x onerror="alert(1)"><b id=injected>'
    forest = grpc.create_forest(name + markup, labels=True)
    forest.create_snapshot(markup)
    page = visit(shared_server, name + markup)
    expect(page.locator("#stage-notice")).to_contain_text("no nodes yet")
    forest.link(markup, "</script>__proto__")
    wait_for_edges(page, forest.edges())
    find(page, "<img")
    expect(page.get_by_label("From")).to_have_value(markup)
    find(page, "</script")
    for part in ("#name", "nav", "#steps", "#trees", "#activity", "#snapshots"):
        expect(page.locator(part)).to_contain_text(markup)
    assert page.locator("#injected, main img, nav img").count() == 0


def test_the_keyboard_alone(visit, shared_server, grpc, name):
    forest = grpc.create_forest(name, kind="rooted", labels=True)
    forest.link("leaf", "stem", 2)
    forest.add_node("seed")
    page = visit(shared_server, name)
    wait_for_edges(page, forest.edges())
    keys = page.keyboard

    def tab_to(target):
        for _ in range(12):
            keys.press("Tab")
            if page.evaluate("document.activeElement.id") == target:
                return
        pytest.fail(f"Tab does not reach {target}")

    keys.type("/see\n")
    expect(page.get_by_label("From")).to_have_value("seed")
    tab_to("canvas")
    x, scale = painted(page, "[frame.camera.x, frame.camera.scale]")
    keys.press("ArrowRight")
    keys.press("+")
    assert painted(page, f"frame.camera.x > {x} && frame.camera.scale > {scale}")
    keys.type("0n\n")
    expect(page.locator("#to")).to_have_value("leaf")
    tab_to("weight")
    keys.type("5\n")
    expect(page.locator("#verdict b")).to_have_text("5")
    assert forest.parent("seed") == "leaf"
    tab_to("cut")
    keys.press("Space")
    expect(page.locator("#verdict b")).to_have_text("Not connected")
    assert list(forest.edges()) == [("leaf", "stem", 2)]
    keys.press("Escape")
    expect(page.get_by_label("From")).to_have_value("")


def test_drag_and_wheel_a_narrow_window_and_both_themes(visit, shared_server, grpc, name):
    grpc.create_forest(name + "x" * 90, labels=True).link("a" * 500, "b", 2**62)
    page = visit(shared_server, name + "x" * 90)
    before = eventually(lambda: painted(page, "[frame.x[0], frame.camera.scale]"))
    page.locator("canvas").drag_to(
        page.locator("canvas"),
        source_position={"x": 100, "y": 100},
        target_position={"x": 160, "y": 100},
    )
    eventually(lambda: painted(page, "frame.x[0]") == pytest.approx(before[0] + 60))
    page.mouse.wheel(0, 200)
    eventually(lambda: painted(page, "frame.camera.scale") < before[1])

    page.set_viewport_size({"width": 340, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") <= 340
    light = painted(page, "frame.colors.surface")
    page.emulate_media(color_scheme="dark")
    eventually(lambda: painted(page, "frame.colors.surface") != light)
    page.get_by_role("button", name="Light").click()
    eventually(lambda: painted(page, "frame.colors.surface") == light)


def test_a_million_nodes(visit, shared_server, grpc, name):
    size = 1_000_000
    forest = grpc.create_forest(name, size)
    forest.apply(Op.LINK, np.arange(1, size), np.arange(size - 1) // 4, 1)
    page = visit(shared_server, name)
    expect(page.locator("#trees")).to_contain_text("1,000,000 nodes")
    find(page, "999999")
    expect(page.locator("#caption")).to_contain_text("this is the neighborhood of 999999")
    find(page, "2")
    expect(page.locator("#verdict b")).to_have_text(str(forest.compute_path_weight(999_999, 2)))
    assert painted(page, "graph.size") < 200
    forest.isolate(999_999)
    expect(page.locator("#trees")).to_contain_text("999,999 nodes")
    eventually(lambda: painted(page, "graph.names") == ["999999"])
    grpc.drop_forest(name)


def test_the_bird_phylogeny(visit, shared_server, grpc, name):
    grpc.import_file(name, shared_data("Jetz_et_al_2012_Aves.sample.tree.newick"))
    page = visit(shared_server, name)
    eventually(lambda: painted(page, "graph.size") == 19_985)
    find(page, "gallus_gallus")
    expect(page.get_by_label("From")).to_have_value("Gallus_gallus")
    find(page, "Passer_domesticus")
    expect(page.locator("#verdict")).to_contain_text("210.123208Sum of 53 edges")


def test_empty_missing_and_disconnected(visit, server):
    page = visit(server)
    expect(page.locator("#notice")).to_contain_text("dynforest create")
    forest = server.connect().create_forest("f", 2)
    wait_for_edges(page, [])
    expect(visit(server, "g").locator("#notice")).to_contain_text("no forest named “g”")
    server.kill()
    expect(page.locator("#disconnected")).to_contain_text("reconnects by itself")
    server.start()
    forest.link(0, 1, 3)
    wait_for_edges(page, [(0, 1, 3)])
    expect(page.locator("#disconnected")).to_be_hidden()


def test_tokens(visit, tmp_path):
    with Server(tmp_path, "--demo", env={"DYNFOREST_TOKENS": "key-a,key-b:read"}) as server:
        page, urls = visit(server), []
        page.on("request", lambda request: urls.append(request.url))
        for token in ("key-wrong", "key-b", "key-a"):
            page.get_by_label("Token").fill(token)
            page.keyboard.press("Enter")
            if token == "key-wrong":
                expect(page.locator("#token-problem")).to_contain_text("does not know")
                continue
            eventually(lambda: painted(page, "graph.size") == 56)
            for button in ("Link", "Cut", "Take snapshot"):
                assert page.get_by_role("button", name=button).is_visible() == (token == "key-a")
            page.get_by_role("button", name="Sign out").click()
        assert not [url for url in urls if "key-" in url or server.http not in url]


def test_pages_of_other_origins(browser, tmp_path, shared_server):
    """Our own other server stands in for a site, whose policy is lifted so that it may try."""
    port = shared_server.http.split(":")[1]
    with Server(tmp_path, "--demo", "--cors-origins", f"http://localhost:{port}") as server:
        page = browser.new_page(bypass_csp=True)
        attempt = """async ([url, name]) => {
            await fetch(url, {method: "POST", mode: "no-cors", body: JSON.stringify({name})})
                .catch(() => {});
            const source = new EventSource(`${url}/demo/watch`);
            return new Promise((done) => {
                source.onmessage = (event) => done(JSON.parse(event.data).type);
                source.onerror = () => done("refused");
            });
        }"""
        for host, outcome in (("127.0.0.1", "refused"), ("localhost", "started")):
            page.goto(f"http://{host}:{port}/")
            assert page.evaluate(attempt, [f"http://{server.http}/v1/forests", host]) == outcome
        assert server.connect().list_forests() == ["demo", "localhost"]
        page.close()
