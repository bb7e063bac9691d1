// The page's state and controls. Names from users only ever become text nodes.

const FLICKER_MS = 500;
const twoPoints = facts.points.length > 1;
const PAIRS = twoPoints ? [[0, 1], ["original", 0], ["original", 1]] : [["original", 0]];
const VIEWS = { grid: "Side by side", wipe: "Wipe", flicker: "Flicker" };
if (twoPoints) VIEWS.gain = "B against A";
const contents = Object.keys(CONTENTS).slice(0, anyPrediction ? undefined : 2);

const state = {
  frame: facts.opening,
  view: "grid",
  pair: PAIRS[0],
  content: "picture",
  layers: new Set(),
  zoom: null,
  centre: { x: facts.width / 2, y: facts.height / 2 },
  wipe: 0.5,
  swapped: false,
  flickering: true,
  peeking: false,
  playing: false,
  cursor: null,
  absent: null,
};
const byId = (id) => document.getElementById(id);
const [stage, timeline] = [byId("stage"), byId("timeline")];
const toggles = [];
let shot, layout, loading;

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

const capital = (text) => text[0].toUpperCase() + text.slice(1);
const after = (list, item) => list[(list.indexOf(item) + 1) % list.length];
const paneName = (pane) => (pane === "original" ? "Original" : letter(pane));

/** Changes the state and draws it. While a frame unpacks, further changes wait for it. */
async function update(changes) {
  Object.assign(state, changes);
  if (loading) return;
  loading = true;
  while (shot?.index !== state.frame) shot = await unpackShot(state.frame);
  loading = false;
  for (const [button, isOn] of toggles) button.setAttribute("aria-pressed", isOn());
  byId("pair-group").hidden = !twoPoints || !["wipe", "flicker"].includes(state.view);
  layout = drawStage(stage, shot, state);
  drawTimeline(timeline, state.frame);
  showLegend();
  showPlace();
}

function showLegend() {
  const entries = [...state.layers].map(layerLegend);
  if (state.content === "error") entries.unshift(["error: 0", HEAT, `${errorScale}`]);
  if (state.content === "residual") entries.unshift([`original − prediction, ×${RESIDUAL_GAIN}`]);
  if (twoPoints && ["grid", "gain"].includes(state.view)) {
    const colours = [POINT_COLOURS[0], [55, 55, 55], POINT_COLOURS[1]];
    entries.unshift(["A better", colours, `B better, by up to ${gainScale} in RMS error`]);
  }
  const swatch = (colours) => {
    const made = element("i", { className: colours.length > 1 ? "ramp" : "" });
    made.style.background = `linear-gradient(90deg, ${[...colours, colours.at(-1)].slice(0, Math.max(colours.length, 2)).map(css)})`;
    return made;
  };
  const part = (item) => (typeof item === "string" ? item : swatch(item));
  byId("legend").replaceChildren(...entries.map((entry) => element("span", {}, ...entry.map(part))));
}

function readout({ x, y }) {
  const samples = (planes) => planes.map((_, plane) => sampleAt(planes, plane, x, y)).join(" ");
  const takes = shot.takes.map(({ planes, layers }, point) => {
    const values = layers.map((layer) => state.layers.has(layer.name) && layerValue(layer, x, y));
    return [`${letter(point)} ${samples(planes)}`, ...values.filter(Boolean)].join(", ");
  });
  return [`x ${x}, y ${y}`, `${facts.planes} ${samples(shot.original)}`, ...takes].join("  ·  ");
}

function showPlace() {
  const { w, h, scale, corner } = layout;
  const [x, y] = [Math.round(corner.x), Math.round(corner.y)];
  const width = clamp(Math.round(w / scale), 1, facts.width - x);
  const height = clamp(Math.round(h / scale), 1, facts.height - y);
  const crop = state.zoom ? `${width}x${height}+${x}+${y}` : `${facts.width}x${facts.height}+0+0`;
  byId("options").textContent = `--frame ${state.frame} --crop ${crop}`;
  byId("position").textContent = `Frame ${state.frame} of 0–${frameCount - 1}`;
  byId("zooms").children[1].textContent = `${short(scale * devicePixelRatio)}×`;
  let text = state.cursor ? readout(state.cursor) : "";
  if (state.absent !== null) {
    const figures = facts.points.map((_, p) => `${letter(p)} ${paneCaption(p, state.absent)[1]}`);
    text = `Frame ${state.absent}: ${figures.join(", ")}. For its pictures, use --frame ${state.absent}`;
  }
  byId("readout").textContent = text;
}

