// Writes as many names and weights as fit, the most wanted first.

import { number, rounded } from "./format.js";

const CELL = 5;
const LINE = 12;
const MAX_CHARACTERS = 32;
const MAX_LABELLED_NODES = 400;
const MIN_WEIGHTED_SCALE = 40;
const MIN_WEIGHTED_EDGE_PIXELS = 24;

const shortened = (text) =>
  text.length > MAX_CHARACTERS ? `${text.slice(0, MAX_CHARACTERS - 1)}…` : text;

/** The parts of the canvas that are taken. */
class Space {
  #cells = new Set();

  constructor({ width, height }) {
    Object.assign(this, { width, height });
  }

  /** Takes a box if it is free, or in any case if `forced`. */
  take(left, top, width, height, forced = false) {
    if (
      !forced &&
      (left < 2 || top < 2 || left + width > this.width - 2 || top + height > this.height - 2)
    ) {
      return false;
    }
    const cells = [];
    for (let column = Math.floor(left / CELL); column * CELL < left + width; column++) {
      for (let row = Math.floor(top / CELL); row * CELL < top + height; row++)
        cells.push(column * 4096 + row);
    }
    if (!forced && cells.some((cell) => this.#cells.has(cell))) return false;
    for (const cell of cells) this.#cells.add(cell);
    return true;
  }
}

function write(pen, text, x, y) {
  pen.strokeText(text, x, y);
  pen.fillText(text, x, y);
}

export function paintLabels(pen, frame) {
  const { layout, colors, x, y, radius } = frame;
  const { graph } = layout;
  const space = new Space(frame.camera);
  const marked = new Set([...frame.pointed, ...frame.picked].filter(frame.sees));
  const style = (font, fillStyle) =>
    Object.assign(pen, { font: `${font} ${colors.font}`, fillStyle });
  pen.save();
  Object.assign(pen, {
    textBaseline: "middle",
    lineJoin: "round",
    lineWidth: 3.5,
    strokeStyle: colors.surface,
  });
  style("11px", colors.muted);
  const done = new Set([...marked, ...paintRims(pen, frame, marked)]);
  let seen = [...Array(layout.size).keys()].filter(frame.sees);
  if (seen.length > MAX_LABELLED_NODES || radius < 1.5) seen = [];
  for (const node of seen)
    space.take(x[node] - radius + 1, y[node] - radius + 1, 2 * radius - 2, 2 * radius - 2, true);
  style("600 13px", colors.text);
  for (const node of marked) paintName(pen, frame, space, node, true);
  style("600 11px", colors.route);
  if (frame.weighted && seen.length) {
    frame.route.slice(1).forEach((node, i) => paintWeight(pen, frame, space, frame.route[i], node));
  }
  style("11px", colors.muted);
  const onRoute = new Set(frame.route);
  const rank = (node) => (onRoute.has(node) ? 1e9 : 0) + graph.edges[node].size;
  const named = seen.filter((node) => !done.has(node)).sort((a, b) => rank(b) - rank(a));
  for (const node of named) paintName(pen, frame, space, node, false);
  for (const u of frame.weighted && frame.camera.scale >= MIN_WEIGHTED_SCALE ? seen : []) {
    style("10px", colors.trees[layout.colors[u]]);
    for (const v of graph.edges[u].keys()) {
      if (u < v && !(onRoute.has(u) && onRoute.has(v))) paintWeight(pen, frame, space, u, v);
    }
  }
  pen.restore();
}

/** Tries eight sides of a node, those that are farthest from its edges first. */
function paintName(pen, { layout, x, y, radius }, space, node, marked) {
  const { graph } = layout;
  const hidden = graph.hidden[node] && marked ? `  +${number(graph.hidden[node])}` : "";
  const text = shortened(graph.names[node]) + hidden;
  const width = pen.measureText(text).width;
  const gap = marked ? Math.max(radius, 3.5) + 8 : radius + 4;
  const edges = [...graph.edges[node].keys()]
    .slice(0, 12)
    .map((v) => Math.atan2(y[v] - y[node], x[v] - x[node]));
  const crowding = (angle) => Math.max(-1, ...edges.map((edge) => Math.cos(edge - angle)));
  const sides = [0, 4, 2, 6, 1, 7, 3, 5].map((eighth) => (eighth * Math.PI) / 4);
  const corners = sides
    .filter((angle) => marked || edges.length > 3 || crowding(angle) < 0.85)
    .sort((a, b) => crowding(a) - crowding(b))
    .map((angle) => [Math.cos(angle), Math.sin(angle)])
    .map(([dx, dy]) => [
      x[node] + dx * gap + ((Math.round(dx) - 1) * width) / 2,
      y[node] + dy * gap + ((Math.round(dy) - 1) * LINE) / 2,
    ]);
  let corner = corners.find(([left, top]) => space.take(left, top + 1, width, LINE - 2));
  if (marked && !corner) {
    corner = [Math.max(2, Math.min(corners[0][0], space.width - width - 2)), corners[0][1]];
    space.take(...corner, width, LINE, true);
  }
  if (corner) write(pen, text, corner[0], corner[1] + LINE / 2);
}

function paintWeight(pen, { layout, x, y }, space, u, v) {
  const weight = layout.graph.edges[u].get(v);
  if (weight === undefined || !(Math.hypot(x[u] - x[v], y[u] - y[v]) >= MIN_WEIGHTED_EDGE_PIXELS))
    return;
  const text = rounded(weight);
  const width = pen.measureText(text).width;
  // Beside the edge's middle, far enough for the text's box to clear the line.
  const angle = Math.atan2(y[u] - y[v], x[u] - x[v]);
  const [sin, cos] = [Math.sin(angle), Math.cos(angle)];
  const clear = 3 + (Math.abs(sin) * width + Math.abs(cos) * 9) / 2;
  for (const side of [clear, -clear]) {
    const [left, middle] = [(x[u] + x[v] - width) / 2 + side * sin, (y[u] + y[v]) / 2 - side * cos];
    if (space.take(left, middle - 4, width, 8)) return write(pen, text, left, middle);
  }
}

/** Whether a spoke would run into the level name of another node, which is worst above and below. */
function isBeside({ x, y }, node, other) {
  return Math.abs(x[node] - x[other]) < 70 && Math.abs(y[node] - y[other]) < 2 * LINE;
}

/** Names around radial trees, like spokes, once a tree outgrows the canvas. Gives their leaves. */
function paintRims(pen, frame, marked) {
  const { layout, camera, x, y } = frame;
  const room = Math.min(camera.width, camera.height) / 2;
  const shapes = layout.shapes.filter((shape) => shape.rim && shape.radius * camera.scale > room);
  for (const { rim, radius } of shapes) {
    const spacing = LINE / (radius * camera.scale);
    let free = 0;
    for (const { node, angle } of rim) {
      if (angle < free || angle > rim[0].angle + 2 * Math.PI - spacing) continue;
      free = angle + spacing;
      if (!frame.sees(node) || [...marked].some((other) => isBeside(frame, node, other))) continue;
      const flipped = Math.cos(angle) < 0;
      pen.save();
      pen.translate(x[node], y[node]);
      pen.rotate(flipped ? angle + Math.PI : angle);
      pen.textAlign = flipped ? "right" : "left";
      pen.fillText(shortened(layout.graph.names[node]), (flipped ? -1 : 1) * (frame.radius + 5), 0);
      pen.restore();
    }
  }
  return shapes.flatMap(({ rim }) => rim.map(({ node }) => node));
}
