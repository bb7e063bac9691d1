// The page's state and controls. Names from users only ever become text nodes.

const twoPoints = facts.points.length > 1;
const PAIRS = twoPoints
  ? [
      [0, 1],
      ["original", 0],
      ["original", 1],
    ]
  : [["original", 0]];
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
  pointed: null,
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
    entries.unshift(["A better", colours, `B better (RMS error, ±${gainScale})`]);
  }
  const swatch = (colours) => {
    const made = element("i", { className: colours.length > 1 ? "ramp" : "" });
    const stops = colours.map(css);
    made.style.background = stops.length > 1 ? `linear-gradient(90deg, ${stops})` : stops[0];
    return made;
  };
  const part = (item) => (typeof item === "string" ? item : swatch(item));
  byId("legend").replaceChildren(
    ...entries.map((entry) => element("span", {}, ...entry.map(part))),
  );
}

function frameReadout(index) {
  const figures = facts.points.map((point, p) => {
    const [, motion] = point.bits[index];
    const part = motion ? ` (${grouped(motion)} motion)` : "";
    return `${letter(p)} ${paneCaption(p, index).slice(1).join(", ")}${part}`;
  });
  const absent = isHeld(index) ? [] : [`for its pictures, use --frame ${index}`];
  return [`Frame ${index}`, ...figures, ...absent].join("  ·  ");
}

function pixelReadout({ x, y }) {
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
  const pixel = state.cursor ? pixelReadout(state.cursor) : "";
  byId("readout").textContent = state.pointed === null ? pixel : frameReadout(state.pointed);
}

const goTo = (index) => update({ frame: clamp(index, facts.first, lastHeld) });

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
  byId("video").textContent =
    `${facts.video}, ${frameCount} frame${frameCount > 1 ? "s" : ""}${held}`;
  byId("notes").append(...facts.notes.map((note) => element("li", {}, `Note: ${note}.`)));
  const addCard = (title, figures) => {
    const card = element(
      "div",
      { className: "point" },
      element("b", {}, title),
      element("p", {}, figures),
    );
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
    addButton(
      "views",
      label,
      () => setView(view),
      () => state.view === view,
    );
  }
  for (const pair of PAIRS) {
    addButton(
      "pairs",
      pair.map(paneName).join(" | "),
      () => update({ pair }),
      () => state.pair === pair,
    );
  }
  for (const content of contents) {
    addButton(
      "contents",
      capital(content),
      () => update({ content }),
      () => state.content === content,
    );
  }
  for (const name of layerIndex.keys()) {
    addButton(
      "layers",
      name,
      () => toggleLayer(name),
      () => state.layers.has(name),
    );
  }
  byId("layers").parentElement.hidden = layerIndex.size === 0;
  addButton("zooms", "−", () => stepZoom(-1), null, "Zoom out");
  addButton("zooms", "", () => update({ zoom: 1 }), null, "One sample to a pixel");
  addButton("zooms", "+", () => stepZoom(1), null, "Zoom in");
  addButton(
    "zooms",
    "Fit",
    () => update({ zoom: null }),
    () => state.zoom === null,
  );
  addButton("transport", "‹", () => goTo(state.frame - 1), null, "Previous frame");
  addButton("transport", "Play", togglePlay, () => state.playing);
  addButton("transport", "›", () => goTo(state.frame + 1), null, "Next frame");
}
