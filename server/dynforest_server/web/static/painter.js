// Paints one frame. A frame has the layout, each node's pixel position (x, y), the camera, the
// colors, and what is picked, pointed at and on the route.

import { NO_PARENT } from "./graph.js";
import { paintLabels } from "./labels.js";

const TURN = 2 * Math.PI;
const MAX_PAINTED_SPARES = 500;
const MAX_HUB_EDGES = 1500;
const EDGES_PER_PATH = 200;
const MIN_RADIAL_DOT = 1.5;
const clamp = (value, least, most) => Math.max(least, Math.min(most, value));

export function paint(pen, frame) {
  const { layout, camera, colors, route } = frame;
  frame.radius = clamp(camera.scale * 0.125, 0, 6.5);
  frame.sees = (node) => isNear(frame, node, node, 8);
  pen.clearRect(0, 0, camera.width, camera.height);
  paintSpares(pen, frame);
  for (const [color, shapes] of Map.groupBy(
    layout.shapes,
    (shape) => layout.colors[shape.nodes[0]],
  )) {
    pen.strokeStyle = pen.fillStyle = colors.trees[color];
    pen.lineWidth = clamp(camera.scale * 0.05, 1, 1.8);
    pen.globalAlpha = route.length ? 0.5 : 0.75;
    paintEdges(
      pen,
      frame,
      shapes.filter((shape) => shape.above),
    );
    pen.globalAlpha = 1;
    for (const shape of shapes) paintNodes(pen, frame, shape);
  }
  paintRoute(pen, frame);
  paintMarks(pen, frame);
  paintLabels(pen, frame);
}

function paintEdges(pen, frame, shapes) {
  const { edges } = frame.layout.graph;
  let traced = 0;
  pen.beginPath();
  for (const { nodes, above, rim } of shapes) {
    for (let i = 1; i < nodes.length; i++) {
      const [u, v] = [nodes[above[i]], nodes[i]];
      // A hub's edges to its leaves merge into one patch, so a share of them looks the same.
      const stride = edges[v].size > 1 ? 1 : Math.ceil(edges[u].size / MAX_HUB_EDGES);
      if (i % stride && !(frame.radius >= MIN_RADIAL_DOT && frame.sees(v))) continue;
      traceEdge(pen, frame, u, v, rim && nodes[0]);
      // One path of many lines that overlap takes quadratic time to fill.
      if (++traced % EDGES_PER_PATH) continue;
      pen.stroke();
      pen.beginPath();
    }
  }
  pen.stroke();
}

/** Whether the box around two nodes comes within a margin of the canvas. */
function isNear({ x, y, camera }, u, v, margin) {
  return (
    Math.max(x[u], x[v]) > -margin &&
    Math.min(x[u], x[v]) < camera.width + margin &&
    Math.max(y[u], y[v]) > -margin &&
    Math.min(y[u], y[v]) < camera.height + margin
  );
}

/** In a radial tree, an edge runs around the `center` from its inner end, and then outwards. */
function traceEdge(pen, frame, u, v, center) {
  const { x, y } = frame;
  const span = Math.abs(x[u] - x[v]) + Math.abs(y[u] - y[v]);
  if (!isNear(frame, u, v, center === undefined ? 0 : span)) return;
  pen.moveTo(x[u], y[u]);
  if (center !== undefined && span > 1.5) {
    const angle = (node) => Math.atan2(y[center] - y[node], x[center] - x[node]) + Math.PI;
    const radius = Math.hypot(x[u] - x[center], y[u] - y[center]);
    const [from, to] = [angle(u), angle(v)];
    if (radius * Math.abs(to - from) > 0.7)
      pen.arc(x[center], y[center], radius, from, to, to < from);
  }
  pen.lineTo(x[v], y[v]);
}

function traceDot(pen, { x, y }, node, radius) {
  pen.moveTo(x[node] + radius, y[node]);
  pen.arc(x[node], y[node], radius, 0, TURN);
}

