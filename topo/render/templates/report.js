"use strict";
// Users' text enters the page through textContent alone.
const { map, sites } = JSON.parse(document.getElementById("data").textContent);
const $ = (id) => document.getElementById(id);
const siteAt = new Map(sites.map((site) => [site.spot, site]));
const MARGIN = 36, MOST_LABELS = 160, MOST_LINES = 4, INK = "#1a1a1a";

function add(parent, tag, attributes = {}, text = "") {
  const element = document.createElementNS(parent.namespaceURI, tag);
  for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, value);
  element.textContent = text;
  return parent.appendChild(element);
}

// The map. It is drawn in pixels, so that marks and names keep their size under zoom. Marks of one style
// share one path, which keeps thousands of sites quick.

const svg = $("map");
const view = { x: 0, y: 0, scale: 1, fitted: 1, width: 0, height: 0, state: 0, chosen: null, waiting: false };
const pixel = ([x, y]) => [x * view.scale + view.x, y * view.scale + view.y];
const SIZES = { central: 1.35, regional: 1.4, district: 1 };
const disc = (x, y, r) => `M${x - r} ${y}a${r} ${r} 0 1 0 ${2 * r} 0a${r} ${r} 0 1 0 ${-2 * r} 0`;
const OUTLINES = {
  central: (x, y, r) => `M${x - r} ${y - r}h${2 * r}v${2 * r}h${-2 * r}z`,
  regional: (x, y, r) => `M${x - r} ${y}l${r} ${-r}l${r} ${r}l${-r} ${r}z`,
  district: disc,
};

function radiusOf(spot) {
  const least = spot.shape === "district" ? 2.2 : 3.8;
  return Math.max(least, Math.min(8, map.spacing * view.scale * 0.28)) * SIZES[spot.shape];
}

function layer(name) {
  const styles = new Map();
  return {
    put(style, d) {
      const key = JSON.stringify(style);
      if (!styles.has(key)) styles.set(key, [style, []]);
      styles.get(key)[1].push(d);
    },
    draw() {
      const group = add(svg, "g", { class: name, fill: "none" });
      for (const [style, parts] of styles.values()) add(group, "path", { ...style, d: parts.join("") });
    },
  };
}

function drawRoutes() {
  const added = layer("added"), lines = layer("routes"), risks = [];
  const width = Math.max(0.5, Math.min(1.5, (map.spacing * view.scale) / 14));
  for (const route of map.routes) {
    const [[x1, y1], [x2, y2]] = route.ends.map((end) => pixel(map.spots[end].at));
    const length = Math.hypot(x2 - x1, y2 - y1) || 1, leftX = (y2 - y1) / length, leftY = (x1 - x2) / length;
    const strands = route.channels.flatMap(([operator, before, after]) => {
      const units = view.state ? after : before, shown = Math.min(units, MOST_LINES);
      return Array.from({ length: shown }, (_, unit) => [operator, units - shown + unit >= before]);
    });
    const bow = route.bend * length, middleX = (x1 + x2) / 2, middleY = (y1 + y2) / 2;
    strands.forEach(([operator, isNew], place) => {
      const shift = (place - (strands.length - 1) / 2) * width * 2.4, dx = leftX * shift, dy = leftY * shift;
      const d = `M${x1 + dx} ${y1 + dy}Q${middleX + dx + 2 * bow * leftX} ${middleY + dy + 2 * bow * leftY} ${x2 + dx} ${y2 + dy}`;
      const { colour, dashes } = map.operators[operator];
      lines.put({ stroke: colour, "stroke-width": width, "stroke-dasharray": dashes || "none" }, d);
      if (isNew) added.put({ stroke: map.addition, "stroke-width": width * 4 + 1 }, d);
    });
    if (strands.length && route.risks.length) risks.push([middleX + bow * leftX, middleY + bow * leftY, route.risks]);
  }
  added.draw();
  lines.draw();
  for (const [x, y, names] of risks) {
    add(add(svg, "path", { d: `M${x} ${y - 6}l6 10h-12z`, fill: "#b86e00", stroke: "#fff" }), "title", {}, names.join(", "));
  }
}

function drawSpots(visible) {
  const halos = layer("added"), bodies = layer("spots"), marks = layer("marks");
  for (const { spot, place, x, y, r } of visible) {
    const grade = spot.grade[view.state], arm = r * 0.42;
    if (view.state && spot.units[1] > spot.units[0]) halos.put({ fill: map.addition }, disc(x, y, r * 1.5 + 2));
    bodies.put({ fill: map.grades[grade][0], stroke: INK, "stroke-width": 0.6, class: grade }, OUTLINES[spot.shape](x, y, r));
    if (spot.critical[view.state]) marks.put({ stroke: INK, "stroke-width": 0.8 }, disc(x, y, r * 1.42 + 1));
    if (grade === "far" || grade === "miss") {
      const cross = `M${x - arm} ${y - arm}l${2 * arm} ${2 * arm}m0 ${-2 * arm}l${-2 * arm} ${2 * arm}`;
      marks.put({ stroke: grade === "far" ? "#fff" : INK, "stroke-width": r > 4 ? 1.4 : 0.7 }, cross);
    }
    if (place === view.chosen) marks.put({ stroke: "#1b5a99", "stroke-width": 3 }, disc(x, y, r + 9));
  }
  for (const each of [halos, bodies, marks]) each.draw();
}

