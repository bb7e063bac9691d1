// Reads the data that the page holds. packing.py wrote it.

const facts = JSON.parse(document.querySelector("script.facts").textContent);
const frameBlocks = document.querySelectorAll("script.frame");
const lastHeld = facts.first + frameBlocks.length - 1;
const frameCount = facts.points[0].psnr.length;

const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;
const isHeld = (index) => facts.first <= index && index <= lastHeld;
const packedFrame = (index) => JSON.parse(frameBlocks[index - facts.first].textContent);

async function inflate(base64) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  return new Uint8Array(await new Response(stream).arrayBuffer());
}

/** Returns {height, width, values}. Sums wrap around, as the differences did. */
async function unpack({ shape: [height, width], bytes, data }) {
  const planes = await inflate(data);
  const values = new { 1: Uint8Array, 2: Uint16Array, 4: Int32Array }[bytes](height * width);
  for (let i = 0; i < values.length; i++) {
    let step = 0;
    for (let byte = 0; byte < bytes; byte++) step |= planes[byte * values.length + i] << (8 * byte);
    values[i] = i % width ? values[i - 1] + step : step;
  }
  return { height, width, values };
}

const unpackAll = (arrays) => Promise.all(arrays.map(unpack));

async function unpackLayer(layer) {
  if (layer.kind === "lines") return { ...layer, lines: await unpackAll(layer.lines) };
  return { ...layer, levels: await unpack(layer.levels) };
}

async function unpackTake(packed, original) {
  const planes = await unpackAll(packed.planes);
  const take = { planes, layers: await Promise.all(packed.layers.map(unpackLayer)) };
  if (packed.prediction) {
    const { values } = await unpack(packed.prediction);
    take.prediction = values.map((value, i) => value + planes[0].values[i]);
    take.target = (packed.target ? await unpack(packed.target) : original[0]).values;
  }
  return take;
}

/** Returns the original's planes, each point's take, and room for the images made of them. */
async function unpackShot(index) {
  const packed = packedFrame(index);
  const original = await unpackAll(packed.original);
  const takes = await Promise.all(packed.takes.map((take) => unpackTake(take, original)));
  return { index, original, takes, images: new Map() };
}
