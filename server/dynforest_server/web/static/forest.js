// The page of one forest: joins its source, the stage and the panels.

import { Remote } from "./api.js";
import { byId, element, setChildren, setText, showNotice } from "./dom.js";
import { number, quoted, rate } from "./format.js";
import { COLORS } from "./layout.js";
import { Activity, showTrees, Snapshots } from "./lists.js";
import { paced } from "./pace.js";
import { PartialForest } from "./partial.js";
import { RoutePanel } from "./route.js";
import { bindSearch } from "./search.js";
import { Stage } from "./stage.js";
import { MAX_DRAWN_NODES, MAX_DRAWN_SPARES, WholeForest } from "./whole.js";

const LISTED_TREES = 6;
const notice = byId("stage-notice");
export const stage = new Stage();

const isBig = (info) => info.num_nodes > MAX_DRAWN_NODES || info.num_spare_edges > MAX_DRAWN_SPARES;

function showSummary(info, revisionsPerSecond) {
  const weighted = info.weight !== "none";
  const options = [info.kind, ...(weighted ? [`${info.weight} of ${info.dtype}`] : ["no weights"])];
  const counts = [
    ["Nodes", number(info.num_nodes)],
    ["Edges", number(info.num_edges)],
    info.kind === "graph" && ["Spare edges", number(info.num_spare_edges)],
    ["Trees", number(info.num_components)],
    weighted && ["Total weight", number(info.total_weight)],
    ["Revision", number(info.revision)],
    ["Revisions/s", rate(revisionsPerSecond)],
  ].filter(Boolean);
  const tile = ([term, value]) =>
    element("div", "", element("dt", "", term), element("dd", "", value));
  setText(byId("name"), info.name);
  setChildren(
    byId("options"),
    options.map((option) => element("span", "tag", option)),
  );
  setChildren(byId("counts"), counts.map(tile));
}

export class ForestPage {
  #activity = new Activity();
  #draw = paced(() => this.#drawNow(), 100);

  /** `pollNow` asks for fresh counts. */
  constructor(info, rights, pollNow) {
    this.info = info;
    this.big = isBig(info);
    this.remote = new Remote(info);
    this.source = new (this.big ? PartialForest : WholeForest)(this.remote, {
      redraw: () => this.#draw(),
      happened: (event) => (this.#activity.add(event), pollNow()),
      failed: (error) => this.#failed(error),
    });
    stage.clear();
    stage.onPick = (name) => this.route.pick(name);
    stage.onOpen = (name) => this.#goTo(name);
    this.route = new RoutePanel(this.remote, info, rights, {
      picked: (picked, path) => this.#picked(picked, path),
      wrote: pollNow,
    });
    const snapshots = new Snapshots(this.remote, rights);
    this.listSnapshots = paced(() => snapshots.refresh(), 5000);
    bindSearch(this.source, (name) => this.#found(name));
    showNotice(notice, "Loading…", "Reading the forest. A large one takes a few seconds.");
    this.#drawNow();
  }

  /** Whether this page can go on showing a forest as it is now. */
  suits(info) {
    return info.id === this.info.id && isBig(info) === this.big;
  }

  update(info, revisionsPerSecond) {
    if (info.revision !== this.info.revision || this.route.unanswered) this.route.refresh();
    this.info = info;
    showSummary(info, revisionsPerSecond);
    this.source.update(info);
    this.listSnapshots();
    this.#activity.show();
  }

  close() {
    this.remote.close();
  }

  #failed(error) {
    if (this.remote.signal.aborted || (error.passing && this.source.graph)) return;
    showNotice(notice, "Cannot draw this forest", `${error.message}. The page keeps trying.`);
  }

  #drawNow() {
    if (this.remote.signal.aborted) return;
    const { graph, largestTrees } = this.source;
    if (graph) stage.show(graph, this.info);
    if (graph?.size) showNotice(notice);
    else if (graph)
      showNotice(
        notice,
        "This forest has no nodes yet",
        "Add some, and they appear here at once:",
        this.#firstStep(),
      );
    else if (largestTrees === null)
      showNotice(notice, "Too big to draw", "Find a node to see its neighborhood.");
    showTrees(
      this.#trees(),
      (name) => this.#showTree(name),
      graph ? "None yet." : largestTrees === null ? "Too many nodes to rank." : "Loading…",
    );
    setText(byId("caption"), this.#caption());
    this.#activity.show();
  }

  #firstStep() {
    const { name, labels, kind } = this.info;
    if (!labels) return `dynforest add-nodes ${quoted(name)} 10`;
    return `dynforest ${["msf", "graph"].includes(kind) ? "insert-edge" : "link"} ${quoted(name)} a b 5`;
  }

  #caption() {
    const { graph, center } = this.source;
    if (this.big && graph && center !== null) {
      if (graph.names[0] !== center) return `Loading the neighborhood of ${center}…`;
      return (
        `Too big to draw whole: this is the neighborhood of ${center}. ` +
        "Double-click a hollow node (or Shift+Enter) to go on from there."
      );
    }
    const legend = graph?.rooted
      ? " A ring marks a root."
      : this.info.kind === "graph"
        ? " Spare edges are dashed, up to 500."
        : "";
    return `Drag to pan, scroll to zoom, click two nodes for their path.${legend}`;
  }

  #trees() {
    const { layout } = stage;
    const drawn = (tree) => ({ node: layout.graph.names[tree[0]], size: tree.length });
    const trees = this.big
      ? this.source.largestTrees
      : layout?.trees.slice(0, LISTED_TREES).map(drawn);
    return (trees ?? []).slice(0, LISTED_TREES).map((tree) => {
      const color = this.big ? 0 : layout.colors[layout.indices.get(tree.node)];
      return { ...tree, color: color === COLORS ? "var(--lone)" : `var(--tree-${color})` };
    });
  }

  #picked(picked, path) {
    stage.mark({ picked, route: path?.nodes ?? [] });
    this.source.includePath(path);
  }

  async #goTo(name) {
    const included = this.source.include(name);
    setText(byId("caption"), this.#caption());
    await included;
    this.#drawNow();
    if (this.big) stage.fit();
    else if (stage.layout.indices.has(name)) stage.reveal([stage.layout.indices.get(name)]);
  }

  async #showTree(name) {
    if (this.big) return this.#goTo(name);
    const node = stage.layout.indices.get(name);
    stage.reveal(
      stage.layout.trees.find((tree) => tree.includes(node)),
      { always: true },
    );
  }

  /** With a second node comes a path, and that is then the thing to see. */
  async #found(name) {
    this.route.pick(name);
    const { picked } = this.route;
    if (picked.length < 2 || this.big) return this.#goTo(picked.length < 2 ? name : picked[0]);
    this.#drawNow();
    const ends = picked.map((end) => stage.layout.indices.get(end)).filter((node) => node >= 0);
    stage.reveal([...ends, ...(ends.length === 2 ? stage.layout.graph.path(...ends) : [])]);
  }
}
