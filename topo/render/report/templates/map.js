"use strict";
// Users' text enters the page through textContent alone.

function unpacked(base64) {
  const bytes = Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0));
  return new Response(new Response(bytes).body.pipeThrough(new DecompressionStream("gzip"))).json();
}

const stored = JSON.parse(document.getElementById("data").textContent);
const { map, sites, whatIf } = typeof stored === "string" ? await unpacked(stored) : stored;
const $ = (id) => document.getElementById(id);
const siteAt = new Map(sites.map((site) => [site.spot, site]));
const MARGIN = 36, MOST_LABELS = 160, MOST_LINES = 4, MOST_ZONE_NAMES = 24, INK = "#1a1a1a", OUT = "#d7191c", FADED = "#c9c9c9";
const SHORT = "#fdae61", FLAT = "#b2182b", GAP = 1.8;

function add(parent, tag, attributes = {}, text = "") {
  const element = document.createElementNS(parent.namespaceURI, tag);
  for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, value);
  element.textContent = text;
  return parent.appendChild(element);
}

// The map. It is drawn in pixels, so that marks and names keep their size under zoom. Marks of one style
// share one path, which keeps thousands of sites quick.

const svg = $("map");
// `state` is 0 as the network stands, and 1 after the plan. `outage` is what is down, fed, short and full, in a what-if.
const view = { x: 0, y: 0, scale: 1, fitted: 1, width: 0, height: 0, state: 0, chosen: null, outage: null, waiting: false };
// What a click can hit besides the nodes: each an item, with the line in pixels that was last drawn for it.
const targets = { marks: [], channels: [], corridors: [], zones: [] };
const pixel = ([x, y]) => [x * view.scale + view.x, y * view.scale + view.y];
const SIZES = { central: 1.35, regional: 1.4, district: 1 };
const disc = (x, y, r) => `M${x - r} ${y}a${r} ${r} 0 1 0 ${2 * r} 0a${r} ${r} 0 1 0 ${-2 * r} 0`;
const cross = (x, y, r) => `M${x - r} ${y - r}l${2 * r} ${2 * r}m0 ${-2 * r}l${-2 * r} ${2 * r}`;
const trace = (line) => `M${line.map(([x, y]) => `${x.toFixed(1)} ${y.toFixed(1)}`).join("L")}`;
const batteryShape = (x, y, r) => `M${x - r} ${y - r * 0.55}h${1.7 * r}v${r * 0.3}h${r * 0.3}v${r * 0.5}h${-r * 0.3}v${r * 0.3}h${-1.7 * r}z`;
const OUTLINES = {
  central: (x, y, r) => `M${x - r} ${y - r}h${2 * r}v${2 * r}h${-2 * r}z`,
  regional: (x, y, r) => `M${x - r} ${y}l${r} ${-r}l${r} ${r}l${-r} ${r}z`,
  district: disc,
};

function radiusOf(spot) {
  if (spot.shape === "junction") return 1.8;
  const least = spot.shape !== "district" ? 3.8 : sites.length < 150 && view.width > 500 ? 3.2 : 2.2;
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
      const group = add(svg, "g", { class: name, fill: "none", "stroke-linejoin": "round" });
      for (const [style, parts] of styles.values()) add(group, "path", { ...style, d: parts.join("") });
    },
  };
}

// A line in pixels, without the points that lie too near the last to be seen.
function inPixels(line) {
  const kept = [];
  line.forEach((point, place) => {
    const [x, y] = pixel(point), last = kept.at(-1);
    if (!last || place === line.length - 1 || Math.abs(x - last[0]) + Math.abs(y - last[1]) > 1.5) kept.push([x, y]);
  });
  return kept;
}

function shifted(line, by) {
  if (!by) return line;
  return line.map(([x, y], place) => {
    const [x1, y1] = line[place - 1] ?? [x, y], [x2, y2] = line[place + 1] ?? [x, y];
    const length = Math.hypot(x2 - x1, y2 - y1) || 1;
    return [x + (by * (y2 - y1)) / length, y + (by * (x1 - x2)) / length];
  });
}

const stepsOf = (line) => line.slice(1).map(([x, y], place) => Math.hypot(x - line[place][0], y - line[place][1]));

