// Paper has no switch, so it gets the whole map in each state, drawn for the size of a sheet. A what-if prints as it is seen.

const SHEET = { width: 680, tallest: 760 };

addEventListener("beforeprint", () => {
  if (view.outage) return;
  const seen = { ...view }, titles = $("shown").textContent ? ["As it stands", "After the plan"] : [""];
  const height = Math.min(SHEET.tallest, ((SHEET.width - 2 * MARGIN) * map.size[1]) / (map.size[0] || 1) + 2 * MARGIN);
  $("printed").replaceChildren();
  titles.forEach((title, state) => {
    Object.assign(view, { state, chosen: null });
    fitTo({ width: SHEET.width, height });
    const figure = add($("printed"), "figure");
    if (title) add(figure, "h3", {}, title);
    figure.appendChild(svg.cloneNode(true)).removeAttribute("id");
    figure.appendChild($("key").cloneNode(true)).removeAttribute("id");
  });
  fitTo(seen);
  Object.assign(view, seen);
  draw();
});
addEventListener("afterprint", () => $("printed").replaceChildren());
