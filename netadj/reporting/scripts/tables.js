// Tables sort by a click on a title, can be filtered, and link to the stations that they name.

const FEWEST_FILTERED_ROWS = 5;
const textOrder = new Intl.Collator("en", { numeric: true }).compare;
const cellNumber = (text) => Number(text.replaceAll(",", ""));

/** Another click reverses the order. Blank cells stay last. */
function sortBy(title) {
  const body = title.closest("table").tBodies[0];
  const sign = title.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  const order = title.classList.contains("text")
    ? textOrder
    : (a, b) => cellNumber(a) - cellNumber(b);
  const rows = Array.from(body.rows, (row) => [row.cells[title.cellIndex].textContent, row]);
  rows.sort(([a], [b]) => (a && b ? sign * order(a, b) : !a - !b));
  body.replaceChildren(...rows.map(([, row]) => row));
  for (const other of title.parentNode.cells) other.removeAttribute("aria-sort");
  title.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
}

/** A row stays if it has each word. Only its names and texts count, unless it has none: else
 * station 7090 would be found in any height of 709.0 or latitude of 12.7090. */
function addFilter(table) {
  const rows = [...table.tBodies[0].rows];
  if (rows.length < FEWEST_FILTERED_ROWS) return;
  const input = element("input", {
    type: "search",
    placeholder: "Filter",
    ariaLabel: "Filter rows",
  });
  const count = element("span", { className: "note", role: "status" });
  const searched = table.querySelector("th.text") ? "td.text" : "td";
  let texts;
  input.addEventListener("input", () => {
    texts ??= rows.map((row) =>
      Array.from(row.querySelectorAll(searched), (cell) => cell.textContent.toLowerCase()).join(
        " ",
      ),
    );
    const typed = input.value.trim();
    const words = typed.toLowerCase().split(/\s+/);
    rows.forEach((row, k) => (row.hidden = !words.every((word) => texts[k].includes(word))));
    const [shown, all] = [rows.filter((row) => !row.hidden), rows].map((each) =>
      numberText(each.length, 0),
    );
    count.textContent = typed && `${shown} of ${all} rows match “${typed}”`;
  });
  table.parentNode.before(element("div", { className: "filter" }, input, count));
}

/** The place of the column that names stations, if there is one. */
function stationColumn(table) {
  return table.querySelector("th.station")?.cellIndex;
}

function linkStations(table) {
  const column = stationColumn(table);
  if (column === undefined) return;
  for (const row of table.tBodies[0].rows) {
    const name = row.cells[column].textContent;
    if (!stationPlaces.has(name)) continue;
    row.cells[column].replaceChildren(element("a", { href: stationLink(name) }, name));
  }
}