function pointAlong(line, share) {
  const steps = stepsOf(line);
  let left = share * steps.reduce((sum, step) => sum + step, 0), place = 0;
  while (place < steps.length - 1 && left > steps[place]) left -= steps[place++];
  const [from, to = from] = line.slice(place), part = left / (steps[place] || 1);
  return [from[0] + (to[0] - from[0]) * part, from[1] + (to[1] - from[1]) * part];
}

const lineWidth = () => Math.max(map.corridors.length ? 1 : 0.5, Math.min(1.5, (map.spacing * view.scale) / 14));

// Each zone is a path of its own, since where two overlap, one's hole must not cut the other.
function drawZones() {
  const group = add(svg, "g", { class: "zones", "stroke-linejoin": "round" });
  for (const { item, rings, colour } of map.zones) {
    const lines = rings.map(inPixels), d = lines.map((line) => `${trace(line)}z`).join("");
    const style = view.outage?.down[item]
      ? { class: "out", fill: OUT, "fill-opacity": 0.22, stroke: OUT, "stroke-width": 2 }
      : { fill: colour, "fill-opacity": 0.1, stroke: colour, "stroke-width": 1 };
    add(group, "path", { ...style, d });
    targets.zones.push({ item, lines, d, colour: style.stroke });
  }
}

function drawCorridors() {
  const bands = [layer("corridors"), layer("corridors critical"), layer("corridors out")];
  for (const { item, course, critical } of map.corridors) {
    const kind = view.outage?.down[item] ? 2 : Number(critical[view.state]);
    const style = { stroke: map.bands[kind]?.[0] ?? INK, "stroke-width": lineWidth() * 4 + 4, "stroke-linecap": "round" };
    for (const line of course.map(inPixels)) {
      bands[kind].put(style, trace(line));
      targets.corridors.push({ item, line });
    }
  }
  for (const band of bands) band.draw();
}

// Each unit of a route's channels is one strand, and they lie side by side.
function strandsOf(route) {
  return route.channels.flatMap((channel) => {
    const units = channel.units[view.state], shown = Math.min(units, MOST_LINES);
    return Array.from({ length: shown }, (_, unit) => ({ ...channel, isNew: units - shown + unit >= channel.units[0] }));
  });
}

// A triangle that points along a course at a node, from just outside the node's mark.
function arrowhead(course, node, reach) {
  const spot = map.spots[node], [x, y] = pixel(spot.at), away = ([[x1, y1]]) => Math.hypot(x1 - x, y1 - y);
  const line = course.flatMap((part) => [part, [...part].reverse()]).sort((a, b) => away(a) - away(b))[0];
  const length = stepsOf(line).reduce((sum, step) => sum + step, 0) || 1, start = Math.min((radiusOf(spot) * 1.6 + 2) / length, 0.3);
  const axis = [start, Math.min(1, start + (2.6 * reach) / length)].map((share) => pointAlong(line, share));
  return `${trace([axis[0], shifted(axis, reach)[1], shifted(axis, -reach)[1]])}z`;
}

function drawRoutes() {
  const [gaps, added, full, lines, out, heads] = ["gaps", "added", "full", "routes", "out", "own"].map(layer), plain = lineWidth();
  for (const route of map.routes) {
    const strands = strandsOf(route), course = route.course.map(inPixels);
    if (!strands.length) continue;
    let edge = -strands.reduce((sum, { width = 1 }) => sum + width + GAP, 0) / 2;
    for (const { item, operator, isNew, serves, hasNewBattery, width: relative = 1 } of strands) {
      const { colour, dashes } = map.operators[operator], width = plain * relative, isOut = view.outage?.down[item];
      const lane = course.map((part) => shifted(part, (edge + (relative + GAP) / 2) * plain));
      edge += relative + GAP;
      for (const line of lane) {
        const d = trace(line);
        if (isOut) out.put({ stroke: OUT, "stroke-width": width + 1.2, "stroke-dasharray": "3 3" }, d);
        else lines.put({ stroke: colour, "stroke-width": width, "stroke-dasharray": dashes || "none" }, d);
        if (isNew) added.put({ stroke: map.addition, "stroke-width": width + plain * 3 + 1 }, d);
        if (view.outage?.full.has(item)) full.put({ stroke: SHORT, "stroke-width": width + plain * 3 + 4 }, d);
        targets.channels.push({ item, line, hasNewBattery });
      }
      if (serves !== undefined) heads.put({ fill: isOut ? OUT : colour }, arrowhead(lane, serves, width / 2 + plain * 1.6 + 1.2));
    }
    for (const gap of route.gaps) gaps.put({ stroke: map.gap, "stroke-width": 0.7, "stroke-dasharray": "4 2" }, trace(gap.map(pixel)));
    const risks = [...new Set(strands.flatMap((strand) => strand.risks))];
    risks.forEach((item, place) => targets.marks.push({ item, line: [pointAlong(course[0], (place + 1) / (risks.length + 1))] }));
  }
  for (const each of [gaps, added, full, lines, out, heads]) each.draw();
}

