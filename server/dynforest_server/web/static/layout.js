// Places a whole graph: a shape and a color for each tree, and the shapes side by side.

import { orient, radialShape, ringShape, springShape } from "./shapes.js";

export const COLORS = 8;
const MAX_SPRING_NODES = 300;
const SPRING_STEPS = 2e7;
const MAX_DROPPED_BOXES = 400;
const COLUMNS = 128;
const GAP = 1.7;

export function bounds(x, y) {
  const box = { left: Infinity, right: -Infinity, top: Infinity, bottom: -Infinity };
  for (let i = 0; i < x.length; i++) {
    [box.left, box.right] = [Math.min(box.left, x[i]), Math.max(box.right, x[i])];
    [box.top, box.bottom] = [Math.min(box.top, y[i]), Math.max(box.bottom, y[i])];
  }
  return { ...box, width: box.right - box.left, height: box.bottom - box.top };
}

/** Nodes without edges, as one block. */
function gridShape(nodes, aspect) {
  const columns = Math.ceil(Math.sqrt(nodes.length * Math.max(aspect, 0.5)));
  const [x, y] = [(_, i) => i % columns, (_, i) => Math.floor(i / columns)].map((at) =>
    nodes.map(at),
  );
  return { nodes, x, y, color: null };
}

/** Puts each box at the highest place that is free within a width, and of those the leftmost. */
function drop(boxes, width) {
  const step = width / COLUMNS;
  const floor = new Float64Array(COLUMNS);
  return boxes.map((box) => {
    const span = Math.min(COLUMNS, Math.ceil((box.width + GAP) / step));
    let best = { column: 0, y: Infinity };
    for (let column = 0; column + span <= COLUMNS; column++) {
      let y = 0;
      for (let under = column; under < column + span; under++) y = Math.max(y, floor[under]);
      if (y < best.y - 1e-9) best = { column, y };
    }
    floor.fill(best.y + box.height + GAP, best.column, best.column + span);
    return [best.column * step, best.y];
  });
}

/** Rows of boxes, for where there are too many to drop one by one. */
function shelve(boxes, width) {
  let [x, y, height] = [0, 0, 0];
  return boxes.map((box) => {
    if (x && x + box.width > width) [x, y, height] = [0, y + height + GAP, 0];
    height = Math.max(height, box.height);
    x += box.width + GAP;
    return [x - box.width - GAP, y];
  });
}

/** The top left corners that let the boxes be shown largest in a window of this aspect. */
function pack(boxes, aspect) {
  const area = boxes.reduce((sum, box) => sum + (box.width + GAP) * (box.height + GAP), 0);
  const widest = boxes.reduce((most, box) => Math.max(most, box.width + GAP), 0);
  let best = { size: Infinity, corners: [] };
  for (let slack = 0.8; slack < 1.7; slack += 0.08) {
    const width = Math.max(widest, slack * Math.sqrt(area * aspect));
    const corners = (boxes.length > MAX_DROPPED_BOXES ? shelve : drop)(boxes, width);
    const reach = (i) =>
      Math.max(corners[i][0] + boxes[i].width, (corners[i][1] + boxes[i].height) * aspect);
    const size = boxes.reduce((most, _, i) => Math.max(most, reach(i)), 0);
    if (size < best.size) best = { size, corners };
  }
  return best.corners;
}

export class Layout {
  /** What changes little should move little, so `before`, the last layout, guides this one. */
  constructor(graph, { aspect, toScale, before }) {
    this.graph = graph;
    this.indices = new Map(graph.indices);
    this.size = graph.size;
    this.trees = graph.trees().sort((a, b) => b.length - a.length);
    const grown = this.trees.filter((tree) => tree.length > 1);
    const lone = this.trees.slice(grown.length).flat();
    const rings = graph.partial && this.trees.length === 1 && ringShape(graph, 0, aspect);
    this.shapes = rings ? [rings] : this.#shape(grown, toScale, before);
    this.#color(before);
    if (lone.length) this.shapes.push(gridShape(lone, aspect));
    this.#place(aspect);
  }

  placeOf(name) {
    const node = this.indices.get(name);
    return node === undefined ? undefined : [this.x[node], this.y[node]];
  }

  #shape(trees, toScale, before) {
    const { graph } = this;
    const pairs = trees.reduce(
      (sum, { length }) => sum + (length > MAX_SPRING_NODES ? 0 : length ** 2),
      0,
    );
    const rounds = Math.min(150, Math.floor(SPRING_STEPS / pairs));
    return trees.map((tree) =>
      tree.length > MAX_SPRING_NODES
        ? radialShape(graph, tree, toScale)
        : orient(springShape(graph, tree, rounds), (node) => before?.placeOf(graph.names[node])),
    );
  }

  /** A tree keeps the color of its middle node, unless a larger tree has claimed that. */
  #color(before) {
    const free = new Set(Array(COLORS).keys());
    for (const shape of this.shapes) {
      const old = before?.colors[before.indices.get(this.graph.names[shape.nodes[0]])];
      if (free.delete(old) || (this.shapes.length > COLORS && old < COLORS)) shape.color = old;
    }
    const spare = [...free];
    this.shapes.forEach((shape, rank) => (shape.color ??= spare.shift() ?? rank % COLORS));
  }

  #place(aspect) {
    [this.x, this.y] = [new Float64Array(this.size), new Float64Array(this.size)];
    this.colors = new Uint8Array(this.size);
    const boxes = this.shapes.map((shape) => bounds(shape.x, shape.y));
    pack(boxes, aspect).forEach(([left, top], rank) => {
      const [shape, box] = [this.shapes[rank], boxes[rank]];
      shape.nodes.forEach((node, i) => {
        this.x[node] = left + shape.x[i] - box.left;
        this.y[node] = top + shape.y[i] - box.top;
        this.colors[node] = shape.color ?? COLORS;
      });
    });
    this.box = bounds(this.x, this.y);
  }
}
