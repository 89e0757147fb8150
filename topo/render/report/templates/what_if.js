// What if: the reader takes items out, and is told which sites are then cut off or overloaded.

const MOST_LISTED = 80, MOST_NAMED = 30;
const KINDS = ["operator", "blackout", "risk", "node", "channel", "corridor", "junction"];
const taken = new Set();
const isWhatIf = () => document.querySelector("[name=mode]:checked").value === "what-if";
const deadIn = whatIf.dead.map((items) => new Set(items));
const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

// What is not built in the state shown cannot be taken out, and nor can what covers only such things.
function isBuilt(item) {
  const dead = deadIn[view.state], { takes } = whatIf.items[item];
  return !dead.has(item) && (!takes || takes.some((member) => !dead.has(member)));
}

function outageOf(items) {
  const down = new Uint8Array(whatIf.items.length);
  for (const item of [...deadIn[view.state], ...items]) {
    for (const each of [item, ...(whatIf.items[item].takes ?? [])]) down[each] = 1;
  }
  return { down, ...serviceOf(down, whatIf.traffic[view.state]) };
}

// An item's name, and a channel's capacity in the state shown.
function withCapacity(item) {
  const { name } = whatIf.items[item], rate = whatIf.traffic[view.state]?.channels[item - map.spots.length]?.rate;
  return rate ? `${name}: ${rate}` : name;
}

// An item's battery in the state shown, such as "2 h to 24 h" once the plan has replaced it. Empty if it needs no power.
function batteryOf(item) {
  const [before = "", after] = whatIf.items[item].battery ?? [];
  return view.state && after ? `${before} to ${after}` : before;
}

function listNames(parent, id, heading, names, isHeadingShown = true) {
  if (!names.length) return;
  if (isHeadingShown) add(parent, "p", { class: "faint" }, `${heading}:`);
  const list = add(parent, "ul", { class: "names", id, tabindex: names.length > MOST_NAMED ? 0 : -1, "aria-label": heading });
  for (const name of names) add(list, "li", {}, name);
}

const sitesWhere = (holds) => sites.filter(({ spot }) => holds(spot)).map(({ name }) => name);

// Such as "2 more sites are", where some were so with nothing out.
function soMany(count, isMore) {
  const noun = isMore ? "more site" : "site";
  return count ? `${counted(count, noun)} ${count === 1 ? "is" : "are"}` : `no ${noun} is`;
}

function showOutcome(out) {
  const usual = outageOf([]), { fed, short, full } = view.outage, hasDemands = whatIf.hasDemands;
  const lost = sitesWhere((spot) => usual.fed[spot] && !fed[spot]), never = sitesWhere((spot) => !usual.fed[spot]);
  const overloaded = sitesWhere((spot) => short[spot] && !usual.short[spot]), still = sitesWhere((spot) => short[spot] && usual.short[spot]);
  const relieved = sitesWhere((spot) => usual.short[spot] && fed[spot] && !short[spot]);
  const what = out.length > 3 ? "these" : new Intl.ListFormat("en-GB").format(out.map((item) => whatIf.items[item].name));
  const load = hasDemands ? `, and ${soMany(overloaded.length, still.length)} overloaded` : "";
  $("outcome").textContent = `With ${what} out, ${soMany(lost.length, never.length)} cut off${load}.`;
  listNames($("cut-off"), "lost", "Cut off", lost, hasDemands);
  listNames($("cut-off"), "never", "Not connected even with nothing out", never);
  listNames($("overload"), "short", "Overloaded", overloaded);
  listNames($("overload"), "still-short", "Overloaded even with nothing out", still);
  listNames($("overload"), "full", "Full channels", [...full].map(withCapacity));
  listNames($("relief"), "relieved", "No longer overloaded", relieved);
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
  for (const id of ["taken", "cut-off", "overload", "relief"]) $(id).replaceChildren();
  for (const item of out) {
    const { kind, name } = whatIf.items[item];
    add($("taken"), "button", { "data-item": item, "aria-label": `Put back ${kind} ${name}` }, `${name} ×`);
  }
  for (const box of $("items").querySelectorAll("input")) box.checked = taken.has(Number(box.value));
  $("what-if").hidden = !isWhatIf();
  $("put-back").hidden = $("probabilities").hidden = $("outage-key").hidden = !out.length;
  $("key").classList.toggle("outage", out.length > 0);
  $("outcome").textContent = "Nothing is out. Click a node, a channel or a risk on the diagram, or tick one in the list.";
  if (out.length) showOutcome(out);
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
  const { kind } = whatIf.items[item] ?? {};
  const battery = kind && batteryOf(item);
  $("pointed").textContent = kind ? `${kind} ${withCapacity(item)}${battery && `, battery ${battery}`}` : "";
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