/** A head that points from a child to its parent. */
function traceArrow(pen, { x, y, radius }, child, parent) {
  const length = Math.hypot(x[parent] - x[child], y[parent] - y[child]);
  const [dx, dy] = [(x[parent] - x[child]) / length, (y[parent] - y[child]) / length];
  const [tipX, tipY] = [x[parent] - dx * (radius + 1), y[parent] - dy * (radius + 1)];
  pen.moveTo(tipX, tipY);
  for (const side of [-0.6, 0.6]) {
    pen.lineTo(tipX - radius * (1.6 * dx + side * dy), tipY - radius * (1.6 * dy - side * dx));
  }
}

function paintNodes(pen, frame, shape) {
  const { graph } = frame.layout;
  const radius = shape.above ? frame.radius : Math.max(frame.radius, 0.8);
  const dotted = radius >= (shape.rim ? MIN_RADIAL_DOT : 0.7);
  const seen = (dotted ? shape.nodes : shape.nodes.slice(0, shape.rim ? 1 : 0)).filter(frame.sees);
  pen.beginPath();
  for (const node of seen) {
    traceDot(pen, frame, node, radius);
    const parent = graph.rooted && !shape.rim && radius > 3 ? graph.parents[node] : NO_PARENT;
    if (parent >= 0 && parent < frame.layout.size) traceArrow(pen, frame, node, parent);
  }
  pen.fill();
  pen.beginPath();
  for (const node of graph.rooted && shape.above ? seen : []) {
    if (graph.parents[node] === NO_PARENT) traceDot(pen, frame, node, radius + 3);
  }
  pen.stroke();
  // Hollow: the tree goes on from here.
  pen.save();
  pen.beginPath();
  for (const node of seen) if (graph.hidden[node]) traceDot(pen, frame, node, radius * 0.6);
  pen.fillStyle = frame.colors.surface;
  pen.fill();
  pen.restore();
}

function paintSpares(pen, frame) {
  const { spares } = frame.layout.graph;
  if (spares.size > MAX_PAINTED_SPARES) return;
  pen.save();
  pen.setLineDash([3, 4]);
  Object.assign(pen, { strokeStyle: frame.colors.muted, lineWidth: 1, globalAlpha: 0.4 });
  pen.beginPath();
  for (const [u, v] of spares.values()) traceEdge(pen, frame, u, v);
  pen.stroke();
  pen.restore();
}

function paintRoute(pen, frame) {
  const { route, x, y, layout } = frame;
  if (!route.length) return;
  const center = layout.shapes.find(({ rim, nodes }) => rim && nodes.includes(route[0]))?.nodes[0];
  const reach = (node) => Math.hypot(x[node] - x[center], y[node] - y[center]);
  pen.strokeStyle = pen.fillStyle = frame.colors.route;
  pen.lineWidth = clamp(frame.radius * 0.7, 2.2, 3.5);
  pen.beginPath();
  for (let i = 1; i < route.length; i++) {
    const [u, v] = [route[i - 1], route[i]];
    traceEdge(pen, frame, ...(reach(u) > reach(v) ? [v, u] : [u, v]), center);
  }
  pen.stroke();
  pen.beginPath();
  for (const node of route) traceDot(pen, frame, node, frame.radius);
  pen.fill();
}

function paintMarks(pen, frame) {
  const { picked, pointed, colors } = frame;
  const radius = Math.max(frame.radius, 3.5);
  pen.lineWidth = 2;
  for (const node of new Set([...picked, ...pointed])) {
    pen.strokeStyle = pen.fillStyle = picked.includes(node) ? colors.route : colors.text;
    pen.beginPath();
    traceDot(pen, frame, node, radius + 3.5);
    pen.stroke();
    pen.beginPath();
    if (picked.includes(node)) traceDot(pen, frame, node, radius);
    pen.fill();
  }
}
