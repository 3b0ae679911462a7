// The side panel's lists: the largest trees, what has happened lately, and the snapshots.

import { byId, element, line, setChildren, setOutcome } from "./dom.js";
import { counted, number } from "./format.js";

const ACTIVITY_LINES = 5;
const hint = (text) => element("li", "hint", text);

/** Each tree has a node's name, its size and a color. */
export function showTrees(trees, onChoose, otherwise) {
  const items = trees.map((tree) => {
    const bar = element("span", "bar");
    Object.assign(bar.style, {
      width: `${(100 * tree.size) / trees[0].size}%`,
      background: tree.color,
    });
    const size = element("span", "hint", counted(tree.size, "node"));
    const button = element(
      "button",
      "",
      element("span", "clip", `Tree of ${tree.node}`),
      size,
      bar,
    );
    button.onclick = () => onChoose(tree.node);
    return element("li", "", button);
  });
  setChildren(byId("trees"), items.length ? items : [hint(otherwise)]);
}

const WORDS = {
  edge_added: ({ u, v }) => `Linked ${u} – ${v}`,
  edge_removed: ({ u, v }) => `Cut ${u} – ${v}`,
  weight_set: ({ u, v, weight }) => `Set ${u} – ${v} to ${number(weight)}`,
  root_moved: ({ u }) => `Made ${u} a root`,
  nodes_added: ({ u, count }) => `Added ${count === 1 ? u : counted(count, "node")}`,
  node_value_set: ({ u, weight }) => `Set ${u} to ${number(weight)}`,
  path_weight_added: ({ u, v, weight }) => `Added ${number(weight)} from ${u} to ${v}`,
  spare_edge_added: ({ u, v }) => `Added spare ${u} – ${v}`,
  spare_edge_removed: ({ u, v }) => `Removed spare ${u} – ${v}`,
};

function describe({ type, changes, revisions, edges }) {
  if (type === "state") return "Restored a snapshot";
  if (type === "summary") {
    return `${counted(revisions, "revision")}, ${edges < 0 ? "−" : "+"}${counted(Math.abs(edges), "edge")}`;
  }
  const main = changes.findLast((change) => change.type.startsWith("edge")) ?? changes.at(-1);
  const rest = changes.length > 1 ? `, and ${number(changes.length - 1)} more` : "";
  return (WORDS[main?.type]?.(main) ?? "Changed") + rest;
}

export class Activity {
  #events = [];

  add(event) {
    this.#events = [event, ...this.#events].slice(0, ACTIVITY_LINES);
  }

  show() {
    const lines = this.#events.map((event) =>
      line(describe(event), `rev. ${number(event.revision)}`),
    );
    setChildren(
      byId("activity"),
      lines.length ? lines : [hint("Changes by any client appear here.")],
    );
  }
}

export class Snapshots {
  constructor(remote, rights) {
    this.remote = remote;
    byId("snapshot-row").hidden = !rights.may_write;
    byId("snapshot").onsubmit = (event) => (event.preventDefault(), this.#take());
    byId("snapshots").replaceChildren();
    setOutcome(byId("snapshot-outcome"), "");
  }

  async refresh() {
    const listed = await this.remote.call("snapshots").catch(() => null);
    if (!listed) return; // the page shows the trouble, and a later poll asks again
    const lines = listed.snapshots.map(({ name, revision }) =>
      line(name, `rev. ${number(revision)}`),
    );
    setChildren(byId("snapshots"), lines.length ? lines.reverse() : [hint("None yet.")]);
  }

  async #take() {
    const [input, outcome] = [byId("snapshot-name"), byId("snapshot-outcome")];
    const name = input.value || new Date().toISOString().replace(/\.\d+/, "");
    setOutcome(outcome, "Taking the snapshot…");
    try {
      const { revision } = await this.remote.call("snapshots", { name });
      input.value = "";
      setOutcome(outcome, `Kept revision ${number(revision)}.`);
      await this.refresh();
    } catch (error) {
      if (!this.remote.signal.aborted) setOutcome(outcome, error.message, true);
    }
  }
}
