// The path panel: two picked nodes, the path between them, and linking and cutting.

import { byId, element, line, setChildren, setOutcome } from "./dom.js";
import { counted, number, rounded } from "./format.js";
import { paced } from "./pace.js";

const MEASURES = { sum: "Sum", xor: "Xor", gcd: "GCD", min: "Lightest", max: "Heaviest" };
const [from, to, weight, outcome] = ["from", "to", "weight", "edit-outcome"].map(byId);

/** A headline and a line of detail. */
function describe(path, info) {
  if (path.hops === null) return ["Not connected", "These nodes are in different trees."];
  const hops = counted(path.hops, "edge");
  if (info.weight === "none") return [hops, "Connected."];
  if (typeof path.weight !== "object")
    return [number(path.weight), `${MEASURES[info.weight] ?? "Sum"} of ${hops}`];
  const { sum, min, max } = path.weight;
  return [
    number(sum),
    `Sum of ${hops}${path.hops ? `, from ${rounded(min)} to ${rounded(max)}` : ""}`,
  ];
}

function stepLines({ nodes = [], weights = [], hops }, info) {
  const stepWeight = (i) => (i && info.weight !== "none" ? number(weights[i - 1] ?? 0) : "");
  const lines = nodes.map((name, i) => line(name, stepWeight(i)));
  const more = hops + 1 - nodes.length;
  return nodes.length && more ? [...lines, line(`… and ${number(more)} more`)] : lines;
}

export class RoutePanel {
  refresh = paced(() => this.#load(), 150);
  /** Whether the last question failed for a reason that may have passed. */
  unanswered = false;
  #asked = null;

  /** `listener` has picked(names, path) and wrote(). */
  constructor(remote, info, rights, listener) {
    Object.assign(this, { remote, info, listener });
    this.spanning = ["msf", "graph"].includes(info.kind);
    from.oninput = to.oninput = () => this.#changed();
    byId("route").onsubmit = (event) => event.preventDefault();
    byId("clear").onclick = () => (this.set("", ""), from.focus());
    byId("link").onclick = () => this.#edit(() => this.#link());
    byId("cut").onclick = () => this.#edit(() => this.#cut());
    weight.onkeydown = (event) => {
      if (event.key === "Enter") byId("link").click();
    };
    byId("link").textContent = this.spanning ? "Insert" : "Link";
    byId("cut").textContent = this.spanning ? "Delete" : "Cut";
    byId("cut").hidden = info.kind === "msf";
    byId("edit").hidden = !rights.may_write;
    weight.hidden = info.weight === "none";
    weight.value = "";
    this.set("", "");
  }

  get picked() {
    return [from.value, to.value].filter(Boolean);
  }

  set(first, second) {
    [from.value, to.value] = [first, second];
    this.#changed();
  }

  /** The first pick is From, the second is To, and the third starts over. */
  pick(name) {
    if (this.picked.includes(name)) return;
    if (from.value && !to.value) this.set(from.value, name);
    else this.set(name, from.value ? "" : to.value);
  }

  #changed() {
    byId("clear").hidden = !this.picked.length;
    setOutcome(outcome, "");
    this.#asked = this.picked.length === 2 ? { u: from.value, v: to.value } : null;
    if (this.#asked) return this.refresh();
    const hint = this.picked.length
      ? "Now pick a second node."
      : "Click two nodes, or type their names.";
    this.#show(null, "", hint);
  }

  async #load() {
    const asked = this.#asked;
    if (!asked) return;
    const path = await this.remote.view("path", asked).catch((error) => error);
    if (asked !== this.#asked || this.remote.signal.aborted) return;
    this.unanswered = path.passing ?? false;
    if (path instanceof Error)
      this.#show(null, "", path.message.replace(/^./, (first) => first.toUpperCase()) + ".");
    else this.#show(path, ...describe(path, this.info));
  }

  #show(path, headline, detail) {
    const parts = [
      element("b", path?.nodes ? "found" : "", headline),
      element("span", "hint", detail),
    ];
    setChildren(byId("verdict"), parts.slice(headline ? 0 : 1));
    setChildren(byId("steps"), path ? stepLines(path, this.info) : []);
    byId("steps").hidden = !path?.hops;
    byId("link").classList.toggle("primary", path?.hops === null);
    this.listener.picked(this.picked, path);
  }

  async #edit(action) {
    try {
      if (this.picked.length < 2) throw new Error("Pick two nodes first.");
      setOutcome(outcome, await action());
      this.listener.wrote();
    } catch (error) {
      setOutcome(outcome, error.message, true);
    }
  }

  async #run(operation, options = {}) {
    const { revision, answers } = await this.remote.call("batch", {
      operations: [operation],
      ...options,
    });
    return { revision, value: answers[0].value };
  }

  async #link() {
    const text = weight.value.trim() || "0";
    if (!Number.isFinite(Number(text))) throw new Error(`The weight “${text}” is not a number.`);
    // Digits go as text, since a JavaScript number would round a large integer.
    const exact = /^-?\d+$/.test(text) ? text : Number(text);
    const { revision, value } = await this.#run([
      this.spanning ? "insert_edge" : "link",
      ...this.picked,
      exact,
    ]);
    const leftOut = value ? ` ${value.u} – ${value.v} is left out of the forest.` : "";
    return `${this.spanning ? "Inserted" : "Linked"} at revision ${number(revision)}.${leftOut}`;
  }

  async #cut() {
    const [u, v] = this.picked;
    const { revision, value } = await (this.info.kind === "rooted"
      ? this.#cutChild(u, v)
      : this.#run([this.spanning ? "delete_edge" : "cut", u, v]));
    const replacement = value ? ` ${value.u} – ${value.v} takes its place.` : "";
    return `${this.spanning ? "Deleted" : "Cut"} at revision ${number(revision)}.${replacement}`;
  }

  /** A rooted cut names only the child, so it must fail if that has another parent by then. */
  async #cutChild(u, v) {
    const operations = [u, v].map((node) => ["parent", node]);
    const { revision, answers } = await this.remote.call("batch", { operations });
    const [aboveU, aboveV] = answers.map(({ value }) => value?.toString());
    if (aboveU !== v && aboveV !== u) throw new Error(`There is no edge between ${u} and ${v}.`);
    return this.#run(["cut", aboveU === v ? u : v], { if_revision: revision });
  }
}
