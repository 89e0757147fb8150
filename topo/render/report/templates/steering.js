// Steering the map by pointer and keyboard.

function distanceTo(line, x, y) {
  return line.reduce((least, [x2, y2], place) => {
    const [x1, y1] = line[place - 1] ?? [x2, y2], dx = x2 - x1, dy = y2 - y1;
    const share = Math.min(1, Math.max(0, ((x - x1) * dx + (y - y1) * dy) / (dx * dx + dy * dy || 1)));
    return Math.min(least, Math.hypot(x1 + share * dx - x, y1 + share * dy - y));
  }, Infinity);
}

function nearest(candidates, reach, x, y) {
  let found;
  for (const { item, line, r = 0 } of candidates) {
    const away = distanceTo(line, x, y) - r;
    if (away < reach) [found, reach] = [item, away];
  }
  return found;
}

// What lies under the pointer, from the top of the drawing down; failing that, what lies near it; and last, the smallest zone there.
function itemAt(x, y) {
  const nodes = visibleSpots()
    .filter(({ spot }) => isWhatIf() || spot.shape !== "junction")
    .map((each) => ({ item: each.place, line: [[each.x, each.y]], r: each.r }));
  const { marks, channels, corridors } = targets;
  const tries = [[nodes, 2], [marks, 7], [corridors, 6], [channels, 6], [nodes, 14], [channels, 12]];
  for (const [candidates, reach] of isWhatIf() ? tries : [[nodes, 14]]) {
    const item = nearest(candidates, reach, x, y);
    if (item !== undefined) return item;
  }
  if (isWhatIf()) return targets.zones.findLast(({ d }) => ruler.isPointInPath(new Path2D(d), x, y))?.item;
}

const pointers = new Map();
let travelled = 0;
const within = (event) => {
  const box = svg.getBoundingClientRect();
  return [event.clientX - box.left, event.clientY - box.top];
};
svg.addEventListener("pointerdown", (event) => {
  pointers.set(event.pointerId, within(event));
  svg.setPointerCapture(event.pointerId);
  travelled = pointers.size > 1 ? Infinity : 0;
});
svg.addEventListener("pointermove", (event) => {
  if (!pointers.has(event.pointerId)) return showPointed(isWhatIf() ? itemAt(...within(event)) : undefined);
  const [fromX, fromY] = pointers.get(event.pointerId), [x, y] = within(event);
  const other = [...pointers].find(([id]) => id !== event.pointerId)?.[1];
  pointers.set(event.pointerId, [x, y]);
  travelled += Math.hypot(x - fromX, y - fromY);
  if (other) zoom(Math.hypot(x - other[0], y - other[1]) / (Math.hypot(fromX - other[0], fromY - other[1]) || 1), ...other);
  else pan(x - fromX, y - fromY);
});
svg.addEventListener("pointerleave", () => showPointed());
svg.addEventListener("pointercancel", (event) => pointers.delete(event.pointerId));
svg.addEventListener("pointerup", (event) => {
  if (!pointers.delete(event.pointerId) || travelled > 5) return;
  const item = itemAt(...within(event));
  if (item !== undefined) (isWhatIf() ? toggle : choose)(item);
});
// Until the map has the focus, the wheel scrolls the page past it.
svg.addEventListener("wheel", (event) => {
  if (document.activeElement !== svg && !event.ctrlKey) return;
  event.preventDefault();
  zoom(Math.exp(-event.deltaY * (event.deltaMode ? 0.05 : 0.002)), ...within(event));
}, { passive: false });
const KEYS = {
  ArrowLeft: () => pan(60, 0), ArrowRight: () => pan(-60, 0), ArrowUp: () => pan(0, 60), ArrowDown: () => pan(0, -60),
  "+": () => zoom(1.4), "=": () => zoom(1.4), "-": () => zoom(1 / 1.4), 0: fit,
  n: () => step(1), N: () => step(1), p: () => step(-1), P: () => step(-1), x: toggleChosen, X: toggleChosen,
};
svg.addEventListener("keydown", (event) => {
  if (!(event.key in KEYS) || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  KEYS[event.key]();
});
$("zoom-in").addEventListener("click", KEYS["+"]);
$("zoom-out").addEventListener("click", KEYS["-"]);
$("zoom-fit").addEventListener("click", fit);

function readSwitches() {
  view.state = Number(document.querySelector("[name=state]:checked")?.value ?? 0);
  $("card").hidden = isWhatIf();
  $("picker").hidden = !isWhatIf();
  if ($("shown").textContent) $("shown").textContent = view.state ? ", after the plan" : ", as it stands";
  if (view.chosen !== null) fillCard();
  fillList();
  showOutage();
}

function setMode(name) {
  document.querySelector(`[name=mode][value=${name}]`).checked = true;
  readSwitches();
}

for (const radio of document.querySelectorAll("[name=state], [name=mode]")) radio.addEventListener("change", readSwitches);
$("to-what-if").addEventListener("click", () => setMode("what-if"));
addEventListener("resize", () => svg.getBoundingClientRect().width !== view.width && fit());
fit();