function drawRisks() {
  const marks = layer("risks"), r = Math.min(6, lineWidth() * 5);
  for (const { item, line: [[x, y]] } of targets.marks) {
    marks.put({ fill: view.outage?.down[item] ? INK : "#b86e00", stroke: "#fff" }, `M${x} ${y - r}l${r} ${1.7 * r}h${-2 * r}z`);
  }
  marks.draw();
}

// A full battery, which the plan buys, lies below a node or on a channel. An empty one lies above a site that runs flat too soon.
function drawBatteries(visible) {
  const bought = layer("batteries"), flat = layer("flat"), size = Math.max(3.5, Math.min(7, lineWidth() * 5));
  const full = { fill: map.addition, stroke: INK, "stroke-width": 0.7 }, empty = { fill: "#fff", stroke: FLAT, "stroke-width": 1 };
  const channels = new Map(targets.channels.filter((channel) => view.state && channel.hasNewBattery).map(({ item, line }) => [item, line]));
  for (const line of channels.values()) bought.put(full, batteryShape(...pointAlong(line, 0.38), size));
  for (const { spot, x, y, r } of visible) {
    const left = x - r - size * 0.4, away = r + size * 0.5;
    if (view.state && spot.hasNewBattery) bought.put(full, batteryShape(left, y + away, size));
    if (!view.outage && spot.runsFlat?.[view.state]) flat.put(empty, batteryShape(left, y - away, size));
  }
  for (const each of [bought, flat]) each.draw();
}

// In a what-if the grades no longer hold, so a node shows only whether it is out, cut off, overloaded or still served.
function drawOutage(bodies, marks, { spot, place, x, y, r }) {
  const { down, fed, short } = view.outage, isSource = !siteAt.has(place);
  const [name, fill] = short[place] ? ["overloaded", SHORT] : fed[place] ? ["fed", isSource ? INK : FADED] : ["cut-off", OUT];
  bodies.put({ fill, stroke: INK, "stroke-width": 0.6, class: name }, OUTLINES[spot.shape](x, y, name === "fed" ? r : r + 1));
  if (short[place]) marks.put({ stroke: INK, "stroke-width": r > 4 ? 1.6 : 0.8 }, `M${x} ${y - r * 0.65}v${r * 0.8}m0 ${r * 0.22}v${r * 0.28}`);
  if (down[place]) marks.put({ stroke: INK, "stroke-width": 2 }, cross(x, y, r + 4));
}

function drawGrade(bodies, marks, { spot, x, y, r }) {
  const grade = spot.grade[view.state], flag = Math.max(2.5, r * 0.6);
  bodies.put({ fill: map.grades[grade][0], stroke: INK, "stroke-width": 0.6, class: grade }, OUTLINES[spot.shape](x, y, r));
  if (spot.critical[view.state]) marks.put({ stroke: INK, "stroke-width": 0.8 }, disc(x, y, r * 1.42 + 1));
  if (grade === "far" || grade === "miss") {
    marks.put({ stroke: grade === "far" ? "#fff" : INK, "stroke-width": r > 4 ? 1.4 : 0.7 }, cross(x, y, r * 0.42));
  }
  if (spot.exposed[view.state]) marks.put({ fill: map.flag, class: "exposed" }, `M${x} ${y - r}l${flag} ${-1.8 * flag}h${-2 * flag}z`);
}