// Sources first, then regions, then the worst sites.
const worstFirst = new Map(sites.map((site, rank) => [site.spot, rank]));
const precedence = ({ spot, place }) =>
  place === view.chosen ? -2 : !siteAt.has(place) ? -1 : worstFirst.get(place) + (spot.shape === "regional" ? 0 : sites.length);
const ruler = document.createElement("canvas").getContext("2d");
ruler.font = `11px ${getComputedStyle(document.body).fontFamily}`;

function drawNames(visible) {
  const taken = visible.map(({ x, y, r }) => [x - r, y - r, x + r, y + r]);
  const room = Math.min(MOST_LABELS, (view.width * view.height) / 9000);
  for (const { spot, place, x, y, r } of [...visible].sort((a, b) => precedence(a) - precedence(b)).slice(0, room)) {
    const words = spot.name + (spot.units[view.state] > 1 ? ` ×${spot.units[view.state]}` : "");
    const width = ruler.measureText(words).width, gap = r * 1.42 + 3;
    const corners = [[x + gap, y - 6], [x - gap - width, y - 6], [x - width / 2, y - gap - 12], [x - width / 2, y + gap]];
    const free = corners.find(([left, top]) =>
      left > 0 && top > 0 && left + width < view.width && top + 13 < view.height &&
      !taken.some(([a, b, c, d]) => a < left + width && c > left && b < top + 13 && d > top));
    const [left, top] = free ?? (place === view.chosen || !siteAt.has(place) ? corners[0] : []);
    if (left === undefined) continue;
    taken.push([left, top, left + width, top + 13]);
    add(svg, "text", { x: left, y: top + 10 }, words);
  }
}

function visibleSpots() {
  return map.spots
    .map((spot, place) => {
      const [x, y] = pixel(spot.at);
      return { spot, place, x, y, r: radiusOf(spot) };
    })
    .filter(({ x, y }) => x > -20 && y > -20 && x < view.width + 20 && y < view.height + 20);
}

function draw() {
  view.waiting = false;
  svg.replaceChildren();
  const visible = visibleSpots();
  drawRoutes();
  drawSpots(visible);
  drawNames(visible);
  $("shown").textContent = view.state ? ", after the plan" : ", as it stands";
}

function redraw() {
  if (!view.waiting) requestAnimationFrame(draw);
  view.waiting = true;
}

function fit() {
  ({ width: view.width, height: view.height } = svg.getBoundingClientRect());
  svg.setAttribute("viewBox", `0 0 ${view.width} ${view.height}`);
  const margin = Math.min(MARGIN, view.width / 20);
  view.scale = view.fitted = Math.min((view.width - 2 * margin) / (map.size[0] || 1), (view.height - 2 * margin) / (map.size[1] || 1));
  view.x = (view.width - map.size[0] * view.scale) / 2;
  view.y = (view.height - map.size[1] * view.scale) / 2;
  draw();
}

function zoom(factor, x = view.width / 2, y = view.height / 2) {
  const scale = Math.min(Math.max(view.scale * factor, view.fitted / 2), view.fitted * 200);
  view.x = x - ((x - view.x) * scale) / view.scale;
  view.y = y - ((y - view.y) * scale) / view.scale;
  view.scale = scale;
  redraw();
}

function pan(dx, dy) {
  view.x += dx;
  view.y += dy;
  redraw();
}

// The card of the chosen site.

function choose(place, centre) {
  view.chosen = place;
  const spot = map.spots[place], site = siteAt.get(place), card = $("card");
  const [x, y] = pixel(spot.at);
  if (centre && (x < 0 || y < 0 || x > view.width || y > view.height)) pan(view.width / 2 - x, view.height / 2 - y);
  redraw();
  card.replaceChildren();
  add(card, "h3", {}, spot.name);
  if (!site) return add(card, "p", {}, "A source.");
  const facts = add(card, "dl");
  const changed = site.after !== site.availability;
  for (const [term, value] of [
    ["Tier", site.tier],
    ["Target", `${site.target} (${site.status})`],
    ["Availability", site.availability],
    ["Down a year", site.downtime],
    ["Outages", site.outages],
    ["Three-terminal", site.joint],
    ["After the plan", changed ? `${site.after}, down ${site.afterDowntime}` : ""],
  ]) {
    if (!value) continue;
    add(facts, "dt", {}, term);
    add(facts, "dd", {}, value);
  }
  if (!site.cuts.length) return;
  add(card, "h4", {}, "Likeliest cuts, as it stands");
  const list = add(card, "ol");
  for (const [members, chance] of site.cuts) add(list, "li", {}, `${members}: ${chance}`);
}

