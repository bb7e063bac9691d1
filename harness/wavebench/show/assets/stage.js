// Lays out the panes, which share one zoom and one centre, and draws them.

const ZOOMS = [1 / 8, 1 / 4, 1 / 2, 1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64];
const FONT = "12px system-ui, sans-serif";
const CAPTION = 22;
const GAP = 6;

/** Gives a canvas one pixel for each of the screen's, and returns its pen and its size in CSS. */
function freshPen(canvas) {
  const { width, height } = canvas.getBoundingClientRect();
  canvas.width = Math.round(width * devicePixelRatio);
  canvas.height = Math.round(height * devicePixelRatio);
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  return { pen: Object.assign(pen, { font: FONT, textBaseline: "middle" }), width, height };
}

const snap = (length) => Math.round(length * devicePixelRatio) / devicePixelRatio;

/**
 * Returns the boxes of `count` panes, in the grid that shows the picture largest.
 * `zoom` counts the screen's own pixels, so that all samples come out equally large. Null fits.
 */
function layOut(count, width, height, zoom, centre) {
  const grids = Array.from({ length: count }, (_, i) => {
    const [columns, rows] = [i + 1, Math.ceil(count / (i + 1))];
    const across = (width - GAP) / columns - GAP;
    const down = (height - GAP) / rows - CAPTION;
    return {
      columns,
      rows,
      across,
      down,
      fit: Math.min(across / facts.width, down / facts.height),
    };
  });
  // A square grid wins a close contest, since its panes keep a useful shape when zoomed.
  const merit = (grid) => grid.fit * (grid.rows === grid.columns ? 1.15 : 1);
  const { columns, rows, across, down, fit } = grids.reduce((a, b) =>
    merit(b) > merit(a) ? b : a,
  );
  const scale = zoom ? zoom / devicePixelRatio : Math.max(fit, 0.001);
  const w = Math.max(Math.floor(Math.min(across, facts.width * scale)), 1);
  const h = Math.max(Math.floor(Math.min(down, facts.height * scale)), 1);
  const corner = {
    x: clamp(centre.x - w / scale / 2, 0, Math.max(facts.width - w / scale, 0)),
    y: clamp(centre.y - h / scale / 2, 0, Math.max(facts.height - h / scale, 0)),
  };
  const left = Math.round((width + GAP - columns * (w + GAP)) / 2);
  const top = Math.round((height - GAP - rows * (h + CAPTION)) / 2) + CAPTION;
  const boxes = Array.from({ length: count }, (_, i) => ({
    x: left + (i % columns) * (w + GAP),
    y: top + Math.floor(i / columns) * (h + CAPTION),
  }));
  return { boxes, w, h, scale, corner };
}

/** Returns the place in the picture under a place on the stage, by the nearest pane. */
function pictureAt({ boxes, w, h, scale, corner }, x, y) {
  const distance = (box) =>
    Math.max(Math.abs(x - box.x - w / 2) / w, Math.abs(y - box.y - h / 2) / h);
  const box = boxes.reduce((a, b) => (distance(b) < distance(a) ? b : a));
  const offset = { x: x - box.x, y: y - box.y };
  const inside = distance(box) < 0.5;
  return { x: corner.x + offset.x / scale, y: corner.y + offset.y / scale, offset, inside };
}

const totalBits = (point, index) => point.bits[index].reduce((sum, bits) => sum + bits);
const grouped = (count) => count.toLocaleString("en");

function signed(value, digits) {
  const size = Math.abs(value).toFixed(digits);
  return Number(size) ? (value < 0 ? "−" : "+") + size : size;
}

/** Returns a pane's name, and then its figures. */
function paneCaption(pane, index) {
  if (pane === "original") return ["Original"];
  if (pane === "gain") {
    const [a, b] = facts.points.map((point) => point.psnr[index]);
    return ["Where B beats A", `${signed(b - a, 2)} dB`];
  }
  const point = facts.points[pane];
  const bits = grouped(totalBits(point, index));
  return [`${letter(pane)}  ${point.method}`, `${point.psnr[index].toFixed(2)} dB`, `${bits} bits`];
}

function elided(pen, text, room) {
  const letters = [...text];
  let kept = letters.length;
  const shown = () => letters.slice(0, kept).join("") + (kept < letters.length ? "…" : "");
  while (kept > 1 && pen.measureText(shown()).width > room) kept--;
  return shown();
}