function drawSpots(visible) {
  const junctions = layer("junctions"), halos = layer("added"), bodies = layer("spots"), marks = layer("marks");
  for (const each of visible) {
    const { spot, place, x, y, r } = each;
    if (view.state && spot.units[1] > spot.units[0]) halos.put({ fill: map.addition }, disc(x, y, r * 1.5 + 2));
    if (spot.shape !== "junction") (view.outage ? drawOutage : drawGrade)(bodies, marks, each);
    else if (view.outage?.down[place]) marks.put({ stroke: INK, "stroke-width": 2 }, cross(x, y, 5));
    else junctions.put({ fill: "#5c5c5c" }, disc(x, y, r));
    if (spot.boxed) marks.put({ stroke: INK, "stroke-width": 0.9, class: "boxed" }, OUTLINES.central(x, y, r + 2.5));
    if (place === view.chosen) marks.put({ stroke: "#1b5a99", "stroke-width": 3 }, disc(x, y, r + 9));
  }
  for (const each of [junctions, halos, bodies, marks]) each.draw();
}

// Sources first, then the sites that a what-if cuts off or overloads, then regions, then the worst sites.
const worstFirst = new Map(sites.map((site, rank) => [site.spot, rank]));
function precedence({ spot, place }) {
  if (place === view.chosen || !siteAt.has(place)) return place === view.chosen ? -2 : -1;
  const group = view.outage && (!view.outage.fed[place] || view.outage.short[place]) ? 0 : spot.shape === "regional" ? 1 : 2;
  return worstFirst.get(place) + group * sites.length;
}
const ruler = document.createElement("canvas").getContext("2d");
ruler.font = `11px ${getComputedStyle(document.body).fontFamily}`;

// The first of these corners at which a name lies within the map, and clear of the boxes that are taken.
function freeCorner(corners, width, taken) {
  return corners.find(([left, top]) =>
    left > 0 && top > 0 && left + width < view.width && top + 13 < view.height &&
    !taken.some(([a, b, c, d]) => a < left + width && c > left && b < top + 13 && d > top));
}

function drawNames(visible) {
  const taken = visible.map(({ x, y, r }) => [x - r, y - r, x + r, y + r]);
  const room = Math.min(MOST_LABELS, (view.width * view.height) / 7000);
  for (const { spot, place, x, y, r } of [...visible].sort((a, b) => precedence(a) - precedence(b)).slice(0, room)) {
    const words = spot.name + (spot.units[view.state] > 1 ? ` ×${spot.units[view.state]}` : "");
    const width = ruler.measureText(words).width, gap = r * 1.42 + 3;
    const corners = [[x + gap, y - 6], [x - gap - width, y - 6], [x - width / 2, y - gap - 12], [x - width / 2, y + gap]];
    const [left, top] = freeCorner(corners, width, taken) ?? (place === view.chosen || !siteAt.has(place) ? corners[0] : []);
    if (left === undefined) continue;
    taken.push([left, top, left + width, top + 13]);
    add(svg, "text", { x: left, y: top + 10 }, words);
  }
  if (map.zones.length <= MOST_ZONE_NAMES) drawZoneNames(taken);
}

// A zone's name lies across the highest point of its edge that has room.
function drawZoneNames(taken) {
  for (const { item, lines, colour } of targets.zones) {
    const { name } = whatIf.items[item], width = ruler.measureText(name).width;
    const corners = lines.flat().map(([x, y]) => [x - width / 2, y - 6]).sort((a, b) => a[1] - b[1]);
    const [left, top] = freeCorner(corners, width, taken) ?? [];
    if (left === undefined) continue;
    taken.push([left, top, left + width, top + 13]);
    add(svg, "text", { x: left, y: top + 10, fill: colour, class: "zone-name" }, name);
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
  for (const list of Object.values(targets)) list.length = 0;
  const visible = visibleSpots();
  // Lines grow with the zoom, and the legend's samples of capacity must match them.
  $("key").style.setProperty("--line", `${lineWidth()}px`);
  drawZones();
  drawCorridors();
  drawRoutes();
  drawRisks();
  drawSpots(visible);
  drawBatteries(visible);
  drawNames(visible.filter(({ spot }) => spot.shape !== "junction"));
}

function redraw() {
  if (!view.waiting) requestAnimationFrame(draw);
  view.waiting = true;
}

const fit = () => fitTo(svg.getBoundingClientRect());

function fitTo({ width, height }) {
  Object.assign(view, { width, height });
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
