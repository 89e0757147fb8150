// A phone shows no scroll bars, so a table that its box cuts short says so.

for (const box of document.querySelectorAll(".scroll")) {
  const table = box.querySelector("table"), hint = add(box.parentElement, "p", { class: "faint more" });
  box.after(hint);
  const watcher = new ResizeObserver(() => {
    const rows = table.querySelectorAll("tbody tr:not([hidden])").length;
    const ways = [];
    if (box.scrollHeight > box.clientHeight + 1) ways.push(`down for all ${counted(rows, "row")}`);
    if (box.scrollWidth > box.clientWidth + 1) ways.push("sideways for more columns");
    hint.textContent = ways.length ? `Scroll the table ${ways.join(", and ")}.` : "";
    hint.hidden = !ways.length;
  });
  watcher.observe(box);
  watcher.observe(table);
}
