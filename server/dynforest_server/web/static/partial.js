// Follows a forest that is too big to draw: its largest trees, and the neighborhood of one node.
// It holds no stream, and asks again when a poll shows a new revision.

import { Graph, NO_PARENT, UNSEEN_PARENT } from "./graph.js";
import { paced } from "./pace.js";

export class PartialForest {
  graph = null;
  center = null;
  /** Null where the forest is too big even to rank them. */
  largestTrees = [];
  #revision = null;
  #around = null;
  #path = null;
  #rank = paced(() => this.#guarded(this.#loadTrees()), 3000);
  #look = paced(() => this.#guarded(this.#loadNeighborhood()), 700);

  constructor(remote, listener) {
    this.remote = remote;
    this.listener = listener;
  }

  update(info) {
    const before = this.info;
    this.info = info;
    if (before && info.revision > before.revision) {
      const [revisions, edges] = [
        info.revision - before.revision,
        info.num_edges - before.num_edges,
      ];
      this.listener.happened({ type: "summary", revision: info.revision, revisions, edges });
    }
    if (info.revision === this.#revision) return;
    this.#revision = info.revision;
    this.#rank();
    this.#look();
  }

  async #guarded(work) {
    try {
      await work;
    } catch (error) {
      // A restore can take the center away.
      if (error.type === "NodeNotFoundError") this.center = null;
      else this.listener.failed(error);
      this.#revision = null;
    }
  }

  async #loadTrees() {
    this.largestTrees = (await this.remote.view("trees")).trees;
    if (this.center === null && this.largestTrees?.length)
      await this.include(this.largestTrees[0].node);
    else this.listener.redraw();
  }

  async #loadNeighborhood() {
    const node = this.center;
    if (node === null) return;
    const around = await this.remote.view("neighborhood", { node });
    if (node !== this.center) return;
    this.#around = around;
    this.#assemble();
  }

  #assemble() {
    const graph = (this.graph = Object.assign(new Graph(this.info), { partial: true }));
    for (const { node, hidden, root } of this.#around.nodes) {
      const index = graph.node(node);
      graph.hidden[index] = hidden;
      graph.parents[index] = root ? NO_PARENT : UNSEEN_PARENT;
    }
    for (const { u, v, weight } of this.#around.edges)
      graph.link(graph.node(u), graph.node(v), weight);
    const known = graph.size;
    const nodes = this.#path?.nodes?.map((name) => graph.node(name)) ?? [];
    graph.parents.fill(UNSEEN_PARENT, known);
    nodes.slice(1).forEach((v, i) => {
      if (graph.edges[v].has(nodes[i])) return;
      graph.setWeight(nodes[i], v, this.#path.weights[i]);
      for (const end of [nodes[i], v]) graph.hidden[end] = Math.max(0, graph.hidden[end] - 1);
    });
    this.listener.redraw();
  }

  async search(text) {
    return (await this.remote.view("search", { text })).nodes;
  }

  /** Moves the drawing to this node's neighborhood. */
  async include(node) {
    this.center = node;
    await this.#guarded(this.#loadNeighborhood());
  }

  includePath(path) {
    this.#path = path;
    if (this.#around) this.#assemble();
  }
}