function goTo(index) {
  update({ frame: clamp(index, facts.first, lastHeld), absent: null });
}

/** Steps the zoom, and keeps the picture still under `anchor`, a place on the stage. */
function stepZoom(direction, anchor) {
  const now = layout.scale * devicePixelRatio;
  const zoom = direction > 0 ? ZOOMS.find((z) => z > now * 1.01) : ZOOMS.findLast((z) => z < now * 0.99);
  if (!zoom) return;
  const { w, h, scale, corner, boxes } = layout;
  let centre = { x: corner.x + w / scale / 2, y: corner.y + h / scale / 2 };
  if (anchor) {
    const fixed = pictureAt(layout, anchor.x, anchor.y);
    const { width, height } = stage.getBoundingClientRect();
    const next = layOut(boxes.length, width, height, zoom, centre);
    const moved = pictureAt(next, anchor.x, anchor.y).offset;
    centre = {
      x: fixed.x + (next.w / 2 - moved.x) / next.scale,
      y: fixed.y + (next.h / 2 - moved.y) / next.scale,
    };
  }
  update({ zoom, centre });
}

function toggleLayer(name) {
  if (name !== undefined && !state.layers.delete(name)) state.layers.add(name);
  update();
}

const setView = (view) => update({ view, swapped: false, flickering: true });
const togglePlay = () => update({ playing: !state.playing });

function addButton(group, label, action, isOn, title = "") {
  const button = element("button", { title, onclick: action }, label);
  // A clicked button does not take the focus, so that Space goes on meaning "play".
  button.onmousedown = (event) => event.preventDefault();
  byId(group).append(button);
  if (isOn) toggles.push([button, isOn]);
}

function buildHeader() {
  const held = frameBlocks.length < frameCount ? `; pictures of ${facts.first}–${lastHeld}` : "";
  byId("sequence").textContent = facts.sequence;
  byId("video").textContent = `${facts.video}, ${frameCount} frame${frameCount > 1 ? "s" : ""}${held}`;
  byId("notes").append(...facts.notes.map((note) => element("li", {}, `Note: ${note}.`)));
  const addCard = (title, figures) => {
    const card = element("div", { className: "point" }, element("b", {}, title), element("p", {}, figures));
    return byId("points").appendChild(card);
  };
  facts.points.forEach(({ method, setting, bpp, psnr }, point) => {
    const figures = [setting, `${bpp.toPrecision(4)} bpp`, `${mean(psnr).toFixed(2)} dB`];
    const card = addCard(`${letter(point)}: ${method}`, figures.filter(Boolean).join(" · "));
    card.style.borderColor = css(POINT_COLOURS[point]);
  });
  if (twoPoints) {
    const [a, b] = facts.points;
    const bits = signed(100 * (b.bpp / a.bpp - 1), 1);
    addCard("B − A", `${bits}% bits · ${signed(mean(b.psnr) - mean(a.psnr), 2)} dB`);
  }
}

function buildControls() {
  for (const [view, label] of Object.entries(VIEWS)) {
    addButton("views", label, () => setView(view), () => state.view === view);
  }
  for (const pair of PAIRS) {
    addButton("pairs", pair.map(paneName).join(" | "), () => update({ pair }), () => state.pair === pair);
  }
  for (const content of contents) {
    addButton("contents", capital(content), () => update({ content }), () => state.content === content);
  }
  for (const name of layerIndex.keys()) {
    addButton("layers", name, () => toggleLayer(name), () => state.layers.has(name));
  }
  byId("layers").parentElement.hidden = layerIndex.size === 0;
  addButton("zooms", "−", () => stepZoom(-1), null, "Zoom out");
  addButton("zooms", "", () => update({ zoom: 1 }), null, "One sample to a pixel");
  addButton("zooms", "+", () => stepZoom(1), null, "Zoom in");
  addButton("zooms", "Fit", () => update({ zoom: null }), () => state.zoom === null);
  addButton("transport", "‹", () => goTo(state.frame - 1), null, "Previous frame");
  addButton("transport", "Play", togglePlay, () => state.playing);
  addButton("transport", "›", () => goTo(state.frame + 1), null, "Next frame");
}

