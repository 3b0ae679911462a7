// The browser's copy of a forest, or of a part of one. Nodes are numbered as they arrive.

export const NO_PARENT = -1;
export const UNSEEN_PARENT = -2;

const pairKey = (u, v) => (u < v ? `${u} ${v}` : `${v} ${u}`);

export class Graph {
  names = [];
  indices = new Map();
  /** For each node, a map from neighbor to weight. */
  edges = [];
  parents = [];
  /** For each node, how many of its edges are not in this copy. */
  hidden = [];
  spares = new Map();
  /** Whether this is only the neighborhood of its first node. */
  partial = false;

  constructor({ kind, labels }) {
    this.rooted = kind === "rooted";
    this.labelled = labels;
  }

  get size() {
    return this.names.length;
  }

  /** The node's number, made if need be. */
  node(name) {
    name = String(name);
    if (!this.indices.has(name)) {
      this.indices.set(name, this.size);
      this.names.push(name);
      this.edges.push(new Map());
      this.parents.push(NO_PARENT);
      this.hidden.push(0);
    }
    return this.indices.get(name);
  }

  setWeight(u, v, weight) {
    this.edges[u].set(v, weight);
    this.edges[v].set(u, weight);
  }

  link(child, parent, weight) {
    this.setWeight(child, parent, weight);
    this.parents[child] = parent;
  }

  /** Plays one change of a watch event. */
  apply({ type, weight, count, ...ends }) {
    if (type === "nodes_added") {
      for (let i = 0; i < count; i++) this.node(this.labelled ? ends.u : ends.u + i);
      return;
    }
    if (type === "node_value_set") return;
    const [u, v] = [this.node(ends.u), this.node(ends.v)];
    if (type === "edge_added") this.link(u, v, weight);
    else if (type === "edge_removed") this.#cut(u, v);
    else if (type === "weight_set") this.setWeight(u, v, weight);
    else if (type === "root_moved") this.#makeRoot(u);
    else if (type === "path_weight_added") this.#addToPath(u, v, weight);
    else if (type === "spare_edge_added") this.spares.set(pairKey(u, v), [u, v]);
    else if (type === "spare_edge_removed") this.spares.delete(pairKey(u, v));
  }

  #cut(child, parent) {
    this.edges[child].delete(parent);
    this.edges[parent].delete(child);
    this.parents[child] = NO_PARENT;
  }

  #makeRoot(root) {
    for (let below = NO_PARENT, node = root; node >= 0;) {
      const above = this.parents[node];
      this.parents[node] = below;
      [below, node] = [node, above];
    }
  }

  #addToPath(u, v, delta) {
    const path = this.path(u, v);
    for (let i = 1; i < path.length; i++) {
      const weight = BigInt(this.edges[path[i]].get(path[i - 1])) + BigInt(delta);
      this.setWeight(path[i - 1], path[i], String(weight));
    }
  }

  /** A map from each node of the start's tree, breadth first, to the node that it was reached from. */
  walk(start) {
    const reached = new Map([[start, NO_PARENT]]);
    for (const node of reached.keys()) {
      for (const next of this.edges[node].keys()) if (!reached.has(next)) reached.set(next, node);
    }
    return reached;
  }

  /** The nodes from u to v, or none. */
  path(u, v) {
    const reached = this.walk(v);
    const path = [];
    if (reached.has(u)) for (let node = u; node >= 0; node = reached.get(node)) path.push(node);
    return path;
  }

  /** The nodes of each tree, its oldest node first. */
  trees() {
    const seen = new Uint8Array(this.size);
    const trees = [];
    for (let start = 0; start < this.size; start++) {
      if (seen[start]) continue;
      trees.push([...this.walk(start).keys()]);
      for (const node of trees.at(-1)) seen[node] = 1;
    }
    return trees;
  }
}