function drawCaption(pen, pane, index, x, y, room, align = "left") {
  const [name, ...figures] = paneCaption(pane, index);
  const spare = room - Math.min(pen.measureText(name).width, room / 2);
  while (figures.length && pen.measureText(`   ${figures.join(" · ")}`).width > spare)
    figures.pop();
  const tail = figures.length ? `   ${figures.join(" · ")}` : "";
  const head = elided(pen, name, room - pen.measureText(tail).width);
  const left = align === "left" ? x : x - pen.measureText(head + tail).width;
  pen.fillStyle = typeof pane === "number" ? css(POINT_COLOURS[pane]) : "#e8e9ec";
  pen.fillText(head, left, y - CAPTION / 2 + 2);
  pen.fillStyle = "#c3c7cf";
  pen.fillText(tail, left + pen.measureText(head).width, y - CAPTION / 2 + 2);
}

/** Draws a pane into its box, from the share `from` of the box's width on. */
function drawPane(pen, layout, box, shot, pane, state, from = 0) {
  const { w, h, scale, corner } = layout;
  const image = paneImage(shot, pane, state.content);
  pen.save();
  pen.beginPath();
  pen.rect(box.x + snap(from * w), box.y, w - snap(from * w), h);
  pen.clip();
  if (!image) {
    Object.assign(pen, { fillStyle: "#222429" }).fill();
    Object.assign(pen, { fillStyle: "#a0a5b0", textAlign: "center" });
    pen.fillText("No prediction in this frame", box.x + w / 2, box.y + h / 2);
  }
  pen.translate(snap(box.x - corner.x * scale), snap(box.y - corner.y * scale));
  pen.imageSmoothingEnabled = scale * devicePixelRatio < 1;
  if (image) pen.drawImage(image, 0, 0, facts.width * scale, facts.height * scale);
  pen.imageSmoothingEnabled = false;
  const take = shot.takes[state.view === "gain" && pane === "gain" ? 1 : pane];
  const layers = take?.layers.filter((layer) => state.layers.has(layer.name));
  drawLayers(pen, layers ?? [], scale);
  pen.restore();
}

function drawWipe(pen, layout, shot, [left, right], state) {
  const {
    boxes: [box],
    w,
    h,
  } = layout;
  drawPane(pen, layout, box, shot, left, state);
  drawPane(pen, layout, box, shot, right, state, state.wipe);
  drawCaption(pen, left, shot.index, box.x, box.y, w / 2 - GAP);
  drawCaption(pen, right, shot.index, box.x + w, box.y, w / 2 - GAP, "right");
  const x = box.x + snap(state.wipe * w);
  pen.fillStyle = "white";
  pen.fillRect(x, box.y, 1, h);
  pen.beginPath();
  pen.roundRect(x - 3.5, box.y + h / 2 - 16, 8, 32, 4);
  pen.fill();
}

function drawCursor(pen, { boxes, w, h, scale, corner }, cursor) {
  const side = Math.max(scale, 5);
  const x = (cursor.x + 0.5 - corner.x) * scale;
  const y = (cursor.y + 0.5 - corner.y) * scale;
  if (x < 0 || y < 0 || x > w || y > h) return;
  Object.assign(pen, { strokeStyle: "white", lineWidth: 1 });
  for (const box of boxes) pen.strokeRect(box.x + x - side / 2, box.y + y - side / 2, side, side);
}

/** Draws the stage, and returns its layout. */
function drawStage(canvas, shot, state) {
  const { pen, width, height } = freshPen(canvas);
  const pair = state.swapped ? [...state.pair].reverse() : state.pair;
  const all = ["original", ...facts.points.keys(), ...(facts.points.length > 1 ? ["gain"] : [])];
  let panes = { grid: all, wipe: [pair[0]], flicker: [pair[0]], gain: ["gain"] }[state.view];
  if (state.peeking) panes = panes.map(() => "original");
  const layout = layOut(panes.length, width, height, state.zoom, state.centre);
  if (state.view === "wipe" && !state.peeking) {
    drawWipe(pen, layout, shot, pair, state);
    return layout;
  }
  layout.boxes.forEach((box, i) => {
    drawPane(pen, layout, box, shot, panes[i], state);
    drawCaption(pen, panes[i], shot.index, box.x, box.y, layout.w);
  });
  if (state.cursor && panes.length > 1) drawCursor(pen, layout, state.cursor);
  return layout;
}