function step(by) {
  const rank = worstFirst.get(view.chosen) ?? (by > 0 ? -1 : 0);
  if (sites.length) choose(sites[(rank + by + sites.length) % sites.length].spot, true);
}

// Pointer and keyboard.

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
  if (!pointers.has(event.pointerId)) return;
  const [fromX, fromY] = pointers.get(event.pointerId), [x, y] = within(event);
  const other = [...pointers].find(([id]) => id !== event.pointerId)?.[1];
  pointers.set(event.pointerId, [x, y]);
  travelled += Math.hypot(x - fromX, y - fromY);
  if (other) zoom(Math.hypot(x - other[0], y - other[1]) / (Math.hypot(fromX - other[0], fromY - other[1]) || 1), ...other);
  else pan(x - fromX, y - fromY);
});
svg.addEventListener("pointercancel", (event) => pointers.delete(event.pointerId));
svg.addEventListener("pointerup", (event) => {
  if (!pointers.delete(event.pointerId) || travelled > 5) return;
  const [x, y] = within(event), away = (each) => Math.hypot(each.x - x, each.y - y);
  const [nearest] = visibleSpots().sort((a, b) => away(a) - away(b));
  if (nearest && away(nearest) < nearest.r + 14) choose(nearest.place, false);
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
  n: () => step(1), N: () => step(1), p: () => step(-1), P: () => step(-1),
};
svg.addEventListener("keydown", (event) => {
  if (!(event.key in KEYS) || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  KEYS[event.key]();
});
$("zoom-in").addEventListener("click", KEYS["+"]);
$("zoom-out").addEventListener("click", KEYS["-"]);
$("zoom-fit").addEventListener("click", fit);
for (const radio of document.querySelectorAll("[name=state]")) {
  if (radio.checked) view.state = Number(radio.value);
  radio.addEventListener("change", () => {
    view.state = Number(radio.value);
    draw();
  });
}
addEventListener("resize", () => svg.getBoundingClientRect().width !== view.width && fit());
fit();

// The table of sites. It is one stop for the Tab key; the arrow keys move within it.

const body = $("site-table").tBodies[0];
const siteOf = new Map([...body.rows].map((row, rank) => [row, sites[rank]]));
const shownRows = () => [...body.rows].filter((row) => !row.hidden);

function makeStop(row) {
  for (const button of body.querySelectorAll("[tabindex='0']")) button.tabIndex = -1;
  if (row) row.querySelector("button").tabIndex = 0;
}

body.addEventListener("click", (event) => {
  if (!event.target.closest("button")) return;
  choose(siteOf.get(event.target.closest("tr")).spot, true);
  svg.focus({ preventScroll: true });
  $("diagram").scrollIntoView();
});
body.addEventListener("keydown", (event) => {
  const by = { ArrowDown: 1, ArrowUp: -1 }[event.key], rows = shownRows();
  const row = by && rows[rows.indexOf(event.target.closest("tr")) + by];
  if (!row) return;
  event.preventDefault();
  makeStop(row);
  row.querySelector("button").focus();
});
$("search").addEventListener("input", () => {
  const words = $("search").value.toLocaleLowerCase().split(/\s+/);
  for (const [row, site] of siteOf) {
    const text = `${site.name} ${site.tier} ${site.status}`.toLocaleLowerCase();
    row.hidden = !words.every((word) => text.includes(word));
  }
  $("found").textContent = `${shownRows().length} of ${sites.length} sites`;
  makeStop(shownRows()[0]);
});
const collator = new Intl.Collator(undefined, { numeric: true });
for (const button of $("site-table").tHead.querySelectorAll("button")) {
  button.addEventListener("click", () => {
    const header = button.parentElement, ascending = header.getAttribute("aria-sort") !== "ascending";
    for (const other of header.parentElement.cells) other.removeAttribute("aria-sort");
    header.setAttribute("aria-sort", ascending ? "ascending" : "descending");
    // Availabilities are held as unavailabilities, which keep their digits and run the other way.
    const sign = ascending === "falling" in button.dataset ? -1 : 1, value = (row) => siteOf.get(row)[button.dataset.key];
    const order = (a, b) => (typeof a === "number" ? a - b : collator.compare(a, b));
    const rows = [...body.rows].sort((a, b) => sign * order(value(a), value(b)));
    body.replaceChildren();
    for (const row of rows) body.append(row);
    makeStop(shownRows()[0]);
  });
}