const KEYS = {
  arrowleft: (event) => goTo(state.frame - (event.shiftKey ? 10 : 1)),
  arrowright: (event) => goTo(state.frame + (event.shiftKey ? 10 : 1)),
  home: () => goTo(0),
  end: () => goTo(lastHeld),
  " ": togglePlay,
  v: () => setView(after(Object.keys(VIEWS), state.view)),
  p: () => update({ pair: after(PAIRS, state.pair) }),
  s: () => update({ content: after(contents, state.content) }),
  x: () => update({ view: state.view === "wipe" ? "wipe" : "flicker", swapped: !state.swapped, flickering: false }),
  o: () => update({ peeking: true }),
  "+": () => stepZoom(1),
  "=": () => stepZoom(1),
  "-": () => stepZoom(-1),
  0: () => update({ zoom: null }),
};
for (let n = 1; n <= 9; n++) KEYS[n] = () => toggleLayer([...layerIndex.keys()][n - 1]);

function listenToKeys() {
  addEventListener("keydown", (event) => {
    const action = KEYS[event.key.toLowerCase()];
    const pressesButton = event.key === " " && event.target instanceof HTMLButtonElement;
    if (!action || pressesButton || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    action(event);
  });
  addEventListener("keyup", (event) => event.key.toLowerCase() === "o" && update({ peeking: false }));
  addEventListener("blur", () => update({ peeking: false }));
}

function listenToStage() {
  let drag = null;
  let turned = 0;
  const onDivider = ({ offset }) =>
    state.view === "wipe" && (!state.zoom || Math.abs(offset.x - state.wipe * layout.w) < 12);
  stage.onpointerdown = (event) => {
    const { w, h, scale, corner } = layout;
    const wipes = onDivider(pictureAt(layout, event.offsetX, event.offsetY));
    drag = { wipes, x: corner.x + (w / 2 + event.offsetX) / scale, y: corner.y + (h / 2 + event.offsetY) / scale };
    stage.setPointerCapture(event.pointerId);
    stage.onpointermove(event);
  };
  stage.onpointermove = ({ offsetX, offsetY }) => {
    const place = pictureAt(layout, offsetX, offsetY);
    const [x, y] = [clamp(place.x, 0, facts.width - 1), clamp(place.y, 0, facts.height - 1)];
    const changes = { cursor: place.inside ? { x: Math.floor(x), y: Math.floor(y) } : null, absent: null };
    if (drag?.wipes) changes.wipe = clamp(place.offset.x / layout.w, 0, 1);
    else if (drag) changes.centre = { x: drag.x - offsetX / layout.scale, y: drag.y - offsetY / layout.scale };
    stage.style.cursor = onDivider(place) ? "ew-resize" : drag ? "grabbing" : "crosshair";
    update(changes);
  };
  stage.onlostpointercapture = () => (drag = null);
  stage.onpointerleave = () => update({ cursor: null });
  // A touchpad sends many small turns where a wheel sends one.
  stage.addEventListener("wheel", (event) => {
    event.preventDefault();
    turned += event.deltaMode ? 50 * event.deltaY : event.deltaY;
    if (Math.abs(turned) < 50) return;
    stepZoom(-turned, { x: event.offsetX, y: event.offsetY });
    turned = 0;
  }, { passive: false });
}

function listenToTimeline() {
  timeline.onpointerdown = timeline.onpointermove = ({ buttons, offsetX }) => {
    if (buttons !== 1) return;
    const index = frameAt(offsetX, timeline.clientWidth);
    if (index < facts.first || index > lastHeld) update({ absent: index });
    else goTo(index);
  };
}

buildHeader();
buildControls();
update().then(() => {
  listenToKeys();
  listenToStage();
  listenToTimeline();
  new ResizeObserver(() => update()).observe(stage);
  setInterval(() => {
    if (state.view === "flicker" && state.flickering) update({ swapped: !state.swapped });
  }, FLICKER_MS);
  setInterval(() => {
    if (state.playing && !loading) goTo(state.frame < lastHeld ? state.frame + 1 : facts.first);
  }, 1000 / facts.fps);
});
