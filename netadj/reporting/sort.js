// A click on a title sorts its table, and another reverses it. Blank cells stay last.
document.addEventListener("click", (event) => {
  const title = event.target.closest("th");
  if (!title) return;
  const body = title.closest("table").tBodies[0];
  const sign = title.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  const value = (text) => Number(text.replaceAll(",", ""));
  const order = title.classList.contains("text")
    ? new Intl.Collator("en", { numeric: true }).compare
    : (a, b) => value(a) - value(b);
  const rows = Array.from(body.rows, (row) => [row.cells[title.cellIndex].textContent, row]);
  rows.sort(([a], [b]) => (a && b ? sign * order(a, b) : !a - !b));
  body.replaceChildren(...rows.map(([, row]) => row));
  for (const other of title.parentNode.cells) other.removeAttribute("aria-sort");
  title.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
});
