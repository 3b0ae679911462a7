// The canvas: holds a layout and a camera, moves smoothly between them, and takes pointer and keys.

import { bindGestures, Camera } from "./camera.js";
import { byId, setText } from "./dom.js";
import { bounds, COLORS, Layout } from "./layout.js";
import { paint } from "./painter.js";

const GLIDE_MILLISECONDS = 450;
const MAX_GLIDING_NODES = 3000;
const READABLE_SCALE = 42;
const REACH_PIXELS = 14;
const PAN_PIXELS = 60;
const ZOOM_STEP = 1.5;
const calm = matchMedia("(prefers-reduced-motion: reduce)");

function readColors() {
  const style = getComputedStyle(document.body);
  const color = (name) => style.getPropertyValue(`--${name}`);
  const named = ["surface", "text", "muted", "route"].map((name) => [name, color(name)]);
  const trees = [...Array(COLORS).keys()].map((number) => color(`tree-${number}`));
  return { ...Object.fromEntries(named), trees: [...trees, color("lone")], font: style.fontFamily };
}

export class Stage {
  canvas = byId("canvas");
  camera = new Camera();
  layout = null;
  frame = null;
  /** Called with a node's name. */
  onPick = () => {};
  onOpen = () => {};
  #marks = { picked: [], route: [] };
  #pointed = null;
  #fitting = true;
  #glide = null;
  #scheduled = false;

  constructor() {
    bindGestures(this.canvas, this.camera, {
      moved: () => this.#moved(),
      hovered: (x, y) => this.#point(this.#nameAt(x, y)),
      clicked: (x, y) => this.#ifNode(this.#nameAt(x, y), this.onPick),
    });
    this.canvas.ondblclick = (event) =>
      this.#ifNode(this.#nameAt(event.offsetX, event.offsetY), this.onOpen);
    this.canvas.onkeydown = (event) => this.#press(event);
    byId("zoom-in").onclick = () => this.#zoom(ZOOM_STEP);
    byId("zoom-out").onclick = () => this.#zoom(1 / ZOOM_STEP);
    byId("zoom-fit").onclick = () => this.fit();
    new ResizeObserver(() => this.#resize()).observe(this.canvas);
  }

  clear() {
    this.layout = this.frame = this.#glide = this.#pointed = null;
    this.#fitting = true;
    this.mark({ picked: [], route: [] });
  }

  show(graph, { weight }) {
    const before = this.layout;
    const aspect = this.canvas.clientWidth / (this.canvas.clientHeight - 20) || 1;
    this.weighted = weight !== "none";
    const toScale = graph.rooted && ["sum", "stats"].includes(weight);
    const shown = before && this.#places();
    this.layout = new Layout(graph, { aspect, toScale, before });
    const from = (axis) => (end, node) =>
      shown?.[axis][before.indices.get(graph.names[node])] ?? end;
    const places = { x: this.layout.x.map(from("x")), y: this.layout.y.map(from("y")) };
    this.#start(places, this.#fitting ? this.#overview() : this.#glide?.view, !before);
  }

  /** Both lists hold names. The route is only needed where the drawing lacks one of its ends. */
  mark(marks) {
    this.#marks = marks;
    this.repaint();
  }

  fit() {
    this.#fitting = true;
    if (this.layout) this.#start(this.#places(), this.#overview());
  }

  /** Brings nodes into view and close enough to read, unless they are so already. */
  reveal(nodes, { always = false } = {}) {
    const { layout, camera } = this;
    const box = bounds(...[layout.x, layout.y].map((axis) => nodes.map((node) => axis[node])));
    const view = camera.fitted(box);
    const target = this.#glide?.view ?? camera;
    view.scale = Math.min(view.scale, always ? Infinity : Math.max(target.scale, READABLE_SCALE));
    const fits = (low, high, middle, size) =>
      Math.max(middle - low, high - middle) * target.scale < size / 2 - 12;
    const inView =
      fits(box.left, box.right, target.x, camera.width) &&
      fits(box.top, box.bottom, target.y, camera.height);
    if (!always && inView && target.scale >= view.scale / 3) return;
    this.#fitting = false;
    this.#start(this.#places(), view);
  }

  #overview() {
    return this.layout.size ? this.camera.fitted(this.layout.box) : undefined;
  }

