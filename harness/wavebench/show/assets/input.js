// The keyboard, the pointer and the clocks, and the start of the page.

/** Steps the zoom, and keeps the picture still under `anchor`, a place on the stage. */
function stepZoom(direction, anchor) {
  const now = layout.scale * devicePixelRatio;
  const zoom =
    direction > 0 ? ZOOMS.find((z) => z > now * 1.01) : ZOOMS.findLast((z) => z < now * 0.99);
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

const FLICKER_MS = 500;
const KEYS = {
  arrowleft: (event) => goTo(state.frame - (event.shiftKey ? 10 : 1)),
  arrowright: (event) => goTo(state.frame + (event.shiftKey ? 10 : 1)),
  home: () => goTo(0),
  end: () => goTo(lastHeld),
  " ": togglePlay,
  v: () => setView(after(Object.keys(VIEWS), state.view)),
  p: () => update({ pair: after(PAIRS, state.pair) }),
  s: () => update({ content: after(contents, state.content) }),
  x: () =>
    update({
      view: state.view === "wipe" ? "wipe" : "flicker",
      swapped: !state.swapped,
      flickering: false,
    }),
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
  addEventListener(
    "keyup",
    (event) => event.key.toLowerCase() === "o" && update({ peeking: false }),
  );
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
    drag = {
      wipes,
      x: corner.x + (w / 2 + event.offsetX) / scale,
      y: corner.y + (h / 2 + event.offsetY) / scale,
    };
    stage.setPointerCapture(event.pointerId);
    stage.onpointermove(event);
  };
  stage.onpointermove = ({ offsetX, offsetY }) => {
    const place = pictureAt(layout, offsetX, offsetY);
    const [x, y] = [clamp(place.x, 0, facts.width - 1), clamp(place.y, 0, facts.height - 1)];
    const changes = { cursor: place.inside ? { x: Math.floor(x), y: Math.floor(y) } : null };
    if (drag?.wipes) changes.wipe = clamp(place.offset.x / layout.w, 0, 1);
    else if (drag)
      changes.centre = { x: drag.x - offsetX / layout.scale, y: drag.y - offsetY / layout.scale };
    stage.style.cursor = onDivider(place) ? "ew-resize" : drag ? "grabbing" : "crosshair";
    update(changes);
  };
  stage.onlostpointercapture = () => (drag = null);
  stage.onpointerleave = () => update({ cursor: null });
  // A touchpad sends many small turns where a wheel sends one.
  stage.addEventListener(
    "wheel",
    (event) => {
      event.preventDefault();
      turned += event.deltaMode ? 50 * event.deltaY : event.deltaY;
      if (Math.abs(turned) < 50) return;
      stepZoom(-turned, { x: event.offsetX, y: event.offsetY });
      turned = 0;
    },
    { passive: false },
  );
}

function listenToTimeline() {
  timeline.onpointerdown = timeline.onpointermove = ({ buttons, offsetX }) => {
    const pointed = frameAt(offsetX, timeline.clientWidth);
    update(buttons === 1 && isHeld(pointed) ? { pointed, frame: pointed } : { pointed });
  };
  timeline.onpointerleave = () => update({ pointed: null });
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
