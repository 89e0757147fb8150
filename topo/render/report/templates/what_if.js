// What if: take items out, and find the sites that no source then reaches. Items are numbered as the nodes of the map,
// then the channels, then the risks and operators.

const MOST_LISTED = 80, MOST_NAMED = 30;
const KINDS = ["operator", "risk", "node", "channel", "corridor", "junction"];
const taken = new Set();
const isWhatIf = () => document.querySelector("[name=mode]:checked").value === "what-if";
const deadIn = whatIf.dead.map((items) => new Set(items));
const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
const neighbours = map.spots.map(() => []);
whatIf.ends.forEach(([one, other], link) => {
  neighbours[one].push([other, map.spots.length + link]);
  neighbours[other].push([one, map.spots.length + link]);
});

// What is not built in the state shown cannot be taken out, and nor can what covers only such things.
function isBuilt(item) {
  const dead = deadIn[view.state], { takes } = whatIf.items[item];
  return !dead.has(item) && (!takes || takes.some((member) => !dead.has(member)));
}

function outageOf(items) {
  const down = new Uint8Array(whatIf.items.length), fed = new Uint8Array(map.spots.length);
  for (const item of [...deadIn[view.state], ...items]) {
    for (const each of [item, ...(whatIf.items[item].takes ?? [])]) down[each] = 1;
  }
  const queue = whatIf.sources.filter((source) => !down[source]);
  for (const source of queue) fed[source] = 1;
  for (const node of queue) {
    for (const [next, link] of neighbours[node]) {
      if (fed[next] || down[next] || down[link]) continue;
      fed[next] = 1;
      queue.push(next);
    }
  }
  return { down, fed };
}

function listSites(parent, attributes, listed) {
  const list = add(parent, "ul", { class: "names", ...attributes });
  for (const site of listed) add(list, "li", {}, site.name);
}

function showCutOff(out) {
  const { fed: fedAnyway } = outageOf([]), { fed } = view.outage, box = $("cut-off");
  const lost = sites.filter(({ spot }) => fedAnyway[spot] && !fed[spot]), never = sites.filter(({ spot }) => !fedAnyway[spot]);
  const more = never.length ? "more " : "";
  const what = out.length > 3 ? "these" : new Intl.ListFormat("en-GB").format(out.map((item) => whatIf.items[item].name));
  const result = lost.length ? `${counted(lost.length, `${more}site`)} ${lost.length === 1 ? "is" : "are"}` : `no ${more}site is`;
  $("outcome").textContent = `With ${what} out, ${result} cut off.`;
  listSites(box, { id: "lost", tabindex: lost.length > MOST_NAMED ? 0 : -1, "aria-label": "Sites cut off" }, lost);
  if (!never.length) return;
  add(box, "p", { class: "faint" }, "Not connected even with nothing out:");
  listSites(box, { id: "never" }, never);
}

function showCommand(out) {
  const { note, lines } = whatIf.commands[view.state], items = out.map((item) => whatIf.items[item]);
  const nameless = items.filter(({ word }) => word === null).map(({ name }) => name);
  $("command").textContent = nameless.length ? "" : lines + items.map(({ word }) => ` --fail ${word}`).join("");
  $("command-note").textContent = nameless.length ? `No command can name ${nameless.join(" or ")}. Change its id in the file.` : note;
}

function showOutage() {
  const out = isWhatIf() ? [...taken].filter(isBuilt) : [];
  view.outage = out.length ? outageOf(out) : null;
  for (const id of ["taken", "cut-off"]) $(id).replaceChildren();
  for (const item of out) {
    const { kind, name } = whatIf.items[item];
    add($("taken"), "button", { "data-item": item, "aria-label": `Put back ${kind} ${name}` }, `${name} ×`);
  }
  for (const box of $("items").querySelectorAll("input")) box.checked = taken.has(Number(box.value));
  $("what-if").hidden = !isWhatIf();
  $("put-back").hidden = $("probabilities").hidden = $("outage-key").hidden = !out.length;
  $("key").classList.toggle("outage", out.length > 0);
  $("outcome").textContent = "Nothing is out. Click a node, a channel or a risk on the diagram, or tick one in the list.";
  if (out.length) showCutOff(out);
  showCommand(out);
  draw();
}

function toggle(item) {
  if (!taken.delete(item) && isBuilt(item)) taken.add(item);
  showOutage();
}

function toggleChosen() {
  if (view.chosen === null) return;
  setMode("what-if");
  toggle(view.chosen);
}

function showPointed(item) {
  const { kind, name } = whatIf.items[item] ?? {};
  $("pointed").textContent = kind ? `${kind} ${name}` : "";
  svg.classList.toggle("pointing", Boolean(kind));
}

// The list of items. It is one stop for the Tab key; the arrow keys move within it.

const collator = new Intl.Collator(undefined, { numeric: true });
let inOrder;

function fillList() {
  if (!isWhatIf()) return;
  const rank = ([, { kind }]) => KINDS.indexOf(kind), words = $("find").value.toLocaleLowerCase().split(/\s+/);
  inOrder ??= [...whatIf.items.entries()].sort((a, b) => rank(a) - rank(b) || collator.compare(a[1].name, b[1].name));
  const matches = ({ kind, name }) => words.every((word) => `${kind} ${name}`.toLocaleLowerCase().includes(word));
  const found = inOrder.filter(([item, each]) => isBuilt(item) && matches(each));
  $("items").replaceChildren();
  found.slice(0, MOST_LISTED).forEach(([item, { kind, name }], place) => {
    const label = add($("items"), "label");
    add(label, "input", { type: "checkbox", value: item, tabindex: place ? -1 : 0 }).checked = taken.has(item);
    add(add(label, "span", {}, `${name} `), "span", { class: "faint" }, kind);
  });
  const rest = found.length - MOST_LISTED;
  $("unlisted").textContent = rest > 0 ? `And ${rest.toLocaleString("en")} more: type to find one.` : found.length ? "" : "Nothing matches.";
}

$("find").addEventListener("input", fillList);
$("items").addEventListener("change", (event) => toggle(Number(event.target.value)));
$("picker").addEventListener("keydown", (event) => {
  const stops = [$("find"), ...$("items").querySelectorAll("input")];
  const by = { ArrowDown: 1, ArrowUp: -1 }[event.key];
  if (!by) return;
  event.preventDefault();
  stops[stops.indexOf(event.target) + by]?.focus();
});
$("taken").addEventListener("click", ({ target }) => {
  if (!target.dataset.item) return;
  toggle(Number(target.dataset.item));
  ($("taken").firstChild ?? svg).focus({ preventScroll: true });
});
$("put-back").addEventListener("click", () => {
  taken.clear();
  showOutage();
  svg.focus({ preventScroll: true });
});
$("copy").addEventListener("click", () => {
  getSelection().selectAllChildren($("command"));
  // Where the browser refuses, the command is left selected for the reader to copy.
  navigator.clipboard?.writeText($("command").textContent).catch(() => {});
});