  #start(places, view, atOnce = false) {
    const still = atOnce || calm.matches || this.layout.size > MAX_GLIDING_NODES;
    const { x, y, scale } = this.camera;
    this.#glide = {
      places,
      view,
      from: { x, y, scale },
      started: still ? -Infinity : performance.now(),
    };
    this.repaint();
  }

  #progress() {
    const time = Math.min(1, (performance.now() - this.#glide.started) / GLIDE_MILLISECONDS);
    return 1 - (1 - time) ** 3;
  }

  /** Where the nodes are at this moment. */
  #places() {
    if (!this.#glide) return this.layout;
    const [{ places }, part] = [this.#glide, this.#progress()];
    const between = (axis) =>
      this.layout[axis].map((end, node) => end + (1 - part) * (places[axis][node] - end));
    return { x: between("x"), y: between("y") };
  }

  repaint() {
    if (this.#scheduled) return;
    this.#scheduled = true;
    requestAnimationFrame(() => {
      this.#scheduled = false;
      this.#advance();
      this.#paint();
    });
  }

  #advance() {
    if (!this.#glide) return;
    const [{ from, view }, part] = [this.#glide, this.#progress()];
    for (const key of view ? ["x", "y", "scale"] : [])
      this.camera[key] = from[key] + part * (view[key] - from[key]);
    if (part < 1) this.repaint();
    else this.#glide = null;
  }

  #paint() {
    const { layout, camera } = this;
    const pen = this.canvas.getContext("2d");
    pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    if (!layout) return pen.clearRect(0, 0, camera.width, camera.height);
    const places = this.#places();
    const numbered = (names) =>
      names.map((name) => layout.indices.get(name)).filter((node) => node >= 0);
    const picked = numbered(this.#marks.picked);
    const path = picked.length === 2 ? layout.graph.path(...picked) : [];
    this.frame = {
      layout,
      camera,
      picked,
      x: places.x.map((x) => (x - camera.x) * camera.scale + camera.width / 2),
      y: places.y.map((y) => (y - camera.y) * camera.scale + camera.height / 2),
      route: path.length ? path : numbered(layout.graph.partial ? this.#marks.route : []),
      pointed: numbered([this.#pointed, layout.graph.partial && layout.graph.names[0]]),
      colors: readColors(),
      weighted: this.weighted,
    };
    paint(pen, this.frame);
  }

  #resize() {
    const { clientWidth: width, clientHeight: height } = this.canvas;
    if (!width) return;
    Object.assign(this.camera, { width, height });
    Object.assign(this.canvas, {
      width: width * devicePixelRatio,
      height: height * devicePixelRatio,
    });
    if (this.layout && this.#fitting) this.#start(this.layout, this.#overview(), true);
    this.#advance();
    this.#paint();
  }

  #moved() {
    this.#fitting = false;
    if (this.#glide) this.#glide.view = undefined;
    this.repaint();
  }

  #zoom(factor) {
    this.camera.zoom(factor);
    this.#moved();
  }

  #nameAt(x, y) {
    let [name, nearest] = [null, REACH_PIXELS];
    this.frame?.x.forEach((nodeX, node) => {
      const distance = Math.hypot(nodeX - x, this.frame.y[node] - y);
      if (distance < nearest) [name, nearest] = [this.frame.layout.graph.names[node], distance];
    });
    return name;
  }

  #ifNode(name, action) {
    if (name !== null) action(name);
  }

  #point(name) {
    if (name === this.#pointed) return;
    this.#pointed = name;
    this.canvas.classList.toggle("pointing", name !== null);
    this.repaint();
  }

  /** Goes through the nodes tree by tree, from the one pointed at or else the one last picked. */
  #step(direction) {
    const order = this.layout?.trees.flat() ?? [];
    if (!order.length) return;
    const { graph, indices } = this.layout;
    const place = order.indexOf(indices.get(this.#pointed ?? this.#marks.picked.at(-1)));
    const node = order.at(place < 0 ? Math.min(direction, 0) : (place + direction) % order.length);
    this.#point(graph.names[node]);
    this.reveal([node]);
    setText(
      byId("spoken"),
      `${graph.names[node]}, degree ${graph.edges[node].size + graph.hidden[node]}`,
    );
  }

  #press(event) {
    const pan = (right, down) => () => {
      this.camera.pan(-right * PAN_PIXELS, -down * PAN_PIXELS);
      this.#moved();
    };
    const action = {
      arrowleft: pan(-1, 0),
      arrowright: pan(1, 0),
      arrowup: pan(0, -1),
      arrowdown: pan(0, 1),
      "+": () => this.#zoom(ZOOM_STEP),
      "=": () => this.#zoom(ZOOM_STEP),
      "-": () => this.#zoom(1 / ZOOM_STEP),
      0: () => this.fit(),
      n: () => this.#step(1),
      p: () => this.#step(-1),
      enter: () => this.#ifNode(this.#pointed, event.shiftKey ? this.onOpen : this.onPick),
    }[event.key.toLowerCase()];
    if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    action();
  }
}
