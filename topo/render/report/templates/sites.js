// The card of the chosen site.

function fillCard() {
  const site = siteAt.get(view.chosen), card = $("card");
  card.replaceChildren();
  add(card, "h3", {}, whatIf.items[view.chosen].name);
  if (!site) add(card, "p", {}, "A source.");
  const facts = add(card, "dl"), battery = batteryOf(view.chosen);
  const gain = site && !view.state && site.after !== site.availability ? [["After the plan", site.after]] : [];
  for (const [term, value] of [...(site?.facts[view.state] ?? []), ...gain, ...(battery ? [["Battery", battery]] : [])]) {
    add(facts, "dt", {}, term);
    add(facts, "dd", {}, value);
  }
  if (view.state || !site?.cuts.length) return;
  add(card, "h4", {}, "Likeliest cuts");
  const list = add(card, "ol");
  for (const [members, chance] of site.cuts) add(list, "li", {}, `${members}: ${chance}`);
}

function choose(place) {
  view.chosen = place;
  const [x, y] = pixel(map.spots[place].at);
  if (x < 0 || y < 0 || x > view.width || y > view.height) pan(view.width / 2 - x, view.height / 2 - y);
  redraw();
  fillCard();
  showPointed(isWhatIf() ? place : undefined);
}

function step(by) {
  const rank = worstFirst.get(view.chosen) ?? (by > 0 ? -1 : 0);
  if (sites.length) choose(sites[(rank + by + sites.length) % sites.length].spot);
}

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
  setMode("figures");
  choose(siteOf.get(event.target.closest("tr")).spot);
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
// Availabilities are sorted as unavailabilities, which keep their digits and run the other way.
const SORTED_BY = {
  availability: "down", downtime: "down", cutOff: "cutOffDown", overloaded: "overloadedDown", joint: "jointDown", after: "afterDown",
  holdUp: "holdUpHours", holdUpAfter: "holdUpAfterHours",
};
for (const button of $("site-table").tHead.querySelectorAll("button")) {
  button.addEventListener("click", () => {
    const header = button.parentElement, ascending = header.getAttribute("aria-sort") !== "ascending";
    for (const other of header.parentElement.cells) other.removeAttribute("aria-sort");
    header.setAttribute("aria-sort", ascending ? "ascending" : "descending");
    const { key } = button.dataset;
    const sign = ascending === "falling" in button.dataset ? -1 : 1, value = (row) => siteOf.get(row)[SORTED_BY[key] ?? key];
    const order = (a, b) => (typeof a === "number" ? a - b : collator.compare(a, b));
    const rows = [...body.rows].sort((a, b) => sign * order(value(a), value(b)));
    body.replaceChildren();
    for (const row of rows) body.append(row);
    makeStop(shownRows()[0]);
  });
}

readSwitches();
