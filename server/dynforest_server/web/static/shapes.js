// The shape of one tree, in units of about one edge. A shape has the tree's nodes and their x and y.

import { NO_PARENT } from "./graph.js";

const TURN = 2 * Math.PI;
const LEAF_SPACING = 0.35;
const MAX_RINGS = 4;

/** The middle of a longest path. */
function centerOf(graph, start) {
  const last = (node) => [...graph.walk(node).keys()].at(-1);
  const end = last(start);
  const path = graph.path(end, last(end));
  return path[path.length >> 1];
}

/** Hangs a tree from a root, and gives each subtree a wedge in proportion to its leaves. */
function hang(graph, root) {
  const reached = graph.walk(root);
  const nodes = [...reached.keys()];
  const places = new Map(nodes.map((node, place) => [node, place]));
  const above = nodes.map((node) => places.get(reached.get(node)));
  const leaves = new Float64Array(nodes.length);
  for (let i = nodes.length - 1; i > 0; i--) leaves[above[i]] += leaves[i] ||= 1;
  const [free, angles] = [new Float64Array(nodes.length), new Float64Array(nodes.length)];
  for (let i = 1; i < nodes.length; i++) {
    free[i] = free[above[i]];
    free[above[i]] += leaves[i];
    angles[i] = (TURN * (free[i] + leaves[i] / 2)) / leaves[0];
  }
  return { nodes, above, leaves, angles };
}

function depths({ nodes, above }, length) {
  const depth = new Float64Array(nodes.length);
  for (let i = 1; i < nodes.length; i++)
    depth[i] = depth[above[i]] + length(nodes[i], nodes[above[i]]);
  return depth;
}

const largest = (values) => values.reduce((a, b) => Math.max(a, b), 0);

/** For large trees: the root in the middle, and depth as radius. Lengths count if `toScale`. */
export function radialShape(graph, members, toScale) {
  const root = graph.rooted ? members.find((node) => graph.parents[node] === NO_PARENT) : undefined;
  const tree = hang(graph, root ?? centerOf(graph, members[0]));
  let depth = toScale ? depths(tree, (u, v) => Math.max(0, Number(graph.edges[u].get(v)))) : [];
  if (!largest(depth) || !Number.isFinite(largest(depth))) depth = depths(tree, () => 1);
  const deepest = largest(depth);
  const radius = Math.max((tree.leaves[0] * LEAF_SPACING) / TURN, 1.5 * Math.sqrt(members.length));
  const along = (wave) => depth.map((d, i) => (radius * d * wave(tree.angles[i])) / deepest);
  const rim = tree.nodes
    .map((node, i) => ({ node, angle: tree.angles[i], depth: depth[i] }))
    .filter((leaf) => leaf.depth > 0.98 * deepest && graph.edges[leaf.node].size === 1)
    .sort((a, b) => a.angle - b.angle);
  return { ...tree, x: along(Math.cos), y: along(Math.sin), radius, rim };
}

/** For a neighborhood: one ring per step from its center. Gives nothing if it is too deep for that. */
export function ringShape(graph, center, aspect) {
  const tree = hang(graph, center);
  const depth = depths(tree, () => 1);
  const deepest = largest(depth);
  if (deepest > MAX_RINGS || tree.leaves[0] < 8) return undefined;
  const step = Math.max(1, tree.leaves[0] / TURN / deepest);
  const wide = Math.max(1, Math.min(aspect, 1.4));
  const along = (wave, stretch) => depth.map((d, i) => stretch * step * d * wave(tree.angles[i]));
  return { ...tree, x: along(Math.cos, wide), y: along(Math.sin, 1) };
}

/**
 * For small trees: starts from the equal-angle drawing, which has no crossings, and moves each node
 * towards where its distances on the screen match those in the tree (stress majorization).
 */
export function springShape(graph, members, rounds) {
  const tree = hang(graph, centerOf(graph, members[0]));
  const { nodes, above, angles } = tree;
  const n = nodes.length;
  const [x, y, distances] = [new Float64Array(n), new Float64Array(n), new Float32Array(n * n)];
  for (let i = 1; i < n; i++) {
    // A hub needs longer edges, or its neighbors would not fit around it.
    const length = Math.max(
      1,
      (graph.edges[nodes[i]].size + graph.edges[nodes[above[i]]].size) / 8,
    );
    x[i] = x[above[i]] + length * Math.cos(angles[i]);
    y[i] = y[above[i]] + length * Math.sin(angles[i]);
    for (let j = 0; j < i; j++) {
      distances[i * n + j] = distances[j * n + i] = distances[above[i] * n + j] + length;
    }
  }
  for (let round = 0; round < rounds; round++) relax(x, y, distances);
  return { nodes, above, x, y };
}

function relax(x, y, distances) {
  const n = x.length;
  for (let i = 0; i < n; i++) {
    let [sumX, sumY, sum] = [0, 0, 0];
    for (let j = 0; j < n; j++) {
      if (j === i) continue;
      const wanted = distances[i * n + j];
      const dx = x[i] - x[j];
      const dy = y[i] - y[j];
      const stretch = wanted / (Math.sqrt(dx * dx + dy * dy) || 1);
      const pull = 1 / (wanted * wanted * Math.sqrt(wanted));
      sumX += pull * (x[j] + dx * stretch);
      sumY += pull * (y[j] + dy * stretch);
      sum += pull;
    }
    x[i] = sumX / sum;
    y[i] = sumY / sum;
  }
}

const mean = (values) => values.reduce((a, b) => a + b, 0) / values.length;

/** Turns or mirrors a shape to where its nodes were before, or else lays it on its long side. */
export function orient(shape, placeBefore) {
  const { nodes, x, y } = shape;
  const [middleX, middleY] = [mean(x), mean(y)];
  const known = nodes.map((node, i) => [x[i] - middleX, y[i] - middleY, placeBefore(node)]);
  const pairs = known.filter(([, , before]) => before);
  const total = (rows, term) => rows.reduce((sum, row) => sum + term(...row), 0);
  let mirror = 1;
  let angle =
    -Math.atan2(
      total(known, (a, b) => 2 * a * b),
      total(known, (a, b) => a * a - b * b),
    ) / 2;
  if (2 * pairs.length > nodes.length) {
    const [oldX, oldY] = [0, 1].map((axis) => mean(pairs.map(([, , before]) => before[axis])));
    const fits = [1, -1].map((sign) => {
      const dot = total(pairs, (a, b, [c, d]) => a * (c - oldX) + sign * b * (d - oldY));
      const cross = total(pairs, (a, b, [c, d]) => a * (d - oldY) - sign * b * (c - oldX));
      return { mirror: sign, angle: Math.atan2(cross, dot), quality: Math.hypot(dot, cross) };
    });
    ({ mirror, angle } = fits[fits[1].quality > fits[0].quality + 1e-6 ? 1 : 0]);
  }
  const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
  known.forEach(([a, b], i) => {
    x[i] = a * cos - mirror * b * sin;
    y[i] = a * sin + mirror * b * cos;
  });
  return shape;
}
