// Draws the layers of a frame over its picture, and says what their colours mean.

const LINE_COLOURS = [
  [255, 235, 59],
  [0, 229, 255],
  [255, 110, 199],
  [118, 255, 3],
];
const LABEL_COLOURS = [
  [230, 159, 0],
  [86, 180, 233],
  [0, 158, 115],
  [204, 121, 167],
  [240, 228, 66],
  [0, 114, 178],
  [213, 94, 0],
  [220, 220, 220],
];
const MASK_COLOURS = [
  [255, 64, 160],
  [0, 220, 130],
  [170, 120, 255],
];
const OUTLINE_COLOURS = [
  [255, 255, 255],
  [150, 255, 220],
  [255, 170, 220],
];
const MAP_ALPHA = 140;
const RIM = 2;

const cycle = (colours, index) => colours[index % colours.length];

/** Each layer's labels, range and colour over all frames, so that colours keep their meaning. */
const layerIndex = new Map();
let anyPrediction = false;
for (let index = facts.first; index <= lastHeld; index++) {
  for (const take of packedFrame(index).takes) {
    anyPrediction ||= "prediction" in take;
    take.layers.forEach(indexLayer);
  }
}

function indexLayer({ name, kind, labels = [], lines = [], low = Infinity, high = -Infinity }) {
  if (!layerIndex.has(name)) {
    const alike = [...layerIndex].filter(
      ([key, other]) => other.kind === kind && key !== facts.arrows,
    );
    const colour = cycle(kind === "lines" ? OUTLINE_COLOURS : MASK_COLOURS, alike.length);
    layerIndex.set(name, { kind, colour, labels: [], groups: 0, low, high });
  }
  const entry = layerIndex.get(name);
  entry.labels = [...new Set([...entry.labels, ...labels])];
  entry.groups = Math.max(entry.groups, lines.length);
  entry.low = Math.min(entry.low, low);
  entry.high = Math.max(entry.high, high);
}

function levelColour(layer, level) {
  const { labels, low, high, colour } = layerIndex.get(layer.name);
  if (layer.kind === "mask") return colour;
  if (layer.kind === "labels") return cycle(LABEL_COLOURS, labels.indexOf(layer.labels[level]));
  return heat((layer.low + level * layer.step - low) / (high - low || 1));
}

function drawMap(pen, layer, scale) {
  const { width, height, values } = layer.levels;
  layer.image ??= makeImage(
    (rgba, x, y, i) => {
      rgba[3] = values[i] === facts.clear ? 0 : MAP_ALPHA;
      if (rgba[3]) setColour(rgba, levelColour(layer, values[i]));
    },
    width,
    height,
  );
  const [down, across] = layer.cell.map((side) => side * scale);
  // A mask with room for a rim is only tinted, so that the errors and gains under it still show.
  const rimmed = layer.kind === "mask" && Math.min(down, across) >= 3 * RIM;
  pen.globalAlpha = rimmed ? 0.25 : 1;
  pen.drawImage(layer.image, 0, 0, width * across, height * down);
  pen.globalAlpha = 1;
  if (rimmed) drawRim(pen, layer, down, across);
}

function drawRim(pen, layer, down, across) {
  const { width, height, values } = layer.levels;
  const isSet = (x, y) =>
    x >= 0 && x < width && y >= 0 && y < height && values[y * width + x] !== facts.clear;
  pen.fillStyle = css(layerIndex.get(layer.name).colour);
  for (let y = 0; y < height; y++) {
    for (let x = 0; x < width; x++) {
      if (!isSet(x, y)) continue;
      const [left, top] = [x * across, y * down];
      if (!isSet(x, y - 1)) pen.fillRect(left, top, across, RIM);
      if (!isSet(x, y + 1)) pen.fillRect(left, top + down - RIM, across, RIM);
      if (!isSet(x - 1, y)) pen.fillRect(left, top, RIM, down);
      if (!isSet(x + 1, y)) pen.fillRect(left + across - RIM, top, RIM, down);
    }
  }
}

function drawLines(pen, layer, scale) {
  const arrows = layer.name === facts.arrows;
  const [unit, dot] = [scale / facts.lineUnit, clamp(scale / 2, 0.75, 2)];
  layer.lines.forEach(({ width: count, values }, group) => {
    const path = new Path2D();
    for (let i = 0; i < count; i++) {
      const [y0, x0, y1, x1] = [0, 1, 2, 3].map((row) => values[row * count + i] * unit + 0.5);
      if (arrows) path.rect(x0 - dot / 2, y0 - dot / 2, dot, dot);
      path.moveTo(x0, y0);
      path.lineTo(x1, y1);
    }
    const colour = arrows ? cycle(LINE_COLOURS, group) : layerIndex.get(layer.name).colour;
    const lineWidth = arrows && scale >= 2 ? 1.5 : 1;
    // The dark rim keeps a line in sight on bright pictures.
    const rim = `rgb(0 0 0 / ${arrows ? 60 : 25}%)`;
    Object.assign(pen, { strokeStyle: rim, lineWidth: lineWidth + 1.5 }).stroke(path);
    Object.assign(pen, { strokeStyle: css(colour), lineWidth }).stroke(path);
  });
}

/** Draws with the picture's corner at the pen's origin: maps, then outlines, then vectors. */
function drawLayers(pen, layers, scale) {
  const depth = (layer) => (layer.kind === "lines") + (layer.name === facts.arrows);
  for (const layer of [...layers].sort((a, b) => depth(a) - depth(b))) {
    (layer.kind === "lines" ? drawLines : drawMap)(pen, layer, scale);
  }
}

const short = (value) => String(Number(value.toPrecision(3)));

/** Returns a map's value at a pixel in words, or nothing. */
function layerValue(layer, x, y) {
  if (layer.kind === "lines") return undefined;
  const { width, height, values } = layer.levels;
  const [row, column] = [Math.floor(y / layer.cell[0]), Math.floor(x / layer.cell[1])];
  const level = row < height && column < width ? values[row * width + column] : facts.clear;
  if (level === facts.clear) return undefined;
  if (layer.kind === "mask") return layer.name;
  if (layer.kind === "labels") return layer.labels[level];
  return `${layer.name} ${short(layer.low + level * layer.step)}`;
}

/** Returns a layer's legend: texts, and lists of colours that stand for a swatch or a ramp. */
function layerLegend(name) {
  const { kind, colour, labels, groups, low, high } = layerIndex.get(name);
  if (kind === "heat") return [`${name}: ${short(low)}`, HEAT, short(high)];
  if (kind === "labels") {
    return [`${name}:`, ...labels.flatMap((label, i) => [[cycle(LABEL_COLOURS, i)], label])];
  }
  if (name !== facts.arrows) return [[colour], name];
  if (groups < 2) return [[LINE_COLOURS[0]], name];
  const fields = Array.from({ length: groups }, (_, i) => [[cycle(LINE_COLOURS, i)], `${i + 1}`]);
  return [`${name}, by field:`, ...fields.flat()];
}
