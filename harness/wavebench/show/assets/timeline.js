// The chart of each frame's PSNR and bits.

const AXIS = 112;
const MARGIN = 14;

const frameWidth = (width) => (width - AXIS - MARGIN) / frameCount;
const frameAt = (x, width) => clamp(Math.floor((x - AXIS) / frameWidth(width)), 0, frameCount - 1);

function drawAxis(pen, width, title, top, bottom, high, low) {
  Object.assign(pen, { fillStyle: "#a0a5b0", textAlign: "right" });
  pen.fillText(high, AXIS - 6, top + 3);
  pen.fillText(low, AXIS - 6, bottom - 3);
  Object.assign(pen, { fillStyle: "#e8e9ec", textAlign: "left" });
  pen.fillText(title, MARGIN, (top + bottom) / 2);
  pen.fillStyle = "#383b43";
  for (const y of [top, bottom]) pen.fillRect(AXIS, y, width - AXIS - MARGIN, 1);
}

function drawQuality(pen, width, top, bottom) {
  const all = facts.points.flatMap((point) => point.psnr);
  const low = Math.floor(2 * all.reduce((a, b) => Math.min(a, b))) / 2;
  const high = Math.floor(2 * all.reduce((a, b) => Math.max(a, b))) / 2 + 0.5;
  const step = frameWidth(width);
  drawAxis(pen, width, facts.metric, top, bottom, `${high.toFixed(1)} dB`, `${low.toFixed(1)} dB`);
  facts.points.forEach(({ psnr }, point) => {
    const [line, colour] = [new Path2D(), css(POINT_COLOURS[point])];
    Object.assign(pen, { strokeStyle: colour, fillStyle: colour, lineWidth: 1.5 });
    psnr.forEach((value, index) => {
      const x = AXIS + (index + 0.5) * step;
      const y = bottom - ((value - low) / (high - low)) * (bottom - top);
      line.lineTo(x, y);
      if (step > 10) pen.fillRect(x - 2, y - 2, 4, 4);
    });
    pen.stroke(line);
  });
}

/** Heights go by the square root, so that intra frames do not flatten the rest. */
function drawBits(pen, width, top, bottom) {
  const totals = facts.points.map((point) => point.bits.map((_, i) => totalBits(point, i)));
  const most = totals.flat().reduce((a, b) => Math.max(a, b), 1);
  const step = frameWidth(width);
  const bar = Math.min((step * 0.8) / totals.length, 24);
  drawAxis(pen, width, "Bits (√ scale)", top, bottom, grouped(most), "0");
  facts.points.forEach(({ bits }, point) => {
    bits.forEach(([header, motion], index) => {
      const x = AXIS + (index + 0.5) * step + (point - totals.length / 2) * bar;
      const total = totals[point][index];
      const [across, down] = [bar > 4 ? bar - 1 : bar, Math.sqrt(total / most) * (bottom - top)];
      pen.fillStyle = css(POINT_COLOURS[point]);
      pen.fillRect(x, bottom, across, -down);
      pen.fillStyle = "#fffa";
      pen.fillRect(x, bottom, across, (-down * (header + motion)) / Math.max(total, 1));
    });
  });
}

function drawTimeline(canvas, current) {
  const { pen, width, height } = freshPen(canvas);
  const step = frameWidth(width);
  const edge = (index) => AXIS + index * step;
  pen.fillStyle = "#ffffff24";
  pen.fillRect(edge(current), 0, Math.max(step, 2), height);
  drawQuality(pen, width, 9, 58);
  drawBits(pen, width, 73, height - 18);
  pen.fillStyle = "#22242988";
  pen.fillRect(edge(0), 0, edge(facts.first) - edge(0), height);
  pen.fillRect(edge(lastHeld + 1), 0, edge(frameCount) - edge(lastHeld + 1), height);
  const decade = 10 ** Math.max(Math.floor(Math.log10(45 / step)), 0);
  const every = decade * [1, 2, 5, 10].find((factor) => factor * decade * step >= 45);
  Object.assign(pen, { fillStyle: "#a0a5b0", textAlign: "center" });
  for (let index = 0; index < frameCount; index += every) {
    pen.fillText(index, edge(index + 0.5), height - 8);
  }
}
