// A station's view. It lies over the page while the address ends in #station=NAME.

const page = document.querySelector("main");
let opener = null; // what had the focus

function openStation(name) {
  if (stationPlaces.has(name)) location.hash = stationLink(name);
}

function closeStation() {
  history.pushState(null, "", location.href.split("#")[0]);
  followAddress();
}

function addressedStation() {
  if (!location.hash.startsWith(STATION_LINK)) return null;
  const spelt = location.hash.slice(STATION_LINK.length);
  try {
    return decodeURIComponent(spelt);
  } catch {
    return spelt; // with a per cent sign of its own
  }
}

function followAddress() {
  const name = addressedStation();
  const [wasOpen, isOpen] = [!stationView.hidden, name !== null];
  if (isOpen && !wasOpen) opener = document.activeElement;
  const pressed = document.activeElement?.dataset.step;
  discardPlots(stationView);
  stationView.replaceChildren();
  stationView.hidden = !isOpen;
  page.inert = isOpen;
  document.body.classList.toggle("station-open", isOpen);
  if (isOpen) {
    stationView.append(element("article", {}, ...stationParts(name)));
    stationView.scrollTop = 0;
    // Previous or Next keeps the focus, so that one key goes through the stations.
    (stationView.querySelector(`[data-step="${pressed}"]:enabled`) ?? stationView).focus();
  } else if (wasOpen) {
    opener?.focus({ preventScroll: true });
  }
}

function stationParts(name) {
  const place = stationPlaces.get(name);
  if (place === undefined) {
    return [heading(name), element("p", {}, "This report has no station of that name.")];
  }
  return [
    heading(name, place),
    element("div", { className: "facts" }, vectorTable(place), figureList(place)),
    warningList(place),
    chartsOf(place),
    ...rowsAbout(name),
  ];
}

function heading(name, place) {
  const step = (text, by) => {
    const other = stations.names[place + by];
    const onclick = () => location.replace(stationLink(other));
    const button = element("button", { onclick, disabled: other === undefined }, text);
    button.dataset.step = by;
    return button;
  };
  const close = element("button", { onclick: closeStation }, "Close");
  const title = element("h2", { id: "station-name" }, `Station ${name}`);
  return element(
    "div",
    { className: "heading" },
    title,
    step("Previous", -1),
    step("Next", 1),
    close,
  );
}

function vectorTable(place) {
  const row = (kind, title, cells) =>
    element(
      "tr",
      {},
      element(kind, { className: "text" }, title),
      ...cells.map((text) => element(kind, {}, text)),
    );
  const rows = stations.vectors.map(({ title, unit, axes }) =>
    row(
      "td",
      unit ? `${title}, ${unit}` : title,
      axes.map((column) => numberText(column[place])),
    ),
  );
  const head = element("thead", {}, row("th", "", ["east", "north", "up"]));
  return element("table", {}, head, element("tbody", {}, ...rows));
}

function remarksOn(remarks, place) {
  return remarks.filter((remark) => remark.stations.includes(place)).map((remark) => remark.text);
}

function figureList(place) {
  const entries = [
    ["Datum", remarksOn(stations.datum, place).join(" ")],
    ...stations.figures.map(({ title, values, decimals }) => [
      title,
      numberText(values[place], decimals),
    ]),
  ].filter(([, text]) => text);
  const parts = entries.flatMap(([title, text]) => [
    element("dt", {}, title),
    element("dd", {}, text),
  ]);
  return element("dl", {}, ...parts);
}

function warningList(place) {
  const items = remarksOn(stations.warnings, place).map((text) => element("li", {}, text));
  return element("ul", { className: "warnings" }, ...items);
}

/** The template's charts, but for those in which the station has no point. */
function chartsOf(place) {
  const charts = document.importNode(document.getElementById("station-charts").content, true);
  const drawings = new Map();
  for (const canvas of charts.querySelectorAll(".canvas")) {
    const drawing = ofStation(recordOf(canvas), place);
    if (drawing.marks.length) drawings.set(canvas, drawing);
    else canvas.closest("figure").remove();
  }
  for (const group of charts.querySelectorAll(".group:not(:has(figure))")) group.remove();
  for (const [canvas, drawing] of drawings) {
    const alike = [...drawings.values()].filter(
      (other) => other === drawing || (drawing.scale && other.scale === drawing.scale),
    );
    const y = {
      ...drawing.y,
      ...fittedEnds(
        drawing.y,
        alike.flatMap((each) => each.marks),
      ),
    };
    drawSoon(canvas, () => chartPlot({ ...drawing, y }));
  }
  return charts;
}

/** The station's rows of each table of the page. */
function rowsAbout(name) {
  return [...page.querySelectorAll("table:has(th.station)")].flatMap((table) => {
    const column = stationColumn(table);
    const rows = [...table.tBodies[0].rows].filter((row) => row.cells[column].textContent === name);
    const isCut = "cut" in table.parentNode.dataset;
    if (!rows.length && !isCut) return [];
    const body = element("tbody", {}, ...rows.map((row) => row.cloneNode(true)));
    const copy = element("table", {}, table.tHead.cloneNode(true), body);
    for (const row of copy.rows) {
      row.hidden = false;
      row.cells[column].remove();
    }
    const cut = "The report has only the first rows of this table, so the station may have more.";
    return [
      element("h3", {}, titleOf(table)),
      element("div", { className: "scroll" }, rows.length ? copy : ""),
      isCut ? element("p", { className: "note" }, cut) : "",
    ];
  });
}

/** That of its section, of the heading before it, and of its fold. */
function titleOf(table) {
  const section = table.closest("section");
  const isBefore = (other) =>
    table.compareDocumentPosition(other) & Node.DOCUMENT_POSITION_PRECEDING;
  const titles = [
    section.querySelector("h2"),
    [...section.querySelectorAll("h3")].findLast(isBefore),
    table.closest("details")?.querySelector("summary"),
  ];
  return titles
    .filter(Boolean)
    .map((title) => title.textContent)
    .join(" · ");
}
