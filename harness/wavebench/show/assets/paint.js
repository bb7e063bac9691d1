// Makes the images of a frame: pictures, errors, and the map of which point is the better.

const POINT_COLOURS = [
  [255, 159, 64],
  [77, 171, 255],
];
const HEAT = [
  [0, 0, 4],
  [87, 16, 110],
  [188, 55, 84],
  [249, 142, 9],
  [252, 255, 164],
];
const GAIN_BLOCK = 8;
const RESIDUAL_GAIN = 4;
const scoredPlanes = facts.planes === "RGB" ? [0, 1, 2] : [0];

const css = (colour) => `rgb(${colour.join(" ")})`;
const letter = (point) => "AB"[point];

// Where the maps saturate. That follows the points' usual errors, and is the same in all frames.
const usualErrors = facts.points.map(({ psnr }) => {
  const median = [...psnr].sort((a, b) => a - b)[psnr.length >> 1];
  return facts.peak / 10 ** (median / 20);
});
const powerOfTwo = (value) => 2 ** Math.round(Math.log2(value));
const errorScale = Math.max(powerOfTwo(4 * Math.max(...usualErrors)), 2);
const gainScale = Math.max(
  errorScale / 8,
  powerOfTwo(2.5 * Math.abs(usualErrors[0] - usualErrors.at(-1))),
);

function ramp(stops, share) {
  const place = clamp(share, 0, 1) * (stops.length - 1);
  const below = Math.min(Math.floor(place), stops.length - 2);
  return stops[below].map((low, c) => low + (stops[below + 1][c] - low) * (place - below));
}

const heatTable = Array.from({ length: 256 }, (_, level) => ramp(HEAT, level / 255));
const heat = (share) => heatTable[Math.round(255 * clamp(share, 0, 1))];

/** Returns a canvas. `fill(rgba, x, y, i)` sets each pixel's channels; alpha starts opaque. */
function makeImage(fill, width = facts.width, height = facts.height) {
  const image = new ImageData(width, height);
  const rgba = [0, 0, 0, 255];
  for (let y = 0, i = 0; y < height; y++) {
    for (let x = 0; x < width; x++, i++) {
      fill(rgba, x, y, i);
      for (let c = 0; c < 4; c++) image.data[4 * i + c] = rgba[c];
    }
  }
  const canvas = Object.assign(document.createElement("canvas"), { width, height });
  canvas.getContext("2d").putImageData(image, 0, 0);
  return canvas;
}

function setColour(rgba, colour) {
  for (let c = 0; c < 3; c++) rgba[c] = colour[c];
}

function sampleAt(planes, plane, x, y) {
  const { width, values } = planes[plane];
  if (plane === 0) return values[y * width + x];
  const [down, across] = facts.subsampling;
  return values[Math.floor(y / down) * width + Math.floor(x / across)];
}

function greyImage(levelAt) {
  return makeImage((rgba, x, y, i) => rgba.fill(levelAt(i), 0, 3));
}

function pictureImage(planes) {
  const scale = 255 / facts.peak;
  if (planes.length === 1) return greyImage((i) => planes[0].values[i] * scale);
  const weights = facts.toRgb ?? [
    [1, 0, 0, 0],
    [0, 1, 0, 0],
    [0, 0, 1, 0],
  ];
  return makeImage((rgba, x, y) => {
    const first = sampleAt(planes, 0, x, y);
    const second = sampleAt(planes, 1, x, y);
    const third = sampleAt(planes, 2, x, y);
    for (let c = 0; c < 3; c++) {
      const row = weights[c];
      rgba[c] = (row[0] * first + row[1] * second + row[2] * third + row[3]) * scale;
    }
  });
}

function squaredError(original, planes, i) {
  let sum = 0;
  for (const plane of scoredPlanes)
    sum += (original[plane].values[i] - planes[plane].values[i]) ** 2;
  return sum / scoredPlanes.length;
}

/** Returns A's RMS error less B's, in the block around a pixel. */
function gainAt({ original, takes }, x, y) {
  const [left, top] = [x - (x % GAIN_BLOCK), y - (y % GAIN_BLOCK)];
  const right = Math.min(left + GAIN_BLOCK, facts.width);
  const bottom = Math.min(top + GAIN_BLOCK, facts.height);
  const [a, b] = takes.map(({ planes }) => {
    let sum = 0;
    for (let row = top; row < bottom; row++) {
      for (let column = left; column < right; column++) {
        sum += squaredError(original, planes, row * facts.width + column);
      }
    }
    return Math.sqrt(sum / ((right - left) * (bottom - top)));
  });
  return a - b;
}

function gainImage(shot) {
  const gains = [];
  const shown = shot.original[scoredPlanes.length >> 1].values;
  return makeImage((rgba, x, y, i) => {
    const block = Math.floor(x / GAIN_BLOCK);
    if (x % GAIN_BLOCK === 0 && y % GAIN_BLOCK === 0) gains[block] = gainAt(shot, x, y);
    const share = Math.min(Math.abs(gains[block]) / gainScale, 1);
    const colour = POINT_COLOURS[Number(gains[block] > 0)];
    const grey = shown[i] / facts.peak;
    for (let c = 0; c < 3; c++) {
      rgba[c] = (1 - share) * (15 + 85 * grey) + share * colour[c] * (0.7 + 0.3 * grey);
    }
  });
}

/** What a point's pane can show. Each returns an image, or nothing if the frame has none. */
const CONTENTS = {
  picture: (shot, take) => pictureImage(take.planes),
  error: ({ original }, { planes }) =>
    makeImage((rgba, x, y, i) => {
      setColour(rgba, heat(Math.sqrt(squaredError(original, planes, i)) / errorScale));
    }),
  prediction: (shot, { prediction }) =>
    prediction && greyImage((i) => (prediction[i] * 255) / facts.peak),
  residual: (shot, { prediction, target }) =>
    prediction &&
    greyImage((i) => 128 + ((target[i] - prediction[i]) * 255 * RESIDUAL_GAIN) / facts.peak),
};

/** Returns the image of a pane, which is "original", "gain" or a point's number. */
function paneImage(shot, pane, content) {
  const key = typeof pane === "number" ? `${pane} ${content}` : pane;
  if (!shot.images.has(key)) {
    if (pane === "original") shot.images.set(key, pictureImage(shot.original));
    else if (pane === "gain") shot.images.set(key, gainImage(shot));
    else shot.images.set(key, CONTENTS[content](shot, shot.takes[pane]));
  }
  return shot.images.get(key);
}
